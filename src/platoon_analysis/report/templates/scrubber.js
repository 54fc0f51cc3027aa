"use strict";
// Plays the frames of the platoon. Names reach the page only as canvas text or textContent.

const element = (id) => document.getElementById(id);
const frames = JSON.parse(element("frames").textContent);
const [road, slider, play, rate] = ["road", "slider", "play", "rate"].map(element);
const start = frames.time[0];
const end = frames.time[frames.time.length - 1];
const RED = "#d1495b", AMBER = "#e08a00", BLUE = "#0072b2", GREY = "#59636e", RULE = "#e3e6ea";
const LEFT = 78, RIGHT = 16;
const LABEL_ROOM = 62; // pixels that one vehicle needs for its figures

const extent = (key) => frames.vehicles.flatMap((vehicle) => vehicle[key] || []).reduce(
  ([low, high], value) => value === null ? [low, high] : [Math.min(low, value), Math.max(high, value)],
  [Infinity, -Infinity]);
const ranges = { speed: extent("speed"), gap: extent("gap") };
const digits = ranges.speed[1] < 3 ? 2 : 1;
const shown = (value) => value === null ? "–" : value.toFixed(digits).replace(/^-(?=[0.]+$)/, "");
const within = (spans, time) => spans.some(([from, to]) => from <= time && time <= to);

const underWay = (time) => frames.manoeuvres.filter((move) => within([move.span], time));

let pointer = null;
let lastTick = null; // null while paused

function statesAt(time) {
  const after = Math.max(frames.time.findIndex((moment) => moment >= time), 1);
  const share = (time - frames.time[after - 1]) / (frames.time[after] - frames.time[after - 1]);
  const blend = (values) => {
    const [a, b] = values ? [values[after - 1], values[after]] : [null, null];
    return a === null || b === null ? (share < 0.5 ? a : b) : a + share * (b - a);
  };
  return frames.vehicles.map((vehicle) => ({
    vehicle,
    position: blend(vehicle.position),
    speed: blend(vehicle.speed),
    gap: blend(vehicle.gap),
    attacked: within(vehicle.attacked, time),
    guarded: within(vehicle.safety, time),
    manoeuvring: underWay(time).some((move) => move.vehicle === vehicle.index),
    inCharge: frames.inCharge[vehicle.inCharge?.[share < 1 ? after - 1 : after]],
  })).filter((state) => state.position !== null);
}

// One scale for the whole run, so that a growing gap looks like one.
const longest = frames.time.reduce((most, _, frame) => {
  const places = frames.vehicles.map((v) => v.position[frame]).filter((place) => place !== null);
  return places.length ? Math.max(most, Math.max(...places) - Math.min(...places)) : most;
}, 0) + Math.max(...frames.vehicles.map((vehicle) => vehicle.length));

function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  return [pen, width];
}

function box(pen, colour, x, y, width, height) {
  pen.fillStyle = colour;
  pen.fillRect(x, y, width, height);
}

function write(pen, text, x, y, align = "center", room = undefined) {
  [pen.fillStyle, pen.textAlign] = [GREY, align];
  pen.fillText(text, x, y, room);
}

function drawRoad(pen, width, front, scale) {
  box(pen, "#eef1f4", LEFT, 24, width - LEFT, 34);
  if (!frames.commonFrame) return;
  const rough = 130 / scale, power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((m) => m * power).find((size) => size >= rough);
  for (let mark = Math.floor(front / step); ; mark -= 1) {
    const x = width - RIGHT - (front - mark * step) * scale;
    if (!(x > LEFT + 20)) break;
    box(pen, GREY, x, 58, 1, 4);
    write(pen, `${+(mark * step).toPrecision(8)} m`, x, 74, x > width - 40 ? "right" : "center");
  }
}

function drawPanel(pen, width, states, key, label, top, roomy) {
  const [low, high] = ranges[key];
  if (low > high) return;
  const y = (value) => top + 70 - 70 * (value - low) / (high - low || 1);
  for (const value of [low, high]) {
    box(pen, RULE, LEFT, y(value), width - LEFT, 1);
    write(pen, shown(value), LEFT - 8, y(value) + 4, "right");
  }
  write(pen, label, 0, top + 39, "left");
  const dot = roomy ? 7 : 4;
  for (const state of states.filter((own) => own[key] !== null)) {
    box(pen, state.vehicle.colour, state.x - dot / 2, y(state[key]) - dot / 2, dot, dot);
    if (roomy) write(pen, shown(state[key]), state.x, y(state[key]) - 8);
  }
}

