// Chooses the route along which the diagram is drawn.

import { addressPart, noteInAddress } from "../address.js";
import { post } from "../api/http.js";
import { railwayOf, readRoute } from "../run.js";
import { state, update, watch } from "../state.js";

const idsOf = ({ stations }) => stations.map(({ id }) => id);
const isSame = (a, b) => JSON.stringify(idsOf(a)) === JSON.stringify(idsOf(b));
const runsDrawn = () => state.runs.filter((run) => run.scene);

function trainsBySection({ sections, offered, fixed }) {
  const key = (a, b) => `${Math.min(a, b)} ${Math.max(a, b)}`;
  const counts = new Map();
  for (const { calls } of [...offered.values(), ...fixed.values()])
    for (let at = 1; at < calls.length; at++) {
      const section = key(calls[at - 1].position, calls[at].position);
      counts.set(section, (counts.get(section) ?? 0) + 1);
    }
  return sections.map(([a, b]) => counts.get(key(a, b)) ?? 0);
}

/** The service finds each route from a list of stations on it, and says where it is closed. */
function layOutRoutes({ problem }, routes, { maintenance = railwayOf(problem).maintenance, trains }) {
  const railway = { [problem.network ? "network" : "corridor"]: { ...railwayOf(problem), maintenance } };
  return post("v1/page/routes", { railway, routes, trains });
}

/** The closures of each of the run's routes, if these were the maintenance windows. */
export async function closuresAlongRoutes(run, maintenance) {
  const { routes } = run.scene;
  const laidOut = await layOutRoutes(run, routes.map(idsOf), { maintenance });
  return new Map(laidOut.map(({ closures }, at) => [routes[at], closures]));
}

export function chooseRoute(route) {
  for (const { scene } of runsDrawn())
    scene.route = scene.routes.find((own) => isSame(own, route)) ?? scene.routes[0];
  update({});
}

/** The run's own route through these stations, which is added to its list if need be. */
async function routeThrough(run, ids) {
  const { scene } = run;
  const [found] = await layOutRoutes(run, [ids], { trains: trainsBySection(scene) });
  const route = { ...readRoute(found, scene.stations), through: ids };
  const known = scene.routes.find((own) => isSame(own, route));
  if (!known) scene.routes.push(route);
  if (!known && run.draft?.closures)
    run.draft.closures = await closuresAlongRoutes(run, run.draft.maintenance);
  return { route: known ?? route, rivals: found.rivals };
}

/** A run of another railway may lack the route, and then keeps to its first. */
const sameRouteIn = async (run, route) =>
  run.scene.routes.find((own) => isSame(own, route)) ??
  (await routeThrough(run, idsOf(route)).catch(() => ({ route: run.scene.routes[0] }))).route;

/** Resolves to the route, and to a station on each equally short way. Throws if there is none. */
export async function chooseRouteThrough(ids) {
  const [run, ...others] = runsDrawn();
  const found = await routeThrough(run, ids);
  await Promise.all(others.map((other) => sameRouteIn(other, found.route)));
  if (runsDrawn()[0]?.scene === run.scene) chooseRoute(found.route);
  return found;
}

/** The same, for a caller that has no place of its own for a refusal. */
export const chooseRouteBetween = (ends) =>
  chooseRouteThrough(ends).catch((error) => update({ fault: { title: "Could not show this route", error } }));

/** Lets a run that was made from another open on the same part of the same route. */
export async function keepView(run, { scene: { route } }) {
  run.scene.route = await sameRouteIn(run, route);
  if (isSame(run.scene.route, route)) run.scene.route.view = route.view;
}

/** For the address: a listed route's number, or the numbers of the stations that were picked. */
function routeKey() {
  const scene = runsDrawn()[0]?.scene;
  if (!scene || scene.route === scene.routes[0]) return null;
  const { route, routes, positions } = scene;
  return route.through?.map((id) => positions.get(id)).join("-") ?? String(routes.indexOf(route));
}

async function showRouteOf(key) {
  const scene = runsDrawn()[0]?.scene;
  if (!scene || !/^\d+(-\d+)*$/.test(key ?? "")) return;
  const numbers = key.split("-").map(Number);
  const listed = scene.routes[numbers[0]] ?? scene.route;
  const ids = numbers.length > 1 ? numbers.map((position) => scene.stations[position]?.id) : idsOf(listed);
  // An address that was mistyped leaves the first route.
  if (ids.every(Boolean)) await chooseRouteThrough(ids).catch(() => {});
}

export function keepRouteInAddress() {
  watch(
    () => [runsDrawn()[0]?.scene.route],
    () => noteInAddress({ route: routeKey() }),
  );
  watch(
    () => [state.runs],
    () => showRouteOf(addressPart("route")),
  );
}
