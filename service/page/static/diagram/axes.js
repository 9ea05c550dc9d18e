// Paints the sheet under the trains: single track, maintenance windows, the grid, the hours and the stations.

import { COLOURS } from "../run.js";
import { clock, number } from "../text.js";

const DAY_S = 86400;
const STEPS_S = [10, 30, 60, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S, 2 * DAY_S, 7 * DAY_S];
const ARROWS = { down: "↓", up: "↑" };
const PITCH = 14;
const LEADER = 16;
const FAMILY = getComputedStyle(document.documentElement).fontFamily;

export const font = (size, weight = 400) => `${weight} ${size}px ${FAMILY}`;

export function shortened(pen, text, room) {
  if (pen.measureText(text).width <= room) return text;
  const letters = [...text].slice(0, 60);
  while (letters.length > 1 && pen.measureText(`${letters.join("")}…`).width > room) letters.pop();
  return `${letters.join("")}…`;
}

/** The station labels of a sheet of this size, and the plot that they leave. */
export function layOut(pen, stations, width, height) {
  pen.font = font(12);
  const names = stations.map(({ name }) => shortened(pen, name, Math.min(width / 5, 170)));
  const left = Math.ceil(Math.max(...names.map((name) => pen.measureText(name).width))) + LEADER + 12;
  const hasKm = width > 700 && stations.some(({ km }) => km !== null);
  const kms = stations.map(({ km }) => (hasKm && km !== null ? number(Math.round(km * 10) / 10) : ""));
  pen.font = font(10);
  const beside = hasKm ? Math.ceil(Math.max(...kms.map((km) => pen.measureText(km).width))) + LEADER : 0;
  return { names, kms, hasKm, plot: { left, top: 22, right: width - beside - 10, bottom: height - 6 } };
}

/** Returns the station labels that it wrote, as {at, label}: the row, and the level of its name. */
export function paintAxes(pen, frame, { scene: { route }, closures }, { names, kms, hasKm }) {
  if (route.isSingle.includes(true)) paintSingleTrack(pen, frame, route.isSingle);
  paintClosures(pen, frame, closures);
  paintHours(pen, frame);
  const { left, right, top, bottom, levels } = frame;
  const shown = levels
    .map((level, at) => ({ level, at }))
    .filter(({ level }) => level >= top && level <= bottom);
  pen.fillStyle = "#d3d9e0";
  for (const { level } of shown) pen.fillRect(left, Math.round(level), right - left, 1);
  pen.strokeStyle = "#c3cbd4";
  pen.lineWidth = 1;
  pen.beginPath();
  const labels = spread(shown, top + 4, bottom - 4);
  for (const { level, at, label } of labels) {
    write(pen, names[at], left - LEADER, label, "right", font(12), COLOURS.ink);
    pen.moveTo(left - LEADER + 4, Math.round(label) + 0.5);
    pen.lineTo(left, Math.round(level) + 0.5);
    if (!kms[at]) continue;
    write(pen, kms[at], right + LEADER, label, "left", font(10), COLOURS.muted);
    pen.moveTo(right + LEADER - 4, Math.round(label) + 0.5);
    pen.lineTo(right, Math.round(level) + 0.5);
  }
  pen.stroke();
  if (hasKm) write(pen, "km", right + LEADER, top - 8, "left", font(10), COLOURS.muted);
  return labels;
}

function write(pen, text, x, y, textAlign, face, fillStyle) {
  Object.assign(pen, { textAlign, font: face, fillStyle, textBaseline: "middle" }).fillText(text, x, y);
}

/** A tint behind single track, and a line for each track down the left edge. */
function paintSingleTrack(pen, { left, right, top, bottom, levels }, sections) {
  sections.forEach((isSingle, row) => {
    const [high, low] = [Math.max(levels[row], top), Math.min(levels[row + 1], bottom)];
    if (high >= low) return;
    pen.fillStyle = COLOURS.single;
    if (isSingle) pen.fillRect(left, high, right - left, low - high);
    pen.fillStyle = COLOURS.muted;
    for (const away of isSingle ? [4] : [2, 6]) pen.fillRect(left - away, high, 1.5, low - high);
  });
}

function paintClosures(pen, { x, begin, end, top, bottom, levels }, closures) {
  for (let midnight = Math.floor(begin / DAY_S) * DAY_S; midnight < end; midnight += DAY_S) {
    for (const closure of closures) {
      const [from, to] = [Math.max(midnight + closure.start, begin), Math.min(midnight + closure.end, end)];
      const [high, low] = [Math.max(levels[closure.first], top), Math.min(levels[closure.last], bottom)];
      if (from >= to || high >= low) continue;
      pen.fillStyle = COLOURS.closed;
      pen.fillRect(x(from), high, x(to) - x(from), low - high);
      pen.strokeStyle = COLOURS.oneWay;
      pen.lineWidth = 1;
      if (closure.first > 0 || closure.last < levels.length - 1)
        pen.strokeRect(x(from), high, x(to) - x(from), low - high);
      const arrow = ARROWS[closure.direction];
      if (arrow) write(pen, arrow, x((from + to) / 2), (high + low) / 2, "center", font(18), COLOURS.oneWay);
    }
  }
}

function paintHours(pen, { x, begin, end, perSecond, top, bottom, right }) {
  const ticks = (apart, steps) => {
    const step = steps.find((seconds) => seconds * perSecond >= apart) ?? steps.at(-1);
    const first = Math.ceil(begin / step);
    return [step, Array.from({ length: Math.floor(end / step) - first + 1 }, (_, at) => (first + at) * step)];
  };
  const [step, labelled] = ticks(44, STEPS_S.slice(2));
  const [, minor] = ticks(
    14,
    STEPS_S.filter((seconds) => step % seconds === 0),
  );
  for (const time of minor) {
    pen.fillStyle = time % DAY_S === 0 ? COLOURS.muted : time % step === 0 ? "#1c273326" : "#1c27330d";
    pen.fillRect(Math.round(x(time)), top, 1, bottom - top);
  }
  for (const time of labelled) {
    if (x(time) < right - 6) write(pen, clock(time), x(time), top - 8, "center", font(11), COLOURS.muted);
  }
}

/** Labels as near their stations as they can be without touching. Where not all fit, some wait for a zoom. */
function spread(stations, top, bottom) {
  if (!stations.length) return [];
  if ((stations.length - 1) * PITCH > bottom - top) {
    const last = stations.at(-1);
    let free = -Infinity;
    return stations
      .filter(({ level }) => level >= free && level <= last.level - PITCH && (free = level + PITCH))
      .concat(last)
      .map((one) => ({ ...one, label: one.level }));
  }
  // With the pitch taken out, the labels only have to be in order: pool those that are not.
  const pools = [];
  stations.forEach(({ level }, at) => {
    const pool = { total: level - at * PITCH, count: 1 };
    while (pools.length && pools.at(-1).total / pools.at(-1).count > pool.total / pool.count) {
      const earlier = pools.pop();
      pool.total += earlier.total;
      pool.count += earlier.count;
    }
    pools.push(pool);
  });
  const lowest = bottom - (stations.length - 1) * PITCH;
  const tops = pools.flatMap(({ total, count }) =>
    Array(count).fill(Math.min(Math.max(total / count, top), lowest)),
  );
  return stations.map((station, at) => ({ ...station, label: tops[at] + at * PITCH }));
}
