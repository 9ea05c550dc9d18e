// Arrow keys in rows of buttons.

import { $$ } from "../dom.js";

const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const middleOf = (button) => {
  const { left, right } = button.getBoundingClientRect();
  return (left + right) / 2;
};

/** Presses the next button along the row, or the nearest one of the next row that has any. */
export function moveInGrid(event, rows) {
  const { key, target } = event;
  if (!(key in STEPS) || event.shiftKey || !target.matches("button")) return;
  event.preventDefault();
  const [across, down] = STEPS[key];
  const grid = rows.map((row) => $$("button", row)).filter((buttons) => buttons.length);
  const at = grid.findIndex((buttons) => buttons.includes(target));
  const away = (button) => Math.abs(middleOf(button) - middleOf(target));
  const next = across
    ? grid[at][grid[at].indexOf(target) + across]
    : grid[at + down]?.reduce((best, button) => (away(button) < away(best) ? button : best));
  next?.focus({ preventScroll: true });
  next?.click();
  next?.scrollIntoView({ block: "nearest", inline: "nearest" });
}
