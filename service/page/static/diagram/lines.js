// Paints the trains and the marks of conflicts: only what is in view, in as much detail as the zoom can show.

import { COLOURS, finish, start } from "../run.js";
import { font } from "./axes.js";
import { Room, paintMinutes, paintNumbers } from "./labels.js";
import { levelOf } from "./picture.js";
import { copyFrames } from "./route.js";

const FAINT = 0.22;
const COPY = 0.45;
const TURN_RISE = 10;
// From so many pixels a second, there is room for the stops of a crowd, for small marks, and for minutes.
const [NEAR, CLOSE_UP, MINUTES] = [0.025, 0.05, 0.12];
const CROWD = 150;
const MOST_NUMBERED = 220;

export const isInView = (line, { begin, end }) => finish(line) >= begin && start(line) <= end;
const inView = (lines, frame) => lines.filter((line) => isInView(line, frame));

export function withinPlot(pen, { left, top, right, bottom }, paint) {
  pen.save();
  pen.beginPath();
  pen.rect(left, top, right - left, bottom - top);
  pen.clip();
  paint();
  pen.restore();
}

export function paintPicture(pen, frame, picture) {
  const { chosen, chosenLines, others } = picture;
  const copies = copyFrames(frame, picture).map((copy) => [copy, paintTrains(pen, copy, picture, COPY)]);
  const lines = paintTrains(pen, frame, picture, 1);
  pen.globalAlpha = chosen && !picture.isDraft ? FAINT : 0.85;
  const [radius, rim] = picture.marks.length > 200 && frame.perSecond < CLOSE_UP ? [2.5, 1] : [5, 1.8];
  for (const mark of picture.marks) paintMark(pen, frame, mark, radius, rim);
  pen.globalAlpha = 1;
  if (picture.isChosenLeftOut) for (const line of chosenLines) paintLeeway(pen, frame, line);
  if (picture.partsOf) paintInParts(pen, frame, others.flatMap(picture.partsOf), 2.6, true);
  else for (const line of others) paintLine(pen, frame, line, boldColour(line), 2.6);
  if (chosen) paintChosen(pen, frame, picture);
  if (picture.mark) paintMark(pen, frame, picture.mark, 10, 2.5);
  if (picture.gap) paintGap(pen, frame, picture.gap);
  paintText(pen, frame, picture, [[frame, lines], ...copies]);
}

/** Returns the lines in view, without the fixed ones. */
function paintTrains(pen, frame, picture, strength) {
  const [fixed, lines] = [inView(picture.fixed, frame), inView(picture.lines, frame)];
  const hasStops = lines.length + fixed.length <= CROWD || frame.perSecond >= NEAR;
  pen.globalAlpha = strength * (picture.chosen ? 0.45 : 1);
  if (picture.turns.length) paintTurns(pen, frame, picture.turns);
  const paint = (some, width) => {
    if (picture.partsOf) paintInParts(pen, frame, some.flatMap(picture.partsOf), width, hasStops);
    else for (const line of some) paintLine(pen, frame, line, line.colour, width, hasStops);
  };
  paint(fixed, 1);
  // A line one pixel wide is far cheaper to paint than a wider one, and a crowd needs no more.
  const width = lines.length > 60 ? 1 : 1.6;
  const [faint, plain] = [true, false].map((wanted) =>
    lines.filter((one) => picture.isFaint(one) === wanted),
  );
  pen.globalAlpha = strength * (picture.isDraft ? 2 * FAINT : FAINT);
  paint(faint, width);
  paintOldPaths(pen, frame, picture, strength);
  pen.globalAlpha = strength * (picture.areWishes ? 0.6 : 1);
  const plainWidth = faint.length && plain.length <= 60 ? 1.8 : width;
  paint(plain, plainWidth);
  return lines;
}

