// The plots over time. They zoom together, and draw only as many points as the view can show.
const STRETCHES = 1000; // across the view
const PANEL_HEIGHT = 175; // px
const TOUCH_BUTTONS = { displayModeBar: true, modeBarButtons: [['pan2d', 'zoomIn2d', 'zoomOut2d', 'autoScale2d']] };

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

function curve(line, runs, steps) {
  return {
    name: line.name,
    x: runs.flatMap((run) => [...run.map((i) => line.t[i]), null]),
    y: runs.flatMap((run) => [...run.map((i) => line.y[i]), null]),
    mode: 'lines',
    line: { color: line.colour, width: line.thin ? 0.9 : 1.4, shape: steps ? 'hv' : 'linear' },
    hovertemplate: '%{y:.4~g} at %{x:.3f} s',
  };
}

function band(line, runs) {
  const edge = (i, side) => line.y[i] + side * 2 * line.sigma[i];
  const outline = (run, value) => [...run.map((i) => value(i, 1)), ...run.map((i) => value(i, -1)).reverse(), null];
  return {
    x: runs.flatMap((run) => outline(run, (i) => line.t[i])),
    y: runs.flatMap((run) => outline(run, edge)),
    mode: 'none',
    fill: 'toself',
    fillcolor: `${line.colour}30`,
    hoverinfo: 'skip',
  };
}

function traces(panel, range) {
  return panel.lines.flatMap((line) => {
    const runs = strokes(line, visible(line, range), panel.wraps);
    return [...(line.sigma ? [band(line, runs)] : []), curve(line, runs, panel.steps)];
  });
}

// Fits the lines and their usual band. The wide band of the first moments would flatten them.
function bandedRange(panel, range) {
  const points = panel.lines.flatMap((line) => visible(line, range).map((i) => [line.y[i], line.sigma?.[i]]));
  const known = points.filter(([y]) => Number.isFinite(y));
  if (!known.length) return undefined;
  const sigmas = known.map(([, sigma]) => sigma).filter(Number.isFinite).sort((a, b) => a - b);
  const usual = sigmas[Math.floor(0.9 * (sigmas.length - 1))] ?? 0;
  const [low, high] = [Math.min, Math.max].map((pick) => pick(...known.map(([y]) => y)));
  const margin = 0.05 * (high - low) + 2.5 * Math.min(usual, 10);
  return [low - margin, high + margin];
}

function layout(panel, range) {
  return {
    ...LAYOUT,
    height: PANEL_HEIGHT,
    hovermode: 'x',
    margin: { l: 58, r: 8, t: 6, b: 24, autoexpand: false },
    xaxis: { ...FRAME, range: [...range], ticksuffix: ' s' },
    yaxis: {
      ...FRAME,
      title: { text: panel.unit },
      fixedrange: true, // it fits itself to what is in view
      ...(panel.log && { type: 'log', tickformat: '~g', nticks: 4 }),
      ...(panel.lines[0].sigma && { range: bandedRange(panel, range) }),
      ...(panel.steps && { range: [0.7, 3.3], dtick: 1 }),
    },
  };
}

function addPanel(panel) {
  const [figure, caption, plot] = ['figure', 'figcaption', 'div'].map((tag) => document.createElement(tag));
  caption.textContent = panel.title;
  for (const line of panel.lines) {
    for (const key of ['t', 'y', 'sigma']) if (key in line) line[key] = unpack(line[key]);
    if (panel.lines.length > 1) addKey(caption, line.thin ? '─' : '━', line.name, line.colour);
  }
  figure.append(caption, plot);
  document.getElementById(panel.section).append(figure);
  return plot;
}

const PLOTS = DATA.panels.map(addPanel);
const WHOLE = [0, DATA.duration || 1];

function show(range) {
  DATA.panels.forEach((panel, row) => {
    const config = { ...CONFIG, doubleClick: 'autosize', ...(TOUCH && !row && TOUCH_BUTTONS) };
    Plotly.react(PLOTS[row], traces(panel, range), layout(panel, range), config);
  });
}

show(WHOLE);
for (const plot of PLOTS) {
  plot.on('plotly_relayout', (change) => {
    const keys = Object.keys(change).filter((key) => key.startsWith('xaxis'));
    if (keys.length) show(keys.some((key) => key.endsWith('autorange')) ? WHOLE : plot.layout.xaxis.range);
  });
}
