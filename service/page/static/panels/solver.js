// The solver's own measures of a job, each with what it means, and its settings.

import { $, fill, fold, h, refill, table } from "../dom.js";
import { state, watch } from "../state.js";
import { SOLVERS, counted, number, words } from "../text.js";
import { newChart } from "./chart.js";
import { gapOf } from "./parts.js";

const OBJECTIVES = {
  st: "What the timetable costs: its trains’ travel time and delay, and a charge for each that is left out. Lower is better.",
  kp: "What the trains that run are worth together. Higher is better.",
  qubo: "The value of the function for the bits found. Lower is better.",
};
const MARGINS = " It rises where time is added for punctuality.";
const AVOIDABLE =
  "The part of that cost which the trains cause each other. It is 0 if each runs as if alone.";
const BOUND = "It is proved that no solution has a better objective than this.";
const GAP =
  "How far the objective is from the bound. At 0% it is the best there is. A wide gap may only mean a weak bound.";

const measures = h("div.prose");
const internals = h("div.prose");

function measuresView({ job, solution, problem }) {
  const { best_objective: objective } = job;
  const bound = job.progress?.bound ?? job.bound;
  // The job's objective may be newer than the solution at hand.
  const avoidable =
    Number.isFinite(solution?.avoidable_cost) &&
    Math.max(0, objective - solution.objective + solution.avoidable_cost);
  const hasMargins = Boolean(problem.robustness);
  const measure = (name, value, meaning) => [h("dt", name), h("dd", value), h("dd", meaning)];
  return h(
    "dl.explained",
    measure("Objective", number(objective), OBJECTIVES[job.model] + (hasMargins ? MARGINS : "")),
    avoidable !== false && measure("Avoidable", number(avoidable), AVOIDABLE),
    measure("Bound", number(bound), BOUND),
    measure("Gap", gapOf(objective, bound), GAP),
  );
}

function internalsView({ requested, bound_method: bound, qubo, raw_sample: raw, parameters, seconds }) {
  const written = (name, value) =>
    Number.isFinite(value) && name !== "seed" ? number(value) : String(value?.rawJSON ?? value);
  return fold(
    "Parameters and timings of this job",
    table([
      ["Asked for", SOLVERS[requested]],
      ["Bound", bound],
      ["QUBO", qubo && `${counted(qubo.variables, "variable")}, ${counted(qubo.couplings, "coupling")}`],
      [
        "Raw sample",
        raw && `energy ${number(raw.energy)}, ${raw.feasible ? "feasible" : "not feasible"} before repair`,
      ],
      ...Object.entries(parameters).map(([name, value]) => [name, written(name, value)]),
      ...Object.entries(seconds.phases).map(([phase, spent]) => [words(phase), `${number(spent)} s`]),
    ]),
  );
}

export const solver = {
  name: "Solver",
  applies: (runs) => runs.length === 1,
  content() {
    watch(
      () => [state.runs[0]?.job, state.runs[0]?.solution],
      () => fill(measures, state.runs[0]?.job && measuresView(state.runs[0])),
    );
    return [measures, newChart(), internals, $("#solver")];
  },
  render: ([{ solution }]) => refill(internals, solution && internalsView(solution.solver)),
};
