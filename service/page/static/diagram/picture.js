// What a pane draws for a run: which lines, which of them stand out, and which marks.

import { differences } from "../differences.js";
import { closuresOf, finish, fixedOf, gapsOf, start, timetableOf } from "../run.js";
import { obstacleIn, shownLine, showsProblem } from "../selecting.js";
import { state } from "../state.js";
import { toSeconds } from "../text.js";
import { assignLanes } from "./lanes.js";
import { layersOf } from "./layers.js";
import { onTrack, stretchesOf, turnsOn } from "./route.js";

export function pictureOf(run) {
  const { scene, draft } = run;
  const isProblem = showsProblem(run);
  const trains = isProblem ? scene.offered : timetableOf(run);
  const onRoute = (wholes) => [...wholes].flatMap((line) => stretchesOf(line, scene.route));
  const isWanted = ({ calls: [first, second] }) => first.position - second.position !== state.direction;
  const wanted = (wholes) => {
    const stretches = onRoute(wholes).filter(isWanted);
    return state.track ? stretches.flatMap((stretch) => onTrack(stretch, state.track)) : stretches;
  };
  const [lines, fixed] = [trains, fixedOf(run)].map((all) => wanted(all.values()));
  assignLanes([...lines, ...fixed], scene.period);
  const obstacle = obstacleIn(run);
  const chosen = shownLine(run, state.selection?.train);
  const cause = state.tab === "changes" && !draft ? run.changed.get(chosen?.id) : null;
  const others = ((obstacle ?? cause)?.trains ?? [])
    .map((id) => shownLine(run, id))
    .filter((line) => line && line !== chosen);
  const violations = (isProblem ? run.check : draft?.check)?.violations ?? [];
  const notable = notableTrains(run, violations);
  const picture = {
    run,
    scene,
    lines,
    fixed,
    oldLines: isProblem || state.runs.length > 1 ? [] : wanted(oldLinesOf(run)),
    closures: closuresOf(run),
    trainCount: trains.size,
    span: spanOf([...lines, ...fixed, ...onRoute([chosen])]),
    turns: turnsOn(scene, (id) => trains.get(id) ?? fixedOf(run).get(id)),
    isProblem,
    isDraft: Boolean(draft),
    areWishes: isProblem && run.problem.model === "st",
    chosen,
    chosenLines: draft?.removed.has(chosen?.id) ? [] : onRoute([chosen]),
    isChosenLeftOut: !isProblem && chosen?.kind === "offered",
    others: onRoute(others),
    isFaint: ({ id }) => (Boolean(chosen) && !draft) || (notable ? !notable.has(id) : Boolean(chosen)),
    marks: violations.map((violation, at) => markOf(run, violation, `conflict ${at}`)).filter(Boolean),
    mark: obstacle && markOf(run, obstacle),
    gap: gapOf(run, state.selection?.station),
    /** If set, it gives each line as [colour, calls] for each part that has one colour. */
    partsOf: null,
    /** If set, it gives a further sentence for the tooltip of a line. */
    noteOn: null,
  };
  picture.layers = layersOf(picture);
  for (const layer of picture.layers) layer.dress?.(picture);
  return picture;
}

/** The trains that the open tab is about, or null if it is about all. */
function notableTrains({ draft, changed }, violations) {
  if (state.tab === "differences" && state.runs.length > 1) return differences(state.runs);
  const ids = draft
    ? new Set([...draft.edited, ...violations.flatMap(({ trains }) => trains)])
    : state.tab === "changes" && changed;
  return ids.size ? ids : null;
}

function oldLinesOf({ draft, planned, changed, before }) {
  if (draft) return [...draft.edited, ...draft.removed].map((id) => planned.get(id));
  return [...changed.keys()].map((id) => before?.get(id));
}

/** The selected station's row, and the longest gap in its service. */
function gapOf(run, station) {
  const row = run.scene.route.rows.get(run.scene.positions.get(station));
  const gap = gapsOf(run).find((one) => one.station === station);
  const { period, offered } = run.scene;
  let from = gap?.start ? toSeconds(gap.start) : 0;
  // In a repeating timetable, the first copy of the gap that lies among the trains as written.
  if (period && gap?.start && offered.size)
    from += Math.ceil((spanOf([...offered.values()])[0] - from) / period) * period;
  return row === undefined ? null : { row, from, to: from + (gap?.gap_s ?? 0) };
}

/** The first and last second of these lines. */
export function spanOf(lines) {
  return lines.reduce(
    ([first, last], line) => [Math.min(first, start(line)), Math.max(last, finish(line))],
    [Infinity, 0],
  );
}

/** Where a rule is broken: at a station, or a share of the way to the next. Not every rule has a place. */
export function markOf(run, violation, key) {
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
