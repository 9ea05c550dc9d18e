// Tells apart the trains that stand in a station together, by giving each stop a lane beside its line.

const MOST_LANES = 7;

/** Sets `lane` on each stop: 0 on the station's line, then 1, -1, 2 and so on. */
export function assignLanes(lines, period) {
  const stops = lines.flatMap(({ calls }) => calls.filter((call) => call.departure > call.arrival));
  const since = ({ arrival }) => (period ? arrival % period : arrival);
  const freeFrom = new Map();
  for (const stop of stops.sort((a, b) => since(a) - since(b))) {
    if (!freeFrom.has(stop.position)) freeFrom.set(stop.position, Array(MOST_LANES).fill(0));
    const lanes = freeFrom.get(stop.position);
    const free = lanes.findIndex((time) => time <= since(stop));
    const lane = free < 0 ? MOST_LANES - 1 : free;
    lanes[lane] = since(stop) + stop.departure - stop.arrival;
    stop.lane = lane % 2 ? (lane + 1) / 2 : -lane / 2;
  }
}
