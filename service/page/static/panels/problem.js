// The problem in brief, before it is solved.

import { h, refill, table } from "../dom.js";
import { duration, number, words } from "../text.js";
import { warningsView } from "./parts.js";

export const MODELS = {
  st: ["Model ST", "builds each train's path and stops, for the least travel time and delay"],
  kp: ["Model KP", "chooses the most valuable set of candidate lines that can run together"],
  qubo: ["Model QUBO", "minimises any quadratic function of bits"],
};

const body = h("div.prose");

export const headwayName = (field) => words(field.replace(/_s$/, ""));

function corridorView({ corridor }, { stations, closures }) {
  const [first, last] = [stations[0], stations.at(-1)];
  const headways = Object.entries(corridor.headway).filter(([, seconds]) => seconds);
  return [
    table([
      ["Line", `${first.name} → ${last.name}`],
      ["Length", first.km !== null && last.km !== null && `${number(Math.abs(last.km - first.km))} km`],
      ["Closed", [...new Set(closures.map(({ label }) => label))].slice(0, 10).join(", ") || "Never"],
    ]),
    h("h3", "Headways"),
    table(headways.map(([field, seconds]) => [headwayName(field), duration(seconds)])),
    corridor.stations.some(({ headway }) => headway) && h("p.muted", "Some stations set their own."),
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
      h("p", h("strong", name), ` ${purpose}. Choose a solver and press Solve.`),
      scene && corridorView(given, scene),
      warningsView(check?.warnings),
    );
  },
};
