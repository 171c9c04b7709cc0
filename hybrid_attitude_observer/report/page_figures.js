// What all plots share, and the figures that are not over time.
'use strict';

const DATA = JSON.parse(document.getElementById('data').textContent);
const COLOURS = ['#d55e00', '#009e73', '#0072b2']; // x, y and z, safe for colour blindness
const TOUCH = matchMedia('(pointer: coarse)').matches;
const CONFIG = { responsive: true, displaylogo: false, showSendToCloud: false, displayModeBar: !TOUCH && 'hover' };
const FRAME = { zeroline: false, showline: true, mirror: true, linecolor: '#c5ccd6', exponentformat: 'none' };
const LAYOUT = {
  font: { family: 'system-ui, sans-serif', size: 12 },
  showlegend: false,
  ...(TOUCH && { dragmode: false }), // a finger has to scroll the page
};

// The legend goes into the caption, where it wraps on a narrow screen.
function addKey(caption, symbol, name, colour) {
  const key = Object.assign(document.createElement('span'), { textContent: `${symbol} ${name}` });
  key.style.color = colour;
  caption.append(' ', key);
}

for (const [id, { traces, xaxis, yaxis, height }] of Object.entries(DATA.figures)) {
  const div = document.getElementById(id);
  for (const { name, line, marker } of traces.filter((trace) => trace.name)) {
    addKey(div.previousElementSibling, line ? '━' : marker.symbol ? '×' : '●', name, (line ?? marker).color);
  }
  const axes = { xaxis: { ...FRAME, ...xaxis }, yaxis: { ...FRAME, ...yaxis } };
  Plotly.newPlot(div, traces, { ...LAYOUT, ...axes, height, margin: { l: 58, r: 8, t: 8, b: 42 } }, CONFIG);
}
