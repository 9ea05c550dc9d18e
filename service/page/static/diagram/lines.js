// Paints the trains, their labels and the marks of conflicts.

import { COLOURS, finish, start } from "../run.js";
import { font, shortened } from "./axes.js";
import { levelOf } from "./picture.js";
import { copyFrames } from "./route.js";

const FAINT = 0.22;
const COPY = 0.45;
const TURN_RISE = 10;
// From this many pixels a second, there is room for small marks.
const CLOSE_UP = 0.05;
const MOST_LABELLED = 130;

export const isInView = (line, { begin, end }) => finish(line) >= begin && start(line) <= end;

export function withinPlot(pen, { left, top, right, bottom }, paint) {
  pen.save();
  pen.beginPath();
  pen.rect(left, top, right - left, bottom - top);
  pen.clip();
  paint();
  pen.restore();
}

export function paintPicture(pen, frame, picture) {
  const { chosen, chosenLines, others, isFaint } = picture;
  for (const copy of copyFrames(frame, picture)) paintTrains(pen, copy, picture, COPY);
  const lines = paintTrains(pen, frame, picture, 1);
  pen.globalAlpha = chosen ? FAINT : 0.85;
  const [radius, rim] = picture.marks.length > 200 && frame.perSecond < CLOSE_UP ? [2.5, 1] : [5, 1.8];
  for (const mark of picture.marks) paintMark(pen, frame, mark, radius, rim);
  pen.globalAlpha = 1;
  if (picture.isChosenLeftOut) for (const line of chosenLines) paintLeeway(pen, frame, line);
  for (const line of others) paintLine(pen, frame, line, boldColour(line), 2.6);
  if (chosen) paintChosen(pen, frame, picture);
  if (picture.mark) paintMark(pen, frame, picture.mark, 10, 2.5);
  const named = chosen
    ? [...chosenLines, ...others]
    : lines.length <= MOST_LABELLED
      ? lines.filter((line) => !isFaint(line))
      : [];
  paintLabels(pen, frame, named, picture);
}

/** Returns the lines in view, without the fixed ones. */
function paintTrains(pen, frame, picture, strength) {
  const [fixed, lines] = [picture.fixed, picture.lines].map((all) =>
    all.filter((line) => isInView(line, frame)),
  );
  // A line one pixel wide is far cheaper to paint than a wider one, and a crowd needs no more.
  const width = lines.length > 60 ? 1 : 1.6;
  pen.globalAlpha = strength * (picture.chosen ? 0.45 : 1);
  if (picture.turns.length) paintTurns(pen, frame, picture.turns);
  for (const line of fixed) paintLine(pen, frame, line, line.colour, 1);
  for (const line of lines) {
    pen.globalAlpha = strength * (picture.isFaint(line) ? FAINT : picture.areWishes ? 0.6 : 1);
    paintLine(pen, frame, line, line.colour, width);
  }
  return lines;
}

function paintTurns(pen, { x, levels }, turns) {
  Object.assign(pen, { strokeStyle: COLOURS.muted, lineWidth: 1 }).beginPath();
  for (const { row, side, arrives, leaves } of turns) {
    const [level, crest] = [levels[row], levels[row] + side * TURN_RISE];
    pen.moveTo(x(arrives), level);
    pen.bezierCurveTo(x(arrives), crest, x(leaves), crest, x(leaves), level);
  }
  pen.stroke();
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

function paintChosen(pen, frame, { chosenLines, isChosenLeftOut }) {
  pen.setLineDash(isChosenLeftOut ? [7, 5] : []);
  for (const line of chosenLines)
    paintLine(pen, frame, line, isChosenLeftOut ? COLOURS.conflict : COLOURS.ink, 2.6);
  pen.setLineDash([]);
}

export function paintLine(pen, { x, levels, perSecond }, { calls }, colour, width) {
  pen.strokeStyle = pen.fillStyle = colour;
  pen.lineWidth = width;
  pen.lineJoin = "bevel";
  pen.beginPath();
  for (const { position, arrival, departure } of calls) {
    pen.lineTo(x(arrival), levels[position]);
    if (departure > arrival) pen.lineTo(x(departure), levels[position]);
  }
  pen.stroke();
  const half = width / 2 + 1;
  for (const { position, arrival, departure, stop } of calls) {
    if (stop)
      pen.fillRect(x(arrival) - 1, levels[position] - half, (departure - arrival) * perSecond + 2, 2 * half);
  }
  if (perSecond < CLOSE_UP && width < 2) return;
  pen.lineWidth = 1;
  pen.fillStyle = "#fff";
  for (const { position, arrival, estimated } of calls) {
    if (estimated) ring(pen, x(arrival), levels[position], half + 0.7, true);
  }
}

function ring(pen, x, y, radius, isFilled) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  if (isFilled) pen.fill();
  pen.stroke();
}

export function paintMark(pen, { x, levels, begin, end }, mark, radius, width) {
  if (mark.time < begin || mark.time > end) return;
  pen.strokeStyle = COLOURS.conflict;
  pen.lineWidth = width;
  ring(pen, x(mark.time), levelOf(mark, levels), radius, false);
}

/** Each id at the first of its train's stations in view that has room for it. */
function paintLabels(pen, { x, levels, left, right, top, bottom }, lines, { chosen, isChosenLeftOut, mark }) {
  const taken = mark ? [{ across: x(mark.time), down: levelOf(mark, levels), half: 12 }] : [];
  Object.assign(pen, { font: font(chosen ? 12 : 10, 600), textAlign: "center", textBaseline: "middle" });
  for (const line of lines) {
    const text = shortened(pen, line.id, 120);
    const half = pen.measureText(text).width / 2 + 2;
    const spots = line.calls
      .map((call) => ({ across: x(call.departure), down: levels[call.position] - 10, half }))
      .filter(
        ({ across, down }) =>
          across - half > left && across + half < right && down > top + 6 && down < bottom - 6,
      );
    const isFree = (spot) =>
      taken.every(
        (other) =>
          Math.abs(spot.down - other.down) > 14 || Math.abs(spot.across - other.across) > half + other.half,
      );
    const spot = spots.slice(0, chosen ? undefined : 2).find(isFree);
    if (!spot) continue;
    taken.push(spot);
    pen.fillStyle = "#ffffffd9";
    pen.fillRect(spot.across - half, spot.down - 6, 2 * half, 12);
    pen.fillStyle =
      line.whole !== chosen ? boldColour(line) : isChosenLeftOut ? COLOURS.conflict : COLOURS.ink;
    pen.fillText(text, spot.across, spot.down + 0.5);
  }
}
