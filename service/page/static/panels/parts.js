// Small views that several panels share.

import { fold, h } from "../dom.js";
import { verdict } from "../outcome.js";
import { withRemedies } from "../remedies.js";
import { selectTrain } from "../selecting.js";
import { update } from "../state.js";
import { counted, number } from "../text.js";

const MOST_CHIPS = 60;

export function pill(job, outcome) {
  const [text, tone] = verdict(job, outcome);
  return h(`span.pill.${tone}`, text);
}

export const tabLink = (tab, text) => h("button.link", { onclick: () => update({ tab }) }, text);

export function trainChips(label, ids) {
  const chips = ids
    .slice(0, MOST_CHIPS)
    .map((id) => h("button.chip", { onclick: () => selectTrain(id) }, id));
  return (
    ids.length > 0 &&
    h("div.chips", label, chips, ids.length > MOST_CHIPS && `and ${number(ids.length - MOST_CHIPS)} more`)
  );
}

export const trainItem = (id, parts) => ({
  key: `train ${id}`,
  title: id,
  choose: () => selectTrain(id),
  ...parts,
});

export function warningsView(warnings = []) {
  const item = ({ message, pointer }) =>
    h("li", withRemedies(message), pointer && [" ", h("code.muted", pointer)]);
  return warnings.length > 0 && fold(counted(warnings.length, "warning"), h("ul", warnings.map(item)));
}

/** How far the objective may still be from the best there is. */
export function gapOf(objective, bound) {
  if (objective === null || bound === null || (objective === 0 && bound !== 0)) return "–";
  // Rounded up, so that only a closed gap reads as none.
  return `${number(Math.ceil((Math.abs(objective - bound) / (Math.abs(objective) || 1)) * 1000 - 1e-6) / 10)}%`;
}
