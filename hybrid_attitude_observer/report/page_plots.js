// The plots over time. They share one axis, and draw only as many points as the view can show.
'use strict';

const DATA = JSON.parse(document.getElementById('data').textContent);
const COLOURS = ['#d55e00', '#009e73', '#0072b2']; // x, y and z, safe for colour blindness
const CONFIG = { responsive: true, displaylogo: false, showSendToCloud: false };
const STRETCHES = 1000; // across the view
const PANEL_HEIGHT = 190; // px
const plots = document.getElementById('plots');

function unpack(text) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return new Float32Array(bytes.buffer);
}

// The first index whose time is at least `time`.
function indexAt(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

// The indices of the least and the greatest value in each stretch of the view, so that no peak is lost.
function visible(line, [from, to]) {
  const first = Math.max(indexAt(line.t, from) - 1, 0);
  const end = Math.min(indexAt(line.t, to) + 1, line.t.length);
  const size = Math.ceil((end - first) / STRETCHES);
  const indices = [];
  for (let start = first; start < end; start += size) {
    let [least, greatest] = [start, start];
    for (let i = start; i < Math.min(start + size, end); i++) {
      if (line.y[i] < line.y[least] || Number.isNaN(line.y[least])) least = i;
      if (line.y[i] > line.y[greatest]) greatest = i;
    }
    indices.push(Math.min(least, greatest));
    if (least !== greatest) indices.push(Math.max(least, greatest));
  }
  return indices;
}

// Runs of indices that one stroke may join: none has a missing value, or an angle that wraps.
function strokes(line, indices, wraps) {
  const runs = [[]];
  for (const i of indices) {
    const jumps = wraps && Math.abs(line.y[i] - line.y[runs.at(-1).at(-1)]) > 180;
    if (jumps || !Number.isFinite(line.y[i])) runs.push([]);
    if (Number.isFinite(line.y[i])) runs.at(-1).push(i);
  }
  return runs.filter((run) => run.length);
}

function curve(line, runs, colour, steps) {
  return {
    name: line.name,
    x: runs.flatMap((run) => [...run.map((i) => line.t[i]), null]),
    y: runs.flatMap((run) => [...run.map((i) => line.y[i]), null]),
    mode: 'lines',
    line: { color: colour, width: 1.3, shape: steps ? 'hv' : 'linear' },
    hovertemplate: '%{y:.4~g} at %{x:.3f} s',
  };
}

function band(line, runs, colour) {
  const edge = (i, side) => line.y[i] + side * 2 * line.sigma[i];
  const outline = (run, value) => [...run.map((i) => value(i, 1)), ...run.map((i) => value(i, -1)).reverse(), null];
  return {
    x: runs.flatMap((run) => outline(run, (i) => line.t[i])),
    y: runs.flatMap((run) => outline(run, edge)),
    mode: 'none',
    fill: 'toself',
    fillcolor: `${colour}30`,
    hoverinfo: 'skip',
  };
}

function colourOf(panel, number) {
  return COLOURS[panel.lines.length === 3 ? number : (2 + number) % 3];
}

function traces(range) {
  return DATA.panels.flatMap((panel, row) =>
    panel.lines.flatMap((line, number) => {
      const runs = strokes(line, visible(line, range), panel.wraps);
      const colour = colourOf(panel, number);
      const drawn = [...(line.sigma ? [band(line, runs, colour)] : []), curve(line, runs, colour, panel.steps)];
      return drawn.map((trace) => ({ ...trace, xaxis: `x${row + 1}`, yaxis: `y${row + 1}` }));
    }),
  );
}

// Fits the lines and their usual band. The wide band of the first moments would flatten them.
function bandedRange(panel, range) {
  const points = panel.lines.flatMap((line) => visible(line, range).map((i) => [line.y[i], line.sigma[i]]));
  const known = points.filter(([y]) => Number.isFinite(y));
  if (!known.length) return undefined;
  const sigmas = known.map(([, sigma]) => sigma).sort((a, b) => a - b);
  const usual = sigmas[Math.floor(0.9 * (sigmas.length - 1))];
  const [low, high] = [Math.min, Math.max].map((pick) => pick(...known.map(([y]) => y)));
  const margin = 0.05 * (high - low) + 2.5 * Math.min(usual, 10);
  return [low - margin, high + margin];
}

function heading(panel, top) {
  const keys = panel.lines.map((line, number) => `<span style="color:${colourOf(panel, number)}">━ ${line.name}</span>`);
  const text = [`<b>${panel.title}</b>`, ...(keys.length > 1 ? keys : [])].join('    ');
  return { text, xref: 'paper', yref: 'paper', x: 0, y: top, xanchor: 'left', yanchor: 'bottom', showarrow: false };
}

function layout(range) {
  const count = DATA.panels.length;
  const result = {
    height: PANEL_HEIGHT * count + 70,
    margin: { l: 70, r: 10, t: 30, b: 40 },
    font: { family: 'system-ui, sans-serif', size: 13 },
    showlegend: false,
    annotations: [],
  };
  DATA.panels.forEach((panel, row) => {
    const top = 1 - (row + 0.04) / count;
    const frame = { zeroline: false, showline: true, mirror: true, linecolor: '#c5ccd6' };
    result.annotations.push(heading(panel, top));
    result[`xaxis${row ? row + 1 : ''}`] = {
      ...frame,
      anchor: `y${row + 1}`,
      matches: row ? 'x' : undefined,
      range: [...range],
      ticksuffix: ' s',
    };
    result[`yaxis${row ? row + 1 : ''}`] = {
      ...frame,
      domain: [top - 0.72 / count, top],
      title: { text: panel.unit },
      fixedrange: true, // it fits itself to what is in view
      exponentformat: 'none',
      ...(panel.log && { type: 'log', tickformat: '~g', nticks: 4 }),
      ...(panel.lines[0].sigma && { range: bandedRange(panel, range) }),
      ...(panel.steps && { range: [0.7, 3.3], dtick: 1 }),
    };
  });
  return result;
}

for (const line of DATA.panels.flatMap((panel) => panel.lines)) {
  for (const key of ['t', 'y', 'sigma']) if (key in line) line[key] = unpack(line[key]);
}
const WHOLE = [0, DATA.panels[0].lines[0].t.at(-1) || 1];

function show(range) {
  return Plotly.react(plots, traces(range), layout(range), { ...CONFIG, doubleClick: 'autosize' });
}

show(WHOLE);
plots.on('plotly_relayout', (change) => {
  const keys = Object.keys(change).filter((key) => key.startsWith('xaxis'));
  if (keys.length) show(keys.some((key) => key.endsWith('autorange')) ? WHOLE : plots.layout.xaxis.range);
});
