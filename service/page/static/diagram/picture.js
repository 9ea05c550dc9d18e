// What a pane draws for a run: which lines, which of them stand out, and which marks.

import { differences } from "../differences.js";
import { obstacleIn, shownLine, showsProblem } from "../selecting.js";
import { state } from "../state.js";
import { toSeconds } from "../text.js";

export function pictureOf(run) {
  const { scene } = run;
  const isProblem = showsProblem(run);
  const lines = [...(isProblem ? scene.offered : run.planned).values()];
  const obstacle = obstacleIn(run);
  const chosen = shownLine(run, state.selection?.train);
  const others = (obstacle?.trains ?? [])
    .map((id) => shownLine(run, id))
    .filter((line) => line && line !== chosen);
  const changed = state.tab === "differences" && state.runs.length > 1 ? differences(state.runs) : null;
  const violations = isProblem ? (run.check?.violations ?? []) : [];
  return {
    scene,
    lines,
    fixed: [...scene.fixed.values()],
    isProblem,
    areWishes: isProblem && run.problem.model === "st",
    chosen,
    isChosenLeftOut: !isProblem && chosen?.kind === "offered",
    others,
    isFaint: (line) => Boolean(chosen) || (changed !== null && !changed.has(line.id)),
    marks: violations.map((violation, at) => markOf(run, violation, `conflict ${at}`)).filter(Boolean),
    mark: obstacle && markOf(run, obstacle),
  };
}

/** Where a rule is broken: at a station, or a share of the way to the next. Not every rule has a place. */
function markOf(run, violation, key) {
  const position = run.scene.positions.get(violation.station);
  if (position === undefined || !violation.time) return null;
  const time = toSeconds(violation.time);
  const calls = shownLine(run, violation.trains[0] ?? violation.id)?.calls ?? [];
  const at = calls.findIndex((call) => call.position === position);
  let share = 0;
  if (violation.to_station && at >= 0 && at + 1 < calls.length) {
    share = (time - calls[at].departure) / Math.max(calls[at + 1].arrival - calls[at].departure, 1);
  }
  return { violation, key, time, position, share: Math.min(Math.max(share, 0), 1) };
}

/** A mark's height, among the stations' `levels`. */
export function levelOf({ position, share }, levels) {
  return levels[position] + (share && share * (levels[position + 1] - levels[position]));
}
