// Adds and removes stations and sections of a problem, and keeps all that refers to them in step.

import { railwayOf } from "../run.js";

const RUNNING_TIMES = ["run_s", "reverse_run_s"];

export const stationOf = (problem, id) => railwayOf(problem).stations.find((station) => station.id === id);
export const placeName = (problem, id) => stationOf(problem, id)?.name ?? id;
export const journeysOf = ({ trains = [], services = [] }) => [...trains, ...services];

/** With those of the day as planned, to which a change in force returns when it is lifted. */
const requestsOf = ({ planned = {}, ...problem }) => [
  ...journeysOf(problem),
  ...(planned.trains ?? []),
  ...(planned.drawn ?? []).map(({ train }) => train),
];

/** All that has calls. */
export function linesOf(problem) {
  const { fixed_trains: fixed, candidates, warm_start: start, planned, past } = problem;
  const drawn = planned?.drawn?.map(({ line }) => line);
  const timed = [fixed, candidates, start?.trains, start?.replaces, past?.trains];
  return [requestsOf(problem), ...timed, planned?.timetable, planned?.fixed_trains, drawn].flatMap(
    (lines) => lines ?? [],
  );
}

const joins = ({ from, to }, a, b) => (from === a && to === b) || (from === b && to === a);
const otherEnd = ({ from, to }, id) => (from === id ? to : from);
const hasKm = (station) => Number.isFinite(station?.km);

export const chainOf = (stations) =>
  stations.slice(1).map(({ id }, at) => ({ from: stations[at].id, to: id }));

export const isLine = ({ stations, sections }) =>
  sections.length === Math.max(stations.length - 1, 0) &&
  sections.every((section, at) => joins(section, stations[at].id, stations[at + 1].id));

/** Undefined if neither it nor its stations have km. */
export function lengthOf(problem, { from, to, km }) {
  const ends = [stationOf(problem, from), stationOf(problem, to)];
  return km ?? (ends.every(hasKm) ? +Math.abs(ends[0].km - ends[1].km).toFixed(3) : undefined);
}

/** Like `splice`. A grade lists its running times by section, and `timesFrom` gives those of the new ones. */
export function replaceSections(problem, at, count, sections, timesFrom = () => sections.map(() => null)) {
  railwayOf(problem).sections.splice(at, count, ...sections);
  for (const grade of problem.grades ?? [])
    for (const times of RUNNING_TIMES.map((field) => grade[field]).filter(Boolean))
      times.splice(at, count, ...timesFrom(times.slice(at, at + count)));
}

/** Platforms, sides and junctions are described by the neighbours of their station. */
function changeNeighbour(station, before, now) {
  const changed = (ids) => ids.flatMap((id) => (id === before ? (now ?? []) : id));
  for (const group of station.platforms ?? [])
    for (const side of ["from", "to"]) if (group[side]) group[side] = changed(group[side]);
  if (station.sides) station.sides = station.sides.map(changed);
  for (const movement of (station.conflicts ?? []).flatMap(({ between }) => between))
    for (const side of ["from", "to"]) if (now && movement[side] === before) movement[side] = now;
}

/** In whole time steps, and none of no length. */
function shared({ time_step_s: step = 60 }, seconds, share) {
  if (!Number.isFinite(seconds)) return [null, null];
  const first = Math.max(Math.min(Math.round((seconds * share) / step) * step, seconds - step), step);
  return [first, Math.max(seconds - first, step)];
}

