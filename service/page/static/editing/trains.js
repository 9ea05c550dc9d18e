// What the edits and the freeze have made of a train.

import { finish, start } from "../run.js";
import { shownLine } from "../selecting.js";
import { toSeconds } from "../text.js";
import { frozenBefore } from "./preview.js";

const now = (run) => toSeconds(frozenBefore(run) ?? "00:00");

export const hasArrived = (run, train) => finish(shownLine(run, train)) < now(run);
export const isUnderWay = (run, train) => start(shownLine(run, train)) < now(run) && !hasArrived(run, train);

/** The calls that it has not left when the freeze ends. */
export const callsAhead = (run, train) =>
  shownLine(run, train).calls.filter(({ departure }) => departure >= now(run));

/** A line of model KP is re-planned with its weight over the median weight of those that run. */
function priorityOfLine({ problem: { candidates }, planned }, train) {
  const weightOf = ({ weight = 1 }) => weight;
  const weights = candidates.filter(({ id }) => planned.has(id)).map(weightOf);
  weights.sort((a, b) => a - b);
  const usual = (weights[(weights.length - 1) >> 1] + weights[weights.length >> 1]) / 2;
  return planned.has(train) && usual > 0 ? weightOf(candidates.find(({ id }) => id === train)) / usual : 1;
}

/** After `edits`. A copy has the priority that its model had when it was made. */
export function priorityOf(run, train, edits = run.draft?.edits ?? []) {
  const at = edits.findLastIndex(
    ({ kind, id, train: own }) => (kind === "priority" && own === train) || (kind === "add" && id === train),
  );
  if (at >= 0)
    return edits[at].priority ?? (edits[at].like ? priorityOf(run, edits[at].like, edits.slice(0, at)) : 1);
  const { trains, services, candidates } = run.problem;
  if (candidates) return priorityOfLine(run, train);
  const asked =
    trains?.find(({ id }) => id === train) ??
    services?.find(({ id }) => [id, `${id}r`].includes(train.replace(/-\d+$/, "")));
  return asked?.priority ?? 1;
}
