// The result: how the objective improved, what the timetable adds up to, and what really ran.

import { goTo } from "../address.js";
import { fill, fold, h, refill, table } from "../dom.js";
import { faultView } from "../faults.js";
import { hasEnded } from "../run.js";
import { state, watch } from "../state.js";
import { SOLVERS, counted, duration, number, words } from "../text.js";
import { newChart } from "./chart.js";
import { trainChips, warningsView } from "./parts.js";

const ENDINGS = {
  proof: "it had a proof",
  target: "it reached the target",
  converged: "it had stopped improving",
  runs: "its runs were done",
  time_limit: "the time was up",
  cancel: "it was stopped",
  calls: "the machine's calls were used up",
  sampler_failed: "the sampler kept failing",
};
const OUTCOMES = {
  infeasible: "No timetable can meet every requirement. This is proved.",
  unknown:
    "No complete timetable has been found. What is shown breaks no rule of the line, but falls short of what is required.",
};

const SIMULATION_NOTE =
  "Annealing and the Ising machine are classical simulations on ordinary processors. No quantum hardware is used.";

/** What a registered sampler runs on is known only to the operator. */
export function hardwareNote(...solutions) {
  const names = new Set(solutions.map((solution) => solution?.solver.machine?.sampler).filter(Boolean));
  return names.size
    ? `The sampler ${[...names].join(" and ")} is no part of railqubo. Ask the operator what it runs on.`
    : SIMULATION_NOTE;
}

const KEPT =
  "Every train runs as it was given. To change the day, click a train and drag it, or use the tools above the diagram.";

const NOT_KEPT = "Some trains differ from the timetable that was given. Changes says why.";

const activity = h("div.prose");
const body = h("div.prose");
const method = h("div.prose");

function activityView({ job }) {
  if (job.error) return faultView("The job failed", job.error);
  if (job.status === "queued")
    return h(
      "p.muted",
      "Waiting for a free worker. After a first start, workers need a few minutes to compile their kernels.",
    );
  if (hasEnded(job))
    return (
      job.status === "cancelled" &&
      !job.solution_status &&
      h("p", "The job was stopped before it had a solution.")
    );
  const { phase = "starting", elapsed_s: elapsed = 0 } = job.progress ?? {};
  return h("p.muted", `${words(phase)}: ${elapsed.toFixed(1)} s of ${number(job.time_limit_s)} s`);
}

function totalsView({ model, totals, punctuality }) {
  return (
    totals &&
    table([
      ["Travel time", duration(totals.travel_s)],
      ["Departure delay", model === "st" && duration(totals.delay_s)],
      ["Under 3 min late, simulated", punctuality && `${(100 * punctuality.within_180).toFixed(1)}%`],
      ["Intermediate stops", number(totals.stops)],
      ["Overtakes", number(totals.overtakes)],
      ["Meets", totals.meets > 0 && number(totals.meets)],
      ["Lateness", totals.late_s > 0 && duration(totals.late_s)],
    ])
  );
}

export function repairText({ removed, added, moved }) {
  const changes = Object.entries({ removed, added, moved }).filter(([, ids]) => ids.length);
  return (
    changes.map(([verb, ids]) => `${verb} ${counted(ids.length, "train")}`).join(", ") || "changed nothing"
  );
}

function machineText({ calls, failed_calls: failed, spins, seconds, gain }) {
  const sizes = spins ? ` of up to ${counted(spins.largest, "spin")}` : "";
  const failures = failed ? `, ${number(failed)} failed` : "";
  return `${counted(calls, "call")}${sizes}${failures}, in ${number(seconds)} s. Its picks gained ${number(gain)}`;
}

function methodView(solution) {
  const { solver } = solution;
  const { machine, qubo, raw_sample: raw, repair, seconds } = solver;
  const ending = ENDINGS[solver.stopped_by];
  const parameters = Object.entries(solver.parameters).map(([name, value]) => [
    name,
    Number.isFinite(value) && name !== "seed" ? number(value) : String(value.rawJSON ?? value),
  ]);
  const chips = [
    trainChips("Removed", repair.removed),
    trainChips("Added", repair.added),
    trainChips("Moved", repair.moved),
  ];
  return [
    h("h3", "How it was found"),
    table([
      ["Found by", h("strong", SOLVERS[solver.name] ?? solver.name)],
      ["Method", words(solver.method)],
      ["Machine", machine && machineText(machine)],
      ["Repair", words(repairText(repair))],
      ["Ended", ending && `After ${number(seconds.total)} s: ${ending}`],
    ]),
    h("p.muted", hardwareNote(solution)),
    chips.some(Boolean) && fold("Trains that repair changed", chips),
    fold(
      "Solver details",
      table([
        ["Asked for", SOLVERS[solver.requested]],
        ["Bound", solver.bound_method],
        ["QUBO", qubo && `${counted(qubo.variables, "variable")}, ${counted(qubo.couplings, "coupling")}`],
        [
          "Raw sample",
          raw && `energy ${number(raw.energy)}, ${raw.feasible ? "feasible" : "not feasible"} before repair`,
        ],
        ...parameters,
        ...Object.entries(seconds.phases).map(([phase, spent]) => [words(phase), `${number(spent)} s`]),
      ]),
    ),
  ];
}

export const result = {
  name: "Result",
  applies: ([run, other]) => Boolean(run.job) && !other,
  content() {
    watch(
      () => [state.runs[0]?.job],
      () => fill(activity, state.runs[0]?.job && activityView(state.runs[0])),
    );
    return [activity, body, newChart(), method];
  },
  render([{ solution, job, earlierJob }]) {
    refill(
      body,
      solution && [
        solution.model !== "qubo" &&
          OUTCOMES[solution.status] &&
          h("p", h("strong", OUTCOMES[solution.status])),
        earlierJob &&
          h(
            "button",
            { onclick: () => goTo({ job: earlierJob, versus: job.id }) },
            "Compare with the previous job",
          ),
        solution.changes &&
          !job.parent_id &&
          !earlierJob &&
          h("p", solution.changes.length ? NOT_KEPT : KEPT),
        totalsView(solution),
        warningsView(solution.warnings),
      ],
    );
    refill(method, solution && methodView(solution));
  },
};
