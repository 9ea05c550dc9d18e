// The part of the diagram in view. Every pane shares it, which links their zoom.

const SHORTEST_S = 300;
const SHORTEST_SHARE = 0.004;

/** Time is in seconds. A place is a share of the route, from 0 to 1. */
export const view = { time: [0, 86400], place: [0, 1] };

let whole = [0, 86400];
let isFitted = true;
const listeners = [];

export const onMove = (listener) => listeners.push(listener);

function bounded([from, to], [least, most], shortest) {
  const length = Math.min(Math.max(to - from, shortest), most - least);
  const begin = Math.min(Math.max((from + to - length) / 2, least), most - length);
  return [begin, begin + length];
}

export function look(time, place) {
  view.time = bounded(time, whole, SHORTEST_S);
  view.place = bounded(place, [0, 1], SHORTEST_SHARE);
  isFitted = view.time[1] - view.time[0] > whole[1] - whole[0] - 1;
  for (const listener of listeners) listener();
}

export const showsAllTime = () => isFitted;
export const fit = () => look(whole, [0, 1]);

/** A view that showed all the time there was goes on doing so. Any other stays where it is. */
export function setWhole(time) {
  whole = time;
  look(isFitted ? whole : view.time, view.place);
}

function scaled([from, to], factor, pivot, shortest) {
  const length = Math.max((to - from) * factor, shortest);
  const begin = from + (to - from - length) * pivot;
  return [begin, begin + length];
}

/** A factor below 1 zooms in. The pivot, in shares of the plot, stays where it is. */
export function zoom(timeFactor, placeFactor, [across, down] = [0.5, 0.5]) {
  look(
    scaled(view.time, timeFactor, across, SHORTEST_S),
    scaled(view.place, placeFactor, down, SHORTEST_SHARE),
  );
}

/** By shares of the plot. */
export function pan(across, down) {
  const moved = ([from, to], share) => [from + (to - from) * share, to + (to - from) * share];
  look(moved(view.time, across), moved(view.place, down));
}

/** Maps the view to the pixels of a plot. */
export function frameOf(stations, { left, top, right, bottom }) {
  const [[begin, end], [first, last]] = [view.time, view.place];
  const perSecond = (right - left) / (end - begin);
  // The margin keeps the first and last stations clear of the edge, and has room for train labels.
  const [high, low] = [top + 18, bottom - 10];
  const levels = stations.map(({ place }) => high + ((place - first) / (last - first)) * (low - high));
  // Lanes open up as stops grow long enough to be seen, and stay clear of the next station.
  const lane = Math.min(perSecond * 120, 4, (levels.at(-1) - levels[0]) / stations.length / 6);
  return {
    left,
    top,
    right,
    bottom,
    begin,
    end,
    perSecond,
    x: (seconds) => left + (seconds - begin) * perSecond,
    y: (call) => levels[call.position] + (call.lane ?? 0) * lane,
    levels,
  };
}
