// Finds what is under the pointer.

import { isInView } from "./lines.js";
import { levelOf } from "./picture.js";
import { copyFrames } from "./route.js";

const REACH = 7;

/** {mark}, {line, frame}, {closure} or null. The frame is that of the copy which was found. */
export function pick(frame, picture, x, y) {
  if (x < frame.left || x > frame.right || y < frame.top || y > frame.bottom) return null;
  const marks = [picture.mark, ...picture.marks].filter(Boolean);
  const mark = nearest(marks, (one) => Math.hypot(frame.x(one.time) - x, levelOf(one, frame.levels) - y));
  if (mark) return { mark };
  // Of lines that are equally near, the one on top wins.
  const lines = [...picture.chosenLines, ...picture.lines, ...picture.fixed];
  const shown = [frame, ...copyFrames(frame, picture)].flatMap((copy) =>
    lines.filter((line) => isInView(line, copy)).map((line) => ({ line, frame: copy })),
  );
  const found = nearest(shown, (one) => distanceTo(one.line, one.frame, x, y));
  if (found) return found;
  const time = (frame.begin + (x - frame.left) / frame.perSecond) % 86400;
  const closure = picture.scene.route.closures.find(
    ({ start, end, first, last }) =>
      start <= time && time < end && frame.levels[first] <= y && y <= frame.levels[last],
  );
  return closure ? { closure } : null;
}

function nearest(items, distance) {
  let [best, least] = [null, REACH];
  for (const item of items) {
    const gap = distance(item);
    if (gap < least) [best, least] = [item, gap];
  }
  return best;
}

function distanceTo({ calls }, { x: toX, levels }, x, y) {
  let least = Infinity;
  calls.forEach((call, at) => {
    const next = calls[at + 1] ?? call;
    const [here, there] = [levels[call.position], levels[next.position]];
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
