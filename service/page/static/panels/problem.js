// The problem in brief, before it is solved.

import { routeName } from "../diagram/route.js";
import { h, refill, table } from "../dom.js";
import { headwayName } from "../editing/wording.js";
import { railwayOf } from "../run.js";
import { counted, duration, number } from "../text.js";
import { tabLink, warningsView } from "./parts.js";

export const MODELS = {
  st: ["Model ST", "builds each train's path and stops, for the least travel time and delay"],
  kp: ["Model KP", "chooses the most valuable set of candidate lines that can run together"],
  qubo: ["Model QUBO", "minimises any quadratic function of bits"],
};

const body = h("div.prose");

function railwayView(given, { stations, routes, isOneWay, period }) {
  const railway = railwayOf(given);
  const [line] = routes;
  const isLine = line.stations.length === stations.length && routes.length === 1;
  const [first, last] = [line.stations[0], line.stations.at(-1)];
  const headways = Object.entries(railway.headway).filter(([, seconds]) => seconds);
  const closed = new Set(routes.flatMap(({ closures }) => closures.map(({ label }) => label)));
  const single = (railway.sections ?? []).filter(({ tracks }) => tracks === 1).length;
  return [
    table([
      ["Line", isLine && routeName(line, isOneWay)],
      [
        "Length",
        isLine && first.km !== null && last.km !== null && `${number(Math.abs(last.km - first.km))} km`,
      ],
      [
        "Network",
        !isLine && `${counted(stations.length, "station")}, ${counted(railway.sections.length, "section")}`,
      ],
      ["Single track", single > 0 && counted(single, "section")],
      ["Repeats", period > 0 && `Every ${duration(period)}`],
      ["Links", given.links?.length > 0 && number(given.links.length)],
      ["Closed", [...closed].slice(0, 10).join(", ") || "Never"],
    ]),
    h("h3", "Headways"),
    table(headways.map(([field, seconds]) => [headwayName(field), duration(seconds)])),
    railway.stations.some(({ headway }) => headway) && h("p.muted", "Some stations set their own."),
  ];
}

export const problem = {
  name: "Problem",
  applies: ([run]) => !run.job,
  content: () => body,
  render([{ problem: given, scene, check }]) {
    const [name, purpose] = MODELS[given.model];
    refill(
      body,
      h("p", h("strong", name), ` ${purpose}.`),
      h("p", "Press Solve. The method and its time limit are in ", tabLink("solver", "the settings"), "."),
      scene && railwayView(given, scene),
      warningsView(check?.warnings),
    );
  },
};