function paintOldPaths(pen, frame, { oldLines, chosen }, strength) {
  pen.setLineDash([4, 3]);
  for (const line of inView(oldLines, frame)) {
    pen.globalAlpha = strength * (!chosen ? 0.6 : line.id === chosen.id ? 1 : FAINT);
    paintLine(pen, frame, line, COLOURS.muted, 1, false);
  }
  pen.setLineDash([]);
}

function paintText(pen, frame, picture, copies) {
  const { chosen, chosenLines, others, mark, isChosenLeftOut, isFaint, partsOf } = picture;
  const room = new Room(frame);
  if (mark) room.claim(frame.x(mark.time), levelOf(mark, frame.levels), 24);
  for (const one of picture.marks)
    if (one.label) room.claim(frame.x(one.time), levelOf(one, frame.levels), 16);
  const ink = isChosenLeftOut ? COLOURS.conflict : COLOURS.ink;
  const colourOf = (line) => (line.whole === chosen ? ink : partsOf ? COLOURS.muted : boldColour(line));
  const bold = [...chosenLines, ...others];
  const isClose = frame.perSecond >= MINUTES;
  const write = (copy, lines, size) => {
    if (isClose) paintMinutes(pen, copy, room, lines, colourOf);
    paintNumbers(pen, copy, room, lines, colourOf, size);
  };
  write(frame, bold, 12);
  if (copies.reduce((sum, [, lines]) => sum + lines.filter((l) => !isFaint(l)).length, 0) > MOST_NUMBERED)
    return;
  for (const [copy, lines] of copies) {
    const rest = lines.filter((line) => copy !== frame || !bold.includes(line));
    pen.globalAlpha = copy === frame ? 1 : 0.7;
    write(
      copy,
      rest.filter((line) => !isFaint(line)),
      10,
    );
    pen.globalAlpha = 0.55;
    if (isClose && rest.length <= MOST_NUMBERED)
      paintNumbers(pen, copy, room, rest.filter(isFaint), colourOf, 10);
  }
  pen.globalAlpha = 1;
}

function paintTurns(pen, { x, levels, begin, end }, turns) {
  Object.assign(pen, { strokeStyle: COLOURS.muted, lineWidth: 1 });
  for (const { row, side, arrives, leaves } of turns) {
    if (leaves < begin || arrives > end) continue;
    const [level, crest] = [levels[row], levels[row] + side * TURN_RISE];
    pen.beginPath();
    pen.moveTo(x(arrives), level);
    pen.bezierCurveTo(x(arrives), crest, x(leaves), crest, x(leaves), level);
    pen.stroke();
  }
}

export const boldColour = (line) => (line.kind === "fixed" ? COLOURS.muted : line.colour);

/** The band that the requested path sweeps, from its earliest departure to its latest. */
function paintLeeway(pen, { x, levels }, { calls, leeway: [earliest, latest] }) {
  const corners = calls.flatMap(({ position, arrival, departure }) => [
    [arrival, position],
    [departure, position],
  ]);
  pen.beginPath();
  for (const [time, position] of corners) pen.lineTo(x(time + earliest), levels[position]);
  for (const [time, position] of corners.reverse()) pen.lineTo(x(time + latest), levels[position]);
  pen.fillStyle = COLOURS.leeway;
  pen.fill();
}

function paintChosen(pen, frame, { chosenLines, isChosenLeftOut, partsOf }) {
  if (partsOf && !isChosenLeftOut) {
    for (const line of chosenLines) paintLine(pen, frame, line, COLOURS.ink, 5);
    return paintInParts(pen, frame, chosenLines.flatMap(partsOf), 3, true);
  }
  pen.setLineDash(isChosenLeftOut ? [7, 5] : []);
  for (const line of chosenLines)
    paintLine(pen, frame, line, isChosenLeftOut ? COLOURS.conflict : COLOURS.ink, 2.6);
  pen.setLineDash([]);
}

