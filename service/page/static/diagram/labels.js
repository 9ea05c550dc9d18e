// Writes train numbers along their lines and, close up, the minute of each arrival and departure.

import { font, shortened } from "./axes.js";

const CELL = 6;
const GAP = 8;
const LONGEST_STOP_UNDER_A_LABEL = 5;
// Glyphs are cached for each slope, so few slopes paint faster.
const SLOPE_STEP = Math.PI / 90;

/** The parts of the plot that text has taken, as a grid. */
export class Room {
  #frame;
  #columns;
  #taken;

  constructor(frame) {
    this.#frame = frame;
    this.#columns = Math.ceil(frame.right / CELL) + 2;
    this.#taken = new Uint8Array(Math.max(this.#columns * (Math.ceil(frame.bottom / CELL) + 2), 0));
  }

  /** Takes the room of a text with this middle, if it is free and in view. */
  claim(x, y, width, slope = 0) {
    const { left, top, right, bottom } = this.#frame;
    const [across, down] = [Math.cos(slope), Math.sin(slope)];
    const cells = [];
    for (let along = -width / 2; along < width / 2 + CELL / 2; along += CELL / 2) {
      for (const aside of [-4, 0, 4]) {
        const [u, v] = [x + along * across - aside * down, y + along * down + aside * across];
        const cell = Math.floor(v / CELL) * this.#columns + Math.floor(u / CELL);
        if (u < left || u > right || v < top || v > bottom || this.#taken[cell]) return false;
        cells.push(cell);
      }
    }
    for (const cell of cells) this.#taken[cell] = 1;
    return true;
  }
}

/** [x, y, slope] on each part of a line that is straight and long enough, and last beyond its start. */
function* spotsAlong({ x, y, begin, end }, calls, width) {
  let first = calls[0];
  for (const call of calls.slice(1)) {
    const [left, top] = [x(first.departure), y(first)];
    const [across, down] = [x(call.arrival) - left, y(call) - top];
    const places = Math.floor(Math.hypot(across, down) / (width + GAP));
    const slope = Math.round(Math.atan2(down, across) / SLOPE_STEP) * SLOPE_STEP;
    // A line may be very much wider than the plot.
    const placeAt = (time) => Math.floor(((x(time) - left) / (across || 1e-9)) * places);
    for (let at = Math.max(placeAt(begin), 0); at < places && at <= placeAt(end); at++) {
      const share = (at + 0.5) / places;
      yield [left + share * across, top + share * down, slope];
    }
    if (places || x(call.departure) - x(call.arrival) > LONGEST_STOP_UNDER_A_LABEL) first = call;
  }
  yield [x(calls[0].departure), y(calls[0]) + (calls[0].position < calls[1].position ? -10 : 10), 0];
}

export function paintNumbers(pen, frame, room, lines, colourOf, size) {
  Object.assign(pen, { font: font(size, 600), textAlign: "center", textBaseline: "middle" });
  for (const line of lines) {
    const text = shortened(pen, line.id, 120);
    const width = pen.measureText(text).width + 3;
    for (const [x, y, slope] of spotsAlong(frame, line.calls, width)) {
      if (!room.claim(x, y, width, slope)) continue;
      pen.save();
      pen.translate(x, y);
      pen.rotate(slope);
      pen.fillStyle = "#ffffffe6";
      pen.fillRect(-width / 2, -size / 2, width, size);
      pen.fillStyle = colourOf(line);
      pen.fillText(text, 0, 0.5);
      pen.restore();
      break;
    }
  }
}

/** In the open angle between the train and the station: an arrival on the side that the train comes from. */
export function paintMinutes(pen, { x, y, begin, end }, room, lines, colourOf) {
  Object.assign(pen, { font: font(9), textAlign: "center", textBaseline: "middle" });
  const write = (time, across, down) => {
    if (time < begin || time > end || !room.claim(across, down, 9)) return;
    pen.fillText(String(Math.floor(time / 60) % 60).padStart(2, "0"), across, down);
  };
  for (const line of lines) {
    const { calls } = line;
    const onward = calls[0].position < calls[1].position ? 7 : -7;
    pen.fillStyle = colourOf(line);
    calls.forEach((call, at) => {
      const isLast = at === calls.length - 1;
      if (isLast || (at > 0 && call.stop)) write(call.arrival, x(call.arrival) + 6, y(call) - onward);
      if (!isLast) write(call.departure, x(call.departure) - 6, y(call) + onward);
    });
  }
}