function splitSection(problem, at, station) {
  const section = railwayOf(problem).sections[at];
  const [from, to] = [stationOf(problem, section.from), stationOf(problem, section.to)];
  const share = (station.km - from.km) / (to.km - from.km);
  const part = (ends, own) => ({
    ...structuredClone(section),
    ...ends,
    ...(hasKm(section) && { km: +(section.km * own).toFixed(3) }),
  });
  const parts = [part({ to: station.id }, share), part({ from: station.id }, 1 - share)];
  const isInOrder = railwayOf(problem).stations.indexOf(from) < railwayOf(problem).stations.indexOf(to);
  const ordered = (pair) => (isInOrder ? pair : pair.reverse());
  replaceSections(problem, at, 1, ordered(parts), ([seconds]) => ordered(shared(problem, seconds, share)));
  changeNeighbour(from, to.id, station.id);
  changeNeighbour(to, from.id, station.id);
  // A train with running times of its own passes the new station in the same time.
  for (const { calls = [] } of requestsOf(problem)) {
    const index = calls.findIndex(
      (call, own) => call.run_s && joins(section, call.station, calls[own + 1]?.station),
    );
    if (index < 0) continue;
    const [first, second] = shared(
      problem,
      calls[index].run_s,
      calls[index].station === from.id ? share : 1 - share,
    );
    calls[index].run_s = first;
    calls.splice(index + 1, 0, {
      station: station.id,
      stop: false,
      run_s: second,
      section_track: calls[index].section_track,
    });
  }
}

/** Between two stations if its km says so, and otherwise at the nearer end of the list. */
function putOnLine(problem, station, track, isInOrder) {
  const { stations, sections } = railwayOf(problem);
  const kmAt = (id) => stationOf(problem, id)?.km;
  const at = isInOrder
    ? -1
    : sections.findIndex(({ from, to }) => (kmAt(from) - station.km) * (kmAt(to) - station.km) < 0);
  if (at >= 0) {
    splitSection(problem, at, station);
    const later = stations.findLastIndex(
      ({ id }) => joins(sections[at], id, station.id) || joins(sections[at + 1], id, station.id),
    );
    return stations.splice(later, 0, station);
  }
  const [first, last] = [stations[0], stations.at(-1)];
  if (!isInOrder && (station.km - first.km) * (last.km - first.km) < 0) {
    replaceSections(problem, 0, 0, [{ from: station.id, to: first.id, ...track }]);
    return stations.unshift(station);
  }
  if (last) replaceSections(problem, sections.length, 0, [{ from: last.id, to: station.id, ...track }]);
  stations.push(station);
}

const named = (problem, text) => railwayOf(problem).stations.find(({ id, name = id }) => name === text);

function newStation(problem, { name, km, tracks }) {
  let id = name;
  // A station that was renamed still has its first name as its id.
  for (let count = 2; stationOf(problem, id); count++) id = `${name} ${count}`;
  return { id, ...(id !== name && { name }), km, tracks, ...(problem.model === "st" && { min_dwell_s: 60 }) };
}

/** Stations that the railway has already take the km and tracks that are given. `track` is for new sections. */
export function addToLine(problem, rows, track) {
  const isFirstList = !railwayOf(problem).stations.length;
  for (const row of rows) {
    const known = named(problem, row.name);
    if (!known) putOnLine(problem, newStation(problem, row), track, isFirstList);
    else
      Object.assign(
        known,
        { km: row.km ?? known.km },
        !known.platforms && { tracks: row.tracks ?? known.tracks },
      );
  }
}

/** The km of a branch are its own, so they become the lengths of its sections. It may end on the railway too. */
export function addBranch(problem, junction, rows, track) {
  const { stations, sections } = railwayOf(problem);
  let last = { id: junction, km: 0 };
  for (const row of rows) {
    const station = named(problem, row.name) ?? newStation(problem, { ...row, km: undefined });
    if (!stations.includes(station)) stations.push(station);
    const km = hasKm(row) && hasKm(last) ? +Math.abs(row.km - last.km).toFixed(3) : undefined;
    if (station.id !== last.id && !sections.some((section) => joins(section, last.id, station.id)))
      replaceSections(problem, sections.length, 0, [{ from: last.id, to: station.id, km, ...track }]);
    last = { id: station.id, km: row.km };
  }
}

const trackCount = ({ tracks = 2 }) => tracks.length ?? tracks;

