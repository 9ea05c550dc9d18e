// How two runs and their timetables differ.

import { finish, nameOf, railwayOf, start } from "./run.js";
import { state } from "./state.js";
import { SOLVERS, laterOrEarlier, number, when } from "./text.js";

const MOST_PLACES = 3;

/** A train that one job plans may be a fixed train of the other. */
const trainsOf = ({ scene, planned }) => new Map([...(scene?.fixed ?? []), ...planned]);

let latest = {};

/** The trains that differ, by id, each with what changes from the first run to the second. */
export function differences([a, b]) {
  if (latest.a !== a.planned || latest.b !== b.planned) {
    const [these, those] = [a, b].map(trainsOf);
    const ids = new Set([...these.keys(), ...those.keys()]);
    const all = [...ids].map((id) => [id, difference(a, b, these.get(id), those.get(id))]);
    latest = { a: a.planned, b: b.planned, found: new Map(all.filter(([, what]) => what)), count: ids.size };
  }
  return latest.found;
}

export function countSame(runs) {
  const { size } = differences(runs);
  return latest.count - size;
}

/** By station and, for a train that comes there again, by visit. */
function callsOf({ scene }, line) {
  const calls = new Map();
  for (const [at, call] of line.calls.entries()) {
    const { id, name } = scene.stations[call.position];
    let key = id;
    while (calls.has(key)) key += "\n";
    const next = line.calls[at + 1]?.position;
    const firstTrack = scene.firstTracks.get(`${call.position} ${next}`);
    calls.set(key, { ...call, id, name, firstTrack, goal: scene.stations[next]?.id });
  }
  return calls;
}

function difference(a, b, before, after) {
  const reason = (run, { id }, side) => run.leftOut.get(id)?.message ?? `${side} does not have this train.`;
  if (!after) return { kind: "Only in A", text: reason(b, before, "B") };
  if (!before) return { kind: "Only in B", text: reason(a, after, "A") };
  const [old, now] = [callsOf(a, before), callsOf(b, after)];
  const shared = [...now].filter(([key]) => old.has(key)).map(([key, call]) => [old.get(key), call]);
  const changes = [
    ...timeChanges(before, after, shared),
    ...routeChanges([a, old], [b, now]),
    // The page is not told the tracks of fixed trains.
    ...(before.kind === "fixed" || after.kind === "fixed" ? [] : trackChanges(a, b, shared)),
  ].filter(Boolean);
  return changes.length ? { kind: "Changed", text: `In B it ${changes.join(", ")}.` } : null;
}

function listed(texts) {
  const rest = texts.length - MOST_PLACES;
  return texts.slice(0, MOST_PLACES).join(", ") + (rest > 0 ? ` and ${number(rest)} more` : "");
}

/** An estimated pass is no part of a timetable: it follows from the kilometres. */
function timeChanges(before, after, shared) {
  const [leaves, arrives] = [start(after) - start(before), finish(after) - finish(before)];
  if (leaves || arrives)
    return [leaves && `leaves ${laterOrEarlier(leaves)}`, arrives && `arrives ${laterOrEarlier(arrives)}`];
  const moved = shared
    .filter(([was, is]) => !was.estimated && !is.estimated)
    .filter(([was, is]) => was.arrival !== is.arrival || was.departure !== is.departure);
  return [moved.length && `has other times at ${listed(moved.map(([, { name }]) => name))}`];
}

function routeChanges([a, old], [b, now]) {
  const names = (calls, isWanted) =>
    listed([...calls].filter(([key, call]) => isWanted(call, key)).map(([, { name }]) => name));
  const stopsBeyond = (these, those) => names(these, ({ stop }, key) => stop && !those.get(key)?.stop);
  // A station that one of the railways lacks is no other way.
  const passesBeyond = (these, those, { scene }) =>
    names(these, ({ id, stop }, key) => !stop && !those.has(key) && scene.positions.has(id));
  return [
    ["also stops at", stopsBeyond(now, old)],
    ["does not stop at", stopsBeyond(old, now)],
    ["runs by way of", passesBeyond(now, old, a)],
    ["does not pass", passesBeyond(old, now, b)],
  ].map(([verb, places]) => places && `${verb} ${places}`);
}

const isFirstPlatform = ({ problem }, { id, track }) =>
  railwayOf(problem)
    .stations.find((station) => station.id === id)
    ?.platforms?.some(({ tracks }) => String(tracks[0]) === track);

/** A track is named only where there is a choice, so the first one is the same as one without a name. */
function trackChanges(a, b, shared) {
  const changed = (pairs, field, isFirst, write) =>
    listed(
      pairs
        .filter(([was, is]) => (was[field] ?? null) !== (is[field] ?? null))
        .filter(([was, is]) => (was[field] && is[field]) || !(was[field] ? isFirst(a, was) : isFirst(b, is)))
        .map(([was, is]) => {
          const track = is[field] ? `track ${is[field]}` : "the usual track";
          return write(is.name, track) + (was[field] ? ` (not ${was[field]})` : "");
        }),
    );
  const platforms = changed(shared, "track", isFirstPlatform, (station, track) => `${track} at ${station}`);
  const sections = changed(
    shared.filter(([was, is]) => was.goal === is.goal),
    "sectionTrack",
    (_, call) => call.sectionTrack === call.firstTrack,
    (station, track) => `${station} on ${track}`,
  );
  return [platforms && `uses ${platforms}`, sections && `leaves ${sections}`];
}

/** Whether two runs answer the same question, so that their objectives can be compared. */
export function isSameProblem(runs) {
  const [a, b] = runs.map(({ problem }) =>
    JSON.stringify({ ...problem, name: undefined, solver: undefined, warm_start: undefined }),
  );
  return a === b;
}

/** What tells this job from the one beside it: the first thing in which they differ. */
export function sideName(run) {
  const other = state.runs.find((one) => one !== run) ?? run;
  if (other.job.parent_id === run.job.id) return "Before the edits";
  if (run.job.parent_id === other.job.id) return "After the edits";
  const marks = [
    nameOf,
    ({ job }) => job.edit_summary ?? "Not edited",
    ({ job, solution }) => SOLVERS[solution?.solver.name ?? job.solver],
    ({ job }) => `Time limit ${number(job.time_limit_s)} s`,
    ({ job }) => `Submitted ${when(job.created_at)}`,
  ];
  return marks.find((mark) => mark(run) !== mark(other))?.(run) ?? `Job ${run.job.id.slice(0, 8)}`;
}
