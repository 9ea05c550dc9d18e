// Chooses what stands out in the diagram.

import { lineOf } from "./run.js";
import { state, update } from "./state.js";

/** `reveal` moves the diagram to it. */
export function selectTrain(train, reveal = true) {
  update({ selection: train ? { key: `train ${train}`, train, reveal } : null });
}

export function selectStation(station, reveal = true) {
  update({ selection: { key: `station ${station}`, station, reveal } });
}

export function selectConflict(violation, key, reveal = true) {
  update({ selection: { key, train: violation.trains.at(-1), violation, reveal } });
}

/** The tab of the problem's own conflicts shows the problem, and not the timetable. */
export const showsProblem = (run) => !run.solution || state.tab === "conflicts";

/** The conflict that is selected or, for a train that was left out, what is in its way now. */
export function obstacleIn(run) {
  const { train, violation } = state.selection ?? {};
  return violation ?? (showsProblem(run) || run.draft?.lines.has(train) ? undefined : run.leftOut.get(train));
}

/** A train as the diagram shows it now. */
export function shownLine(run, id) {
  return showsProblem(run) ? (run.scene?.fixed.get(id) ?? run.scene?.offered.get(id)) : lineOf(run, id);
}
