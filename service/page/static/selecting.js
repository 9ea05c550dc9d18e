// Chooses what stands out in the diagram.

import { state, update } from "./state.js";

/** `reveal` moves the diagram to it. */
export function selectTrain(train, reveal = true) {
  update({ selection: train ? { key: `train ${train}`, train, reveal } : null });
}

export function selectConflict(violation, key, reveal = true) {
  update({ selection: { key, train: violation.trains.at(-1), violation, reveal } });
}

/** Conflicts are those of the problem as given, so their tab shows the problem and not the timetable. */
export const showsProblem = (run) => !run.solution || state.tab === "conflicts";

/** The conflict that is selected or, for a train that was left out, what is in its way now. */
export function obstacleIn(run) {
  const { train, violation } = state.selection ?? {};
  return showsProblem(run) ? violation : run.leftOut.get(train);
}

/** A train as the diagram shows it now. */
export function shownLine(run, id) {
  const { scene, planned } = run;
  return (showsProblem(run) ? undefined : planned.get(id)) ?? scene?.fixed.get(id) ?? scene?.offered.get(id);
}
