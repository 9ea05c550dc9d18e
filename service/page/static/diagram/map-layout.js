// Where the stations lie on the map: by their coordinates or, without those, as a schematic.

const MOST_PIVOTS = 200;
const ROUNDS = 20;

/** [x, y] for each station, in any unit. */
export function layOutMap({ stations, sections }) {
  if (!stations.every(({ lat, lon }) => lat !== null && lon !== null))
    return schematic(stations.length, sections);
  const narrowing = Math.cos((stations[0].lat * Math.PI) / 180);
  return stations.map(({ lat, lon }) => [lon * narrowing, -lat]);
}

/** Moves pairs of stations towards a distance of as many units as there are sections between them. */
function schematic(count, sections) {
  const random = seededRandom();
  const points = Array.from({ length: count }, () => [random(), random()]);
  const pairs = wantedDistances(count, sections);
  for (let at = pairs.length - 1; at > 0; at--) {
    const other = Math.floor(random() * (at + 1));
    [pairs[at], pairs[other]] = [pairs[other], pairs[at]];
  }
  const longest = pairs.reduce((most, [, , distance]) => Math.max(most, distance), 1);
  for (let round = 0; round < ROUNDS; round++) {
    // At first every pair moves all the way. In the end only near ones move, and a little.
    const step = longest ** 2 * (0.05 / longest ** 2) ** (round / (ROUNDS - 1));
    for (const [a, b, wanted] of pairs) {
      const [p, q] = [points[a], points[b]];
      const [dx, dy] = [p[0] - q[0], p[1] - q[1]];
      const distance = Math.sqrt(dx * dx + dy * dy) || 1e-6;
      const share = (Math.min(step / wanted ** 2, 1) * (distance - wanted)) / distance / 2;
      p[0] -= share * dx;
      p[1] -= share * dy;
      q[0] += share * dx;
      q[1] += share * dy;
    }
  }
  return levelled(points);
}

function wantedDistances(count, sections) {
  const neighbours = Array.from({ length: count }, () => []);
  for (const [a, b] of sections) (neighbours[a].push(b), neighbours[b].push(a));
  const pairs = sections.map(([a, b]) => [a, b, 1]);
  for (let pivot = 0; pivot < count; pivot += Math.ceil(count / MOST_PIVOTS)) {
    const hops = new Map([[pivot, 0]]);
    for (const [station, far] of hops)
      for (const next of neighbours[station]) if (!hops.has(next)) hops.set(next, far + 1);
    const unconnected = Math.max(...hops.values(), Math.sqrt(count)) + 1;
    for (let other = 0; other < count; other++)
      if (other !== pivot) pairs.push([pivot, other, hops.get(other) ?? unconnected]);
  }
  return pairs;
}

/** Turned so that the network is wider than high. */
function levelled(points) {
  const mean = (value) => points.reduce((sum, point) => sum + value(point), 0) / points.length;
  const [midX, midY] = [mean(([x]) => x), mean(([, y]) => y)];
  const spread = mean(([x, y]) => (x - midX) ** 2 - (y - midY) ** 2);
  const tilt = Math.atan2(2 * mean(([x, y]) => (x - midX) * (y - midY)), spread) / 2;
  const [cos, sin] = [Math.cos(tilt), Math.sin(tilt)];
  return points.map(([x, y]) => [x * cos + y * sin, y * cos - x * sin]);
}

/** The same network always gives the same map. */
function seededRandom() {
  let state = 1;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}
