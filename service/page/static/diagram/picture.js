// What a pane draws for a run: which lines, which of them stand out, and which marks.

import { differences } from "../differences.js";
import { finish, start } from "../run.js";
import { obstacleIn, shownLine, showsProblem } from "../selecting.js";
import { state } from "../state.js";
import { toSeconds } from "../text.js";
import { stretchesOf, turnsOn } from "./route.js";

export function pictureOf(run) {
  const { scene } = run;
  const isProblem = showsProblem(run);
  const trains = isProblem ? scene.offered : run.planned;
  const onRoute = (wholes) => [...wholes].flatMap((line) => stretchesOf(line, scene.route));
  const [lines, fixed] = [onRoute(trains.values()), onRoute(scene.fixed.values())];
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
    fixed,
    trainCount: trains.size,
    span: spanOf([...lines, ...fixed, ...onRoute([chosen])]),
    turns: turnsOn(scene, (id) => trains.get(id) ?? scene.fixed.get(id)),
    isProblem,
    areWishes: isProblem && run.problem.model === "st",
    chosen,
    chosenLines: onRoute([chosen]),
    isChosenLeftOut: !isProblem && chosen?.kind === "offered",
    others: onRoute(others),
    isFaint: (line) => Boolean(chosen) || (changed !== null && !changed.has(line.id)),
    marks: violations.map((violation, at) => markOf(run, violation, `conflict ${at}`)).filter(Boolean),
    mark: obstacle && markOf(run, obstacle),
  };
}

/** The first and last second of these lines. */
export function spanOf(lines) {
  return lines.reduce(
    ([first, last], line) => [Math.min(first, start(line)), Math.max(last, finish(line))],
    [Infinity, 0],
  );
}

/** Where a rule is broken: at a station, or a share of the way to the next. Not every rule has a place. */
function markOf(run, violation, key) {
  const { positions, route, period } = run.scene;
  const [position, beyond] = [violation.station, violation.to_station ?? violation.station].map((id) =>
    route.rows.get(positions.get(id)),
  );
  if (!(Math.abs(position - beyond) <= 1) || !violation.time) return null;
  const time = toSeconds(violation.time);
  const parts = stretchesOf(shownLine(run, violation.trains[0] ?? violation.id), route);
  const [here, there] = [position, beyond].map((row) =>
    parts.flatMap(({ calls }) => calls).find((call) => call.position === row),
  );
  let share = 0;
  if (here && there && here.departure <= there.arrival) {
    const since = time - here.departure;
    const copies = period && Math.round((time - (here.departure + there.arrival) / 2) / period);
    share = (since - copies * period) / Math.max(there.arrival - here.departure, 1);
  }
  return { violation, key, time, position, beyond, share: Math.min(Math.max(share, 0), 1) };
}

/** A mark's height, among the stations' `levels`. */
export function levelOf({ position, beyond, share }, levels) {
  return levels[position] + share * (levels[beyond] - levels[position]);
}
