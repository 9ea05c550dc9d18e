// Draws the freeze: a line at its time, and a shade over the past.

import { COLOURS } from "../run.js";
import { clock, toSeconds } from "../text.js";
import { font } from "./axes.js";

const PAST = "#5664741a";

function frozenBefore({ run: { draft, problem } }) {
  const time = draft?.frozenBefore === undefined ? problem.past?.before : draft.frozenBefore;
  return time ? toSeconds(time) : null;
}

export const freeze = {
  applies: (picture) => frozenBefore(picture) !== null,
  keys: (picture) => [[PAST, "area", `Frozen before ${clock(frozenBefore(picture))}`]],
  under(pen, { x, left, top, bottom }, picture) {
    pen.fillStyle = PAST;
    pen.fillRect(left, top, Math.max(x(frozenBefore(picture)) - left, 0), bottom - top);
  },
  over(pen, { x, left, right, top, bottom }, picture) {
    const time = frozenBefore(picture);
    const across = Math.round(x(time));
    if (across < left || across > right) return;
    const text = `Frozen before ${clock(time)}`;
    Object.assign(pen, { font: font(11, 600), textAlign: "left", textBaseline: "middle" });
    const width = pen.measureText(text).width + 10;
    // The label lies over the past, unless it would be cut off there.
    const from = across - width < left ? across : across - width;
    pen.fillStyle = COLOURS.muted;
    pen.fillRect(across - 1, top, 2, bottom - top);
    pen.fillRect(from, top, width, 16);
    pen.fillStyle = "#fff";
    pen.fillText(text, from + 5, top + 8.5);
  },
};