function paintGap(pen, { x, levels, left, right }, { row, from, to }) {
  pen.fillStyle = COLOURS.ink;
  pen.fillRect(left, Math.round(levels[row]), right - left, 1);
  pen.fillStyle = COLOURS.gap;
  if (to > from) pen.fillRect(x(from), levels[row] - 6, x(to) - x(from), 13);
}

export const paintLine = (pen, frame, { calls }, colour, width, hasStops = true) =>
  paintAlike(pen, frame, [calls], colour, width, hasStops);

/** Each part is [colour, calls]. All of one colour are painted in one stroke. */
function paintInParts(pen, frame, parts, width, hasStops) {
  const groups = new Map();
  for (const [colour, calls] of parts) (groups.get(colour) ?? groups.set(colour, []).get(colour)).push(calls);
  for (const [colour, paths] of groups) paintAlike(pen, frame, paths, colour, width, hasStops);
}

function callsInView(calls, { begin, end }) {
  let [first, last] = [0, calls.length - 1];
  while (first < last && calls[first + 1].arrival < begin) first++;
  while (last > first && calls[last - 1].departure > end) last--;
  return calls.slice(first, last + 1);
}

function paintAlike(pen, frame, paths, colour, width, hasStops) {
  const { x, y, perSecond } = frame;
  const shown = paths.map((calls) => callsInView(calls, frame));
  pen.strokeStyle = pen.fillStyle = colour;
  pen.lineWidth = width;
  pen.lineJoin = "bevel";
  pen.beginPath();
  for (const calls of shown) {
    pen.moveTo(x(calls[0].arrival), y(calls[0]));
    for (const call of calls) {
      if (call !== calls[0]) pen.lineTo(x(call.arrival), y(call));
      if (call.departure > call.arrival) pen.lineTo(x(call.departure), y(call));
    }
  }
  pen.stroke();
  for (const calls of shown)
    if (calls.some(({ isFurther }) => isFurther)) paintFurtherTracks(pen, frame, calls);
  if (!hasStops) return;
  const half = width / 2 + 0.7;
  for (const calls of shown) {
    for (const call of calls) {
      const length = (call.departure - call.arrival) * perSecond;
      if (call.stop) pen.fillRect(x(call.arrival) - 1, y(call) - half, length + 2, 2 * half);
    }
  }
  if (perSecond < CLOSE_UP && width < 2) return;
  pen.lineWidth = 1;
  pen.fillStyle = "#fff";
  for (const calls of shown)
    for (const call of calls) if (call.estimated) ring(pen, x(call.arrival), y(call), half + 1, true);
}

/** Gaps in a line make it dashed where it is not on the first track of its direction. */
function paintFurtherTracks(pen, { x, y }, calls) {
  pen.save();
  pen.strokeStyle = "#fff";
  pen.setLineDash([0, 5, 2.5, 0]);
  pen.beginPath();
  calls.slice(1).forEach((there, at) => {
    if (!calls[at].isFurther) return;
    pen.moveTo(x(calls[at].departure), y(calls[at]));
    pen.lineTo(x(there.arrival), y(there));
  });
  pen.stroke();
  pen.restore();
}

function ring(pen, x, y, radius, isFilled) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  if (isFilled) pen.fill();
  pen.stroke();
}

/** A conflict is a red ring. Any other mark has a `label`, which is written in it. */
export function paintMark(pen, { x, levels, begin, end }, mark, radius, width) {
  if (mark.time < begin || mark.time > end) return;
  const [across, down] = [x(mark.time), levelOf(mark, levels)];
  pen.lineWidth = width;
  pen.strokeStyle = mark.label ? COLOURS.ink : COLOURS.conflict;
  if (!mark.label) return ring(pen, across, down, radius, false);
  Object.assign(pen, { fillStyle: "#fff", font: font(9, 600), textAlign: "center", textBaseline: "middle" });
  pen.lineWidth = width * 0.7;
  ring(pen, across, down, Math.max(radius, 7.5), true);
  pen.fillStyle = COLOURS.ink;
  pen.fillText(mark.label, across, down + 0.5);
}