function draw() {
  const time = Math.min(Math.max(Number(slider.value), start), end);
  const [pen, width] = surface(road);
  const states = statesAt(time);
  const span = Math.max(longest * 1.1, frames.vehicles.length === 1 ? 5 * ranges.speed[1] : 0, 0.1);
  const scale = (width - LEFT - RIGHT) / span;
  const front = Math.max(...states.map((state) => state.position)) + 0.05 * span;
  const room = (width - LEFT - RIGHT) / frames.vehicles.length;
  const roomy = room >= LABEL_ROOM;
  if (states.length) drawRoad(pen, width, front, scale);
  states.forEach((state, order) => {
    const size = Math.max(state.vehicle.length * scale, Math.min(10, room / 2));
    const nose = width - RIGHT - (frames.commonFrame ? (front - state.position) * scale : (order + 0.4) * room);
    state.x = nose - size / 2;
    const crashed = state.gap !== null && state.gap <= 0;
    box(pen, crashed ? RED : state.vehicle.colour, nose - size, 34, size, 14);
    if (state.attacked) box(pen, RED, nose - size, 27, size, 4);
    if (state.guarded) box(pen, AMBER, nose - size, 51, size, 4);
    if (state.manoeuvring) box(pen, BLUE, nose - size, 21, size, 4);
    if (roomy) write(pen, state.vehicle.name, state.x, 16, "center", 0.8 * room);
  });
  drawPanel(pen, width, states, "speed", "speed (m/s)", 104, roomy);
  drawPanel(pen, width, states, "gap", "gap (m)", 206, roomy);
  let text = `t = ${time.toFixed(1)} s`;
  for (const move of underWay(time)) text += `; ${move.text}`;
  if (pointer !== null && states.length) {
    const near = states.reduce((a, b) => Math.abs(b.x - pointer) < Math.abs(a.x - pointer) ? b : a);
    box(pen, GREY + "55", near.x, 24, 1, 256);
    text += `; ${near.vehicle.name}: ${shown(near.speed)} m/s, gap ${shown(near.gap)} m`;
    if (near.inCharge) text += `, in charge: ${near.inCharge}`;
  }
  element("readout").textContent = text;
}

function drawTimeline() {
  const [pen, width] = surface(element("timeline"));
  const x = (time) => width * (time - start) / (end - start);
  box(pen, RULE, 0, 0, width, 8);
  for (const [from, to] of frames.attacks) box(pen, RED + "99", x(from), 0, x(to) - x(from) + 1, 8);
  for (const { span: [from, to] } of frames.manoeuvres) box(pen, BLUE, x(from), 4, x(to) - x(from) + 1, 4);
}

function tick(now) {
  if (lastTick === null) return;
  slider.value = Number(slider.value) + Math.max(now - lastTick, 0) / 1000 * Number(rate.value);
  lastTick = now;
  draw();
  if (Number(slider.value) >= end - 1e-6) setPlaying(false);
  else requestAnimationFrame(tick);
}

function setPlaying(playing) {
  lastTick = playing ? performance.now() : null;
  play.textContent = playing ? "Pause" : "Play";
  if (!playing) return;
  if (Number(slider.value) >= end - 1e-6) slider.value = start;
  requestAnimationFrame(tick);
}

Object.assign(slider, { min: start, max: end, value: start, oninput: draw });
for (const factor of [1, 5, 20, 100]) {
  rate.add(new Option(`${factor}×`, factor, false, factor === 1 || (end - start) / factor >= 10));
}
play.onclick = () => setPlaying(lastTick === null);
element("closest").hidden = frames.closest === null;
element("closest").onclick = () => { setPlaying(false); slider.value = frames.closest; draw(); };
element("manoeuvre").hidden = !frames.manoeuvres.length;
element("manoeuvre").onclick = () => {
  const starts = frames.manoeuvres.map((move) => move.span[0]);
  setPlaying(false);
  slider.value = (starts.find((time) => time > Number(slider.value)) ?? starts[0]) + 1e-3;
  draw();
};
road.onpointermove = (event) => { pointer = event.offsetX; draw(); };
road.onpointerleave = () => { pointer = null; draw(); };
window.onresize = () => { draw(); drawTimeline(); };
element("scrubber").hidden = false;
window.onresize();
