// Finds what is under the pointer.

import { isInView } from "./lines.js";
import { levelOf } from "./picture.js";
import { copyFrames } from "./route.js";

const REACH = 7;

/** {mark}, {line, frame}, {closure}, {station} or null. The frame is that of the copy which was found. */
export function pick(frame, picture, x, y) {
  const label = x < frame.left && nearest(frame.labels, (one) => Math.abs(one.label - y));
  if (label) return { station: picture.scene.route.stations[label.at] };
  if (x < frame.left || x > frame.right || y < frame.top || y > frame.bottom) return null;
  const marks = [picture.mark, ...picture.marks].filter(Boolean);
  const mark = nearest(marks, (one) => Math.hypot(frame.x(one.time) - x, levelOf(one, frame.levels) - y));
  if (mark) return { mark };
  const lines = [...picture.chosenLines, ...picture.lines, ...picture.fixed];
  const shown = [frame, ...copyFrames(frame, picture)].flatMap((copy) =>
    lines.filter((line) => isInView(line, copy)).map((line) => ({ line, frame: copy })),
  );
  // In a crowd, the selected train is the one that is meant.
  const distance = (one) => distanceTo(one.line, one.frame, x, y);
  const chosen = nearest(
    shown.filter(({ line }) => line.whole === picture.chosen),
    (one) => 2 * distance(one),
  );
  const found = chosen ?? nearest(shown, distance);
  if (found) return found;
  const time = (frame.begin + (x - frame.left) / frame.perSecond) % 86400;
  const closure = picture.closures.find(
    ({ start, end, first, last }) =>
      start <= time && time < end && frame.levels[first] <= y && y <= frame.levels[last],
  );
  return closure ? { closure } : null;
}

/** {time, row} under the pointer. Between two stations, the row has a fraction. */
export function pointAt({ begin, left, perSecond, levels }, x, y) {
  const above = Math.min(
    Math.max(
      levels.findLastIndex((level) => level <= y),
      0,
    ),
    levels.length - 2,
  );
  const share = (y - levels[above]) / (levels[above + 1] - levels[above] || 1);
  return { time: begin + (x - left) / perSecond, row: above + Math.min(Math.max(share, 0), 1) };
}

function nearest(items, distance) {
  let [best, least] = [null, REACH];
  for (const item of items) {
    const gap = distance(item);
    if (gap < least) [best, least] = [item, gap];
  }
  return best;
}

function distanceTo({ calls }, { x: toX, y: toY }, x, y) {
  let least = Infinity;
  calls.forEach((call, at) => {
    const next = calls[at + 1] ?? call;
    const [here, there] = [toY(call), toY(next)];
    if (y < Math.min(here, there) - REACH || y > Math.max(here, there) + REACH) return;
    const leaves = toX(call.departure);
    const standing = toSegment(x - leaves, y - here, toX(call.arrival) - leaves, 0);
    least = Math.min(
      least,
      standing,
      toSegment(x - leaves, y - here, toX(next.arrival) - leaves, there - here),
    );
  });
  return least;
}

/** From a point to the segment between the origin and (dx, dy). */
function toSegment(x, y, dx, dy) {
  const share = Math.min(Math.max((x * dx + y * dy) / (dx * dx + dy * dy || 1), 0), 1);
  return Math.hypot(x - share * dx, y - share * dy);
}
