// The body in 3-D, at the time that the slider shows.
const POSES = { t: unpack(DATA.poses.t), quaternion: unpack(DATA.poses.quaternion) };
const COMPASS = { enu: ['east', 'north', 'up'], nwu: ['north', 'west', 'up'], ned: ['north', 'east', 'down'] };
const CORNERS = [0, 1, 2, 3, 4, 5, 6, 7].map((n) => [n & 1 ? 0.6 : -0.6, n & 2 ? 0.4 : -0.4, n & 4 ? 0.1 : -0.1]);
const [body, slider, play, now] = ['body', 'slider', 'play', 'now'].map((id) => document.getElementById(id));

function cross(a, b) {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

function rotated(q, points) {
  const turned = points.map((point) => {
    const twice = cross(q, point).map((value) => 2 * value);
    return cross(q, twice).map((value, axis) => point[axis] + q[3] * twice[axis] + value);
  });
  return Object.fromEntries([...'xyz'].map((name, axis) => [name, turned.map((point) => point[axis])]));
}

function bodyTraces(q) {
  const arrows = [...'xyz'].map((name, axis) => ({
    type: 'scatter3d',
    mode: 'lines+text',
    ...rotated(q, [[0, 0, 0], [0, 1, 2].map((other) => (other === axis ? 1 : 0))]),
    text: ['', name],
    textfont: { color: COLOURS[axis], size: 15 },
    line: { color: COLOURS[axis], width: 7 },
  }));
  return [{ type: 'mesh3d', ...rotated(q, CORNERS), alphahull: 0, color: '#9aa7b8', flatshading: true }, ...arrows];
}

function bodyLayout() {
  const down = DATA.poses.world === 'ned' ? -1 : 1;
  const scene = {
    aspectmode: 'cube',
    hovermode: false,
    camera: { eye: { x: 1.5, y: -1.3 * down, z: 0.8 * down }, up: { x: 0, y: 0, z: down }, center: { z: -0.15 * down } },
    dragmode: down < 0 ? 'orbit' : 'turntable', // a turntable keeps z up
  };
  [...'xyz'].forEach((name, axis) => {
    const text = `${name}: ${COMPASS[DATA.poses.world][axis]}`;
    scene[`${name}axis`] = { range: [-1.15, 1.15], title: { text }, showticklabels: false, showspikes: false };
  });
  return { scene, margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false, uirevision: 'keep the view' };
}

function showBody(time) {
  const row = Math.min(indexAt(POSES.t, time), POSES.t.length - 1);
  slider.value = time;
  now.value = `${POSES.t[row].toFixed(2)} s`;
  const quaternion = POSES.quaternion.subarray(4 * row, 4 * row + 4);
  return Plotly.react(body, bodyTraces(quaternion), bodyLayout(), { ...CONFIG, displayModeBar: false });
}

function advance(previous) {
  requestAnimationFrame((clock) => {
    if (slider.valueAsNumber >= Number(slider.max) - 1e-6) play.textContent = 'Play';
    if (play.textContent === 'Play') return;
    showBody(slider.valueAsNumber + Math.max(clock - previous, 0) / 1000);
    advance(clock);
  });
}

slider.max = POSES.t.at(-1);
slider.addEventListener('input', () => showBody(slider.valueAsNumber));
for (const plot of PLOTS) plot.on('plotly_click', (event) => showBody(event.points[0].x));
play.addEventListener('click', () => {
  play.textContent = play.textContent === 'Play' ? 'Pause' : 'Play';
  if (slider.valueAsNumber >= Number(slider.max) - 1e-6) showBody(0);
  advance(performance.now());
});
showBody(0);
