// Every train of the diagram, and the search among them.

import { ANALYSIS_PANELS } from "../analysis/start.js";
import { $, fill, h, swatch } from "../dom.js";
import { finish, lineOf, pinnedOf, start, timetableOf } from "../run.js";
import { selectTrain } from "../selecting.js";
import { state, update, watch } from "../state.js";
import { clock, folded } from "../text.js";
import { List } from "./list.js";
import { trainItem } from "./parts.js";

const list = new List("All trains");
const note = h("p.prose.muted");

/** [run, line] for each train whose id holds the query: an exact match first, then by departure. */
function matches(runs) {
  const query = folded(state.query);
  const found = new Map();
  for (const run of runs.filter(({ scene }) => scene)) {
    for (const id of [...run.scene.offered.keys(), ...run.scene.fixed.keys(), ...timetableOf(run).keys()]) {
      if (lineOf(run, id) && folded(id).includes(query) && !found.has(id))
        found.set(id, [run, lineOf(run, id), folded(id) === query]);
    }
  }
  return [...found.values()].sort(([, a, isA], [, b, isB]) => isB - isA || start(a) - start(b));
}

function noteOf(run, { id, kind }) {
  if (run.draft?.removed.has(id)) return "Removed";
  if (kind === "offered" && run.solution)
    return `Left out${state.runs.length > 1 ? ` of ${"AB"[state.runs.indexOf(run)]}` : ""}`;
  return kind === "fixed" ? "Fixed" : pinnedOf(run).has(id) && "Pinned";
}

function item([run, line]) {
  const [from, to] = [line.calls[0], line.calls.at(-1)].map(
    ({ position }) => run.scene.stations[position].name,
  );
  return trainItem(line.id, {
    title: [swatch(line.colour), line.id],
    note: noteOf(run, line),
    text: `${from} ${clock(start(line))} → ${to} ${clock(finish(line))}`,
  });
}

function startSearch() {
  const field = $("#search");
  // An analysis is about the selected train, so its tab stays open, and the best match is selected at once.
  const staysInTab = () => state.tab in ANALYSIS_PANELS;
  const selectBest = () => selectTrain(matches(state.runs)[0]?.[1].id);
  field.addEventListener("input", () => {
    update({ query: field.value, tab: staysInTab() ? state.tab : "trains" });
    if (staysInTab() && field.value.trim()) selectBest();
  });
  field.addEventListener("keydown", (event) => {
    // While Chinese is being typed, Enter belongs to the input method.
    if (event.isComposing || (event.key !== "Enter" && event.key !== "ArrowDown")) return;
    event.preventDefault();
    if (event.key === "ArrowDown" || !staysInTab()) update({ tab: "trains" });
    selectBest();
    // The keys that edit a train work anywhere but in a field.
    if (event.key === "ArrowDown") $("[role=listbox]", list.element).focus();
    else if (state.selection) $(".sheet").focus();
  });
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.closest("input, select, dialog")) return;
    event.preventDefault();
    field.focus();
    field.select();
  });
  watch(
    () => [state.runs[0]?.scene],
    () => update({ query: (field.value = "") }),
  );
}

export const trains = {
  name: "Trains",
  applies: (runs) => runs.some(({ scene }) => scene),
  content() {
    startSearch();
    return [note, list.element];
  },
  render(runs) {
    const found = matches(runs);
    fill(
      note,
      !found.length &&
        (state.query ? `No train has “${state.query}” in its id.` : "This problem has no trains."),
    );
    list.show(found.map(item));
  },
};