/** The two sections of a station on plain line become one, with the fewer tracks. */
function joinSections(problem, id, [first, second]) {
  const { sections } = railwayOf(problem);
  const [a, b] = [sections[first], sections[second]];
  const [start, end] = [otherEnd(a, id), otherEnd(b, id)];
  const lengths = [a, b].map((section) => lengthOf(problem, section));
  const joined = { ...a, [a.to === id ? "to" : "from"]: end };
  if (trackCount(b) < trackCount(a)) joined.tracks = trackCount(b);
  if (lengths.every(Number.isFinite) && (hasKm(a) || hasKm(b)))
    joined.km = +(lengths[0] + lengths[1]).toFixed(3);
  for (const grade of problem.grades ?? [])
    for (const times of RUNNING_TIMES.map((field) => grade[field]).filter(Boolean))
      times[first] = times[first] && times[second] && times[first] + times[second];
  sections[first] = joined;
  replaceSections(problem, second, 1, []);
  changeNeighbour(stationOf(problem, start), id, end);
  changeNeighbour(stationOf(problem, end), id, start);
}

/** Trains run through where it was. Those that start or end there are left for the planner to change. */
export function removeStation(problem, id) {
  const { stations, sections } = railwayOf(problem);
  const own = sections.flatMap(({ from, to }, at) => (from === id || to === id ? at : []));
  const neighbours = own.map((at) => otherEnd(sections[at], id));
  if (own.length === 2 && !sections.some((section) => joins(section, ...neighbours)))
    joinSections(problem, id, own);
  else {
    for (const at of own.reverse()) replaceSections(problem, at, 1, []);
    for (const other of neighbours) changeNeighbour(stationOf(problem, other) ?? {}, id);
  }
  stations.splice(stations.indexOf(stationOf(problem, id)), 1);
  for (const line of linesOf(problem)) {
    for (const field of ["must_stop", "may_stop"])
      if (line[field]) line[field] = line[field].filter((stop) => stop !== id);
    const at = line.calls?.findIndex(({ station }) => station === id) ?? -1;
    const isEnd =
      "origin" in line
        ? [line.origin, line.destination].includes(id)
        : at === 0 || at === line.calls?.length - 1;
    if (at < 0 || isEnd) continue;
    const [gone] = line.calls.splice(at, 1);
    if (gone.run_s && line.calls[at - 1]?.run_s) line.calls[at - 1].run_s += gone.run_s;
  }
}

/** The ids along the shortest way between two stations, or none. */
export function routeBetween(problem, start, goal) {
  const kms = new Map(railwayOf(problem).stations.map(({ id, km }) => [id, km]));
  const ways = new Map([...kms.keys()].map((id) => [id, []]));
  for (const { from, to, km } of railwayOf(problem).sections) {
    const length = Number(km ?? Math.abs(kms.get(from) - kms.get(to))) || 1;
    ways.get(from)?.push([to, length]);
    ways.get(to)?.push([from, length]);
  }
  const [queue, before] = [[[0, start, null]], new Map()];
  while (queue.length && !before.has(goal)) {
    const [km, id, previous] = queue.sort((a, b) => b[0] - a[0]).pop();
    if (before.has(id)) continue;
    before.set(id, previous);
    for (const [next, length] of ways.get(id) ?? []) queue.push([km + length, next, id]);
  }
  const route = [];
  for (let id = before.has(goal) ? goal : null; id; id = before.get(id)) route.unshift(id);
  return route;
}

/** A corridor implies the ends that a network has to be told. */
export function makeTwoWay(problem) {
  const { stations, maintenance = [] } = problem.corridor;
  const [first, last] = [stations[0].id, stations.at(-1).id];
  for (const train of problem.trains ?? [])
    [train.origin, train.destination] = [train.origin ?? first, train.destination ?? last];
  for (const closed of maintenance.filter((one) => one.from_station ?? one.to_station))
    [closed.from_station, closed.to_station] = [closed.from_station ?? first, closed.to_station ?? last];
  problem.network = problem.corridor;
  delete problem.corridor;
}
