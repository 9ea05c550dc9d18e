// Chooses the route along which the diagram is drawn.

import { post } from "../api/http.js";
import { railwayOf, readRoute } from "../run.js";
import { state, update } from "../state.js";

const idsOf = ({ stations }) => stations.map(({ id }) => id);
const isSame = (a, b) => JSON.stringify(idsOf(a)) === JSON.stringify(idsOf(b));

/** The service finds each route from a list of stations on it, and says where it is closed. */
async function layOutRoutes({ problem, scene }, routes, maintenance = railwayOf(problem).maintenance) {
  const railway = { [problem.network ? "network" : "corridor"]: { ...railwayOf(problem), maintenance } };
  return (await post("v1/page/routes", { railway, routes })).map((route) => readRoute(route, scene.stations));
}

/** The closures of each of the run's routes, if these were the maintenance windows. */
export async function closuresAlongRoutes(run, maintenance) {
  const { routes } = run.scene;
  const laidOut = await layOutRoutes(run, routes.map(idsOf), maintenance);
  return new Map(laidOut.map(({ closures }, at) => [routes[at], closures]));
}

export function chooseRoute(route) {
  for (const { scene } of state.runs.filter((run) => run.scene))
    scene.route = scene.routes.find((own) => isSame(own, route)) ?? scene.routes[0];
  update({});
}

/** Returns the run's own route through these stations, which is added to its list if need be. */
async function routeThrough(run, ids) {
  const [route] = await layOutRoutes(run, [ids]);
  const known = run.scene.routes.find((own) => isSame(own, route));
  if (known) return known;
  run.scene.routes.push(route);
  if (run.draft?.closures) run.draft.closures = await closuresAlongRoutes(run, run.draft.maintenance);
  return route;
}

export async function chooseRouteBetween(ends) {
  try {
    const [route] = await Promise.all(
      state.runs.filter((run) => run.scene).map((run) => routeThrough(run, ends)),
    );
    update({ fault: null });
    chooseRoute(route);
  } catch (error) {
    update({ fault: { title: "Could not show this route", error } });
  }
}

/** Lets a run that was made from another open on the same part of the same route. */
export async function keepView(run, { scene: { route } }) {
  run.scene.route =
    run.scene.routes.find((own) => isSame(own, route)) ?? (await routeThrough(run, idsOf(route)));
  run.scene.route.view = route.view;
}
