// Which method found a solution, and what repair changed.

import { fold, h, table } from "../dom.js";
import { SOLVERS, counted, number, words } from "../text.js";
import { trainChips } from "./parts.js";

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

const SIMULATION_NOTE =
  "Annealing and the Ising machine are classical simulations on ordinary processors. No quantum hardware is used.";

/** What a registered sampler runs on is known only to the operator. */
export function hardwareNote(...solutions) {
  const names = new Set(solutions.map((solution) => solution?.solver.machine?.sampler).filter(Boolean));
  return names.size
    ? `The sampler ${[...names].join(" and ")} is no part of railqubo. Ask the operator what it runs on.`
    : SIMULATION_NOTE;
}

/** Placing margins is no search among paths, but it is what made the timetable. */
export const finderOf = ({ solver: { name, seconds } }) =>
  name === "none" && "margins" in seconds.phases ? "Adding margins" : (SOLVERS[name] ?? name);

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

export function methodView(solution) {
  const { solver } = solution;
  const { machine, repair, seconds } = solver;
  const ending = ENDINGS[solver.stopped_by];
  const chips = [
    trainChips("Removed", repair.removed),
    trainChips("Added", repair.added),
    trainChips("Moved", repair.moved),
  ];
  return [
    h("h3", "How it was found"),
    table([
      ["Found by", h("strong", finderOf(solution))],
      ["Method", words(solver.method)],
      ["Machine", machine && machineText(machine)],
      ["Repair", words(repairText(repair))],
      ["Ended", ending && `After ${number(seconds.total)} s: ${ending}`],
    ]),
    h("p.muted", hardwareNote(solution)),
    chips.some(Boolean) && fold("Trains that repair changed", chips),
  ];
}
