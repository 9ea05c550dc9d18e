// Paints an edit that is being made, until the service has drawn it.

import { COLOURS } from "../run.js";
import { paintLine } from "./lines.js";
import { stretchesOf } from "./route.js";

/** A sketch is {line, shift, held} for a train, or {closure}. `held` is the call from which it runs late. */
export function paintSketch(pen, frame, route, { line, shift, held, closure }) {
  if (closure) return paintClosure(pen, frame, closure);
  const calls = line.calls.map((call, at) => ({
    ...call,
    arrival: call.arrival + (held && at <= held ? 0 : shift),
    departure: call.departure + (held && at < held ? 0 : shift),
  }));
  for (const part of stretchesOf({ ...line, calls }, route)) paintLine(pen, frame, part, COLOURS.sketch, 2.6);
}

function paintClosure(pen, { x, levels }, { start, end, first, last }) {
  const box = [x(start), levels[first], x(end) - x(start), levels[last] - levels[first]];
  Object.assign(pen, { fillStyle: `${COLOURS.oneWay}40`, strokeStyle: COLOURS.oneWay, lineWidth: 1.5 });
  pen.fillRect(...box);
  pen.strokeRect(...box);
}
