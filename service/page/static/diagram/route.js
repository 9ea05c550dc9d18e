// Lays trains on the route that is shown. Here a call's position is its row on the route.

import { finish, start } from "../run.js";

const MOST_COPIES = 50;

export const routeName = ({ stations }, isOneWay) =>
  `${stations[0].name} ${isOneWay ? "→" : "↔"} ${stations.at(-1).name}`;

/** The parts of a line that lie on the route. Each is like a line, and knows its `whole`. */
export function stretchesOf(line, route) {
  if (!line) return [];
  if (!route.stretches.has(line)) {
    const parts = [[]];
    for (const call of line.calls) {
      const [row, last] = [route.rows.get(call.position), parts.at(-1).at(-1)];
      if (last && Math.abs(row - last.position) !== 1) parts.push([]);
      else if (last) Object.assign(last, trackOf(last, row, route));
      if (row !== undefined) parts.at(-1).push({ ...call, position: row, lane: 0 });
    }
    const stretches = parts
      .filter((calls) => calls.length > 1)
      .map((calls) => ({ ...line, calls, whole: line }));
    route.stretches.set(line, stretches);
  }
  return route.stretches.get(line);
}

/** By which a call leaves for the next row, and whether its direction has another first. */
function trackOf({ position, sectionTrack, way = 0 }, row, { ways }) {
  const names = ways[Math.min(position, row)][Number(row < position)];
  const name = sectionTrack ?? names[way];
  return { sectionTrack: name, isFurther: name !== names[0] };
}

/** The ids of the route's tracks, if a train has a choice anywhere. */
export const tracksOn = ({ ways }) =>
  ways.flat().some((names) => names.length > 1) ? [...new Set(ways.flat(2))] : [];

/** The parts of a stretch that are on the track of this id. */
export function onTrack(stretch, track) {
  const parts = [[]];
  for (const call of stretch.calls) {
    parts.at(-1).push(call);
    if (call.sectionTrack !== track) parts.push([]);
  }
  return parts.filter((calls) => calls.length > 1).map((calls) => ({ ...stretch, calls }));
}

/** The route shown if the line uses it, or else the one that has most of the line. */
export function routeFor(line, { routes, route: shown }) {
  if (!line || stretchesOf(line, shown).length) return shown;
  const calls = (route) => stretchesOf(line, route).reduce((sum, part) => sum + part.calls.length, 0);
  return routes.reduce((best, route) => (calls(route) > calls(best) ? route : best));
}

/** {row, side, arrives, leaves} for each turn on the route. Side 1 is below the station, and -1 above. */
export function turnsOn({ route, turns, period }, lineNamed) {
  return turns.flatMap(({ from, to, min_s: least }) => {
    const [arriving, leaving] = [lineNamed(from), lineNamed(to)];
    if (!arriving || !leaving) return [];
    const rowOf = (call) => route.rows.get(call.position);
    const row = rowOf(arriving.calls.at(-1));
    const sides = [arriving.calls.at(-2), leaving.calls[1]].map((call) => row - rowOf(call));
    const side = sides.find((step) => Math.abs(step) === 1);
    const [arrives, written] = [finish(arriving), start(leaving)];
    const leaves = period ? written + Math.ceil((arrives + least - written) / period) * period : written;
    return side ? [{ row, side, arrives, leaves }] : [];
  });
}

/** A frame for each copy of the timetable in view, moved so that the lines as written land on that copy. */
export function copyFrames(frame, { scene: { period }, span: [first, last] }) {
  if (!period) return [];
  const earliest = Math.max(Math.ceil((frame.begin - last) / period), -MOST_COPIES);
  const latest = Math.min(Math.floor((frame.end - first) / period), MOST_COPIES);
  return Array.from({ length: latest - earliest + 1 }, (_, at) => (earliest + at) * period)
    .filter(Boolean)
    .map((shift) => ({
      ...frame,
      begin: frame.begin - shift,
      end: frame.end - shift,
      x: (seconds) => frame.x(seconds + shift),
    }));
}
