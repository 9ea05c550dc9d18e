// A run: a problem and, once it is submitted, its job and best solution.

import { toSeconds } from "./text.js";

export const COLOURS = {
  fixed: "#b4bcc6",
  conflict: "#d7191c",
  leeway: "#d7191c14",
  closed: "#f3ebdc",
  oneWay: "#a08650",
  single: "#f1f7fc",
  ink: "#1c2733",
  muted: "#566474",
};

export const hasEnded = (job) => job.status !== "queued" && job.status !== "running";
export const mayMove = ({ leeway }) => Boolean(leeway?.some(Boolean));
export const start = (line) => line.calls[0].departure;
export const finish = (line) => line.calls.at(-1).arrival;

/** From the service's preview. Model QUBO has no scene. */
export function newRun({ problem, scene }) {
  return {
    problem,
    scene: scene && readScene(scene, problem),
    /** {report, again}, if the problem came from an import. */
    imported: null,
    /** The checker's report on the problem as given. */
    check: null,
    ...unsolved(),
  };
}

export function unsolved() {
  return { job: null, solution: null, planned: new Map(), leftOut: new Map(), history: [], earlierJob: null };
}

/** The fields of a run that follow from a solution. */
export function solved({ scene }, solution) {
  const lines = (solution.trains ?? []).map((train) => ({
    ...scene.offered.get(train.id),
    kind: "planned",
    figures: train,
    calls: train.calls.map((call) => ({
      position: scene.positions.get(call.station),
      arrival: toSeconds(call.arrival ?? call.departure),
      departure: toSeconds(call.departure ?? call.arrival),
      stop: call.stop,
      estimated: call.estimated,
      track: call.track,
    })),
  }));
  return {
    solution,
    planned: byId(lines),
    leftOut: new Map(solution.unscheduled.map((why) => [why.id, why])),
  };
}

/** A train as it runs or, if it does not, as it was asked for. */
export const lineOf = ({ scene, planned }, id) =>
  planned.get(id) ?? scene?.fixed.get(id) ?? scene?.offered.get(id);

export const stationName = (scene, id) => scene.stations[scene.positions.get(id)]?.name ?? id;

function readRoute({ positions, kms, places, isSingle, closures }, stations) {
  return {
    stations: positions.map((position, row) => ({ ...stations[position], km: kms[row], place: places[row] })),
    rows: new Map(positions.map((position, row) => [position, row])),
    isSingle,
    closures,
    /** Each line as it lies on this route, once that has been asked for. */
    stretches: new WeakMap(),
  };
}

function readScene({ stations, routes: given, colours, fixed, offered }, problem) {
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
      calls: calls.map(([position, arrival, departure, stop, estimated]) => ({
        position,
        arrival,
        departure,
        stop,
        estimated,
      })),
    });
  return {
    stations,
    routes,
    /** The one that is shown. */
    route: routes[0],
    isOneWay: Boolean(problem.corridor),
    period: Number(problem.period_s ?? 0),
    turns: (problem.links ?? []).filter(({ kind }) => kind === "turn"),
    palette,
    positions: new Map(stations.map(({ id }, position) => [id, position])),
    fixed: byId(fixed.map(read("fixed"))),
    offered: byId(offered.map(read("offered"))),
  };
}

/** In order of departure. */
const byId = (lines) => new Map(lines.sort((a, b) => start(a) - start(b)).map((line) => [line.id, line]));
