// A run: a problem and, once it is submitted, its job, its best solution and the edits to that.

import { inPlainNames, learnNames } from "./api/station-names.js";
import { toSeconds } from "./text.js";

export const COLOURS = {
  fixed: "#b4bcc6",
  conflict: "#d7191c",
  leeway: "#d7191c14",
  closed: "#f3ebdc",
  oneWay: "#a08650",
  single: "#f1f7fc",
  sketch: "#c2189b",
  gap: "#f5b80080",
  ink: "#1c2733",
  muted: "#566474",
};

export const hasEnded = (job) => job.status !== "queued" && job.status !== "running";
export const mayMove = ({ leeway }) => Boolean(leeway?.some(Boolean));
export const start = (line) => line.calls[0].departure;
export const finish = (line) => line.calls.at(-1).arrival;
export const railwayOf = (problem) => problem.network ?? problem.corridor;
export const nameOf = ({ job, problem }) => job?.name ?? problem.name ?? "Unnamed problem";
export const gapsOf = ({ solution }) => solution?.totals?.longest_gaps ?? [];

// With the edits, if there are any.
export const timetableOf = ({ draft, planned }) => draft?.lines ?? planned;
export const fixedOf = ({ draft, scene }) => (draft ?? scene).fixed;
export const pinnedOf = ({ draft, scene }) => (draft ?? scene).pinned;
export const closuresOf = ({ draft, scene: { route } }) => draft?.closures?.get(route) ?? route.closures;

/** From the service's preview. Model QUBO has no scene. */
export function newRun({ problem, scene }) {
  learnNames(scene?.stations ?? []);
  return {
    problem,
    scene: scene && readScene(scene, problem),
    /** {report, items, chosen}, if the problem came from an import. */
    imported: null,
    /** The checker's report on the problem as given. */
    check: null,
    /** Tells the file that it came from apart from the others of this tab. */
    fileKey: null,
    ...unsolved(),
  };
}

export function unsolved() {
  return {
    job: null,
    solution: null,
    planned: new Map(),
    leftOut: new Map(),
    history: [],
    earlierJob: null,
    /** Punctuality, capacity and train sets, as they come in. See analysis/. */
    analysis: null,
    /** What differs from the warm start, and the lines of that, by train. */
    changed: new Map(),
    before: null,
    /** The service's record of where the job came from. */
    origin: null,
    /** The edited timetable. See editing/draft.js. */
    draft: null,
    /** In this tab: the run whose draft was re-planned into this one. */
    madeFrom: null,
  };
}

/** Trains as the API writes them, by id. */
export function readLines({ offered, positions, palette }, trains) {
  const read = (train) => ({
    id: train.id,
    grade: train.grade ?? null,
    colour: palette.get(train.grade) ?? palette.get(null),
    ...offered.get(train.id),
    kind: "planned",
    figures: train,
    calls: train.calls.map((call) => ({
      position: positions.get(call.station),
      arrival: toSeconds(call.arrival ?? call.departure),
      departure: toSeconds(call.departure ?? call.arrival),
      stop: call.stop ?? true,
      estimated: call.estimated,
      track: call.track,
      sectionTrack: call.section_track,
    })),
  });
  return byId(trains.map(read));
}

/** The fields of a run that follow from a solution. */
export function solved({ scene }, solution) {
  const keyed = (items) => new Map(items.map((item) => [item.id, item]));
  return {
    // It may have come before the problem did.
    solution: inPlainNames(solution),
    planned: scene ? readLines(scene, solution.trains ?? []) : new Map(),
    leftOut: keyed(solution.unscheduled),
    changed: keyed(solution.changes ?? []),
  };
}

/** A train as it runs or, if it does not, as it was asked for or as it ran before. */
export function lineOf(run, id) {
  if (!run.scene) return undefined;
  const running = timetableOf(run).get(id) ?? fixedOf(run).get(id);
  return running ?? run.planned.get(id) ?? run.scene.offered.get(id) ?? run.before?.get(id);
}

export const stationName = (scene, id) => scene.stations[scene.positions.get(id)]?.name ?? id;

export function readRoute({ positions, kms, places, isSingle, ways, closures }, stations) {
  return {
    stations: positions.map((position, row) => ({ ...stations[position], km: kms[row], place: places[row] })),
    rows: new Map(positions.map((position, row) => [position, row])),
    isSingle,
    /** Below each row, the ids of the tracks that lead down, and up. */
    ways,
    closures,
    /** Each line as it lies on this route, once that has been asked for. */
    stretches: new WeakMap(),
    /** While this stays the same object, the diagram keeps its zoom. */
    view: {},
  };
}

/** The service packs a call into four numbers. */
function unpacked(numbers) {
  const calls = [];
  for (let at = 0; at < numbers.length; at += 4) {
    const [arrival, marks] = [numbers[at + 1], numbers[at + 3]];
    const departure = arrival + numbers[at + 2];
    const [stop, estimated, way] = [Boolean(marks & 1), Boolean(marks & 2), marks >> 2];
    calls.push({ position: numbers[at], arrival, departure, stop, estimated, way });
  }
  return calls;
}

function readScene(
  { stations, sections, firstTracks, routes: given, colours, isBySpeed, pinned, fixed, offered },
  problem,
) {
  const routes = given.map((route) => readRoute(route, stations));
  const palette = new Map(colours);
  const read =
    (kind) =>
    ([id, grade, calls, leeway]) => ({
      id,
      grade,
      kind,
      leeway,
      colour: kind === "fixed" ? COLOURS.fixed : palette.get(grade),
      calls: unpacked(calls),
    });
  return {
    stations,
    sections,
    /** Where there is a choice, the usual track from one position to the next. */
    firstTracks: new Map(firstTracks.map(([from, to, track]) => [`${from} ${to}`, track])),
    routes,
    /** The one that is shown. */
    route: routes[0],
    isOneWay: Boolean(problem.corridor),
    period: Number(problem.period_s ?? 0),
    turns: (problem.links ?? []).filter(({ kind }) => kind === "turn"),
    palette,
    /** Whether bands of speed stand in for grades. */
    isBySpeed,
    positions: new Map(stations.map(({ id }, position) => [id, position])),
    pinned: new Set(pinned),
    fixed: byId(fixed.map(read("fixed"))),
    offered: byId(offered.map(read("offered"))),
  };
}

export const gradeText = ({ grade, kind }, { isBySpeed }) =>
  grade && (isBySpeed && kind !== "fixed" ? grade.toLowerCase() : `grade ${grade}`);

/** In order of departure. */
export const byId = (lines) =>
  new Map(lines.sort((a, b) => start(a) - start(b)).map((line) => [line.id, line]));
