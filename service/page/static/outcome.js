// How a job has turned out, in the same words wherever it is shown.

import { counted, number } from "./text.js";

const STATUSES = {
  optimal: ["Proved optimal", "good"],
  feasible: ["Valid", "good"],
  infeasible: ["Proved infeasible", "bad"],
  unknown: ["Incomplete", "warn"],
};

export const urgentNotes = ({ imported }) => imported?.report.notes.filter(({ urgent }) => urgent) ?? [];

/** The parts of each train that runs as more than one. */
export function cutTrains({ alterations = [], trains = [] }) {
  const [asked, parts] = [new Set(trains.map(({ id }) => id)), new Map()];
  for (const { train, parts: own } of alterations)
    parts.set(train, new Set([...(parts.get(train) ?? []), ...own.filter((id) => asked.has(id))]));
  return [...parts.values()].filter(({ size }) => size > 1).map((own) => [...own]);
}

/**
 * An outcome is a solution's `totals`, the urgent `notes` of the import from which its day came, the trains
 * that are `cut` into parts, and the ids of those `leftOut`.
 */
export const outcomeOfRun = (run) =>
  run.solution && {
    totals: run.solution.totals,
    notes: urgentNotes(run),
    cut: cutTrains(run.problem),
    leftOut: [...run.leftOut.keys()],
  };

/** The trains that run, of how many, and what became of the others, such as ["faulty", 1]. */
export function tally({ totals, notes, cut = [], leftOut }) {
  const { trains, unscheduled, cut_short: short = 0, dropped = 0 } = totals;
  const missing = {
    cancelled: (totals.cancelled ?? 0) - short,
    "left out": unscheduled - dropped,
    faulty: notes.find(({ code }) => code === "faulty_trains")?.items.length ?? 0,
  };
  const all = Object.values(missing).reduce((sum, count) => sum + count, trains);
  // The parts of a train count once.
  const further = (counts) => cut.reduce((sum, parts) => sum + parts.filter(counts).slice(1).length, 0);
  const running = trains - further((id) => !leftOut.includes(id));
  return {
    running: `${number(running)}/${number(all - further(() => true))}`,
    lost: Object.entries({ ...missing, "cut short": short }).filter(([, count]) => count),
  };
}

/** Each train counts with the stop at which it is latest, against the planned times. */
export const minutesLate = ({ late_s: late }) =>
  number(late < 6000 ? Math.round(late / 6) / 10 : Math.round(late / 60));

/** A proof says nothing of the trains that a day has lost, so it is only named beside their number. */
function statusOf({ solution_status: status, model, parent_id: parent, best_objective: cost }, outcome) {
  if (model === "qubo" || (status !== "optimal" && status !== "feasible"))
    return STATUSES[status] ?? ["No result", "warn"];
  if (!outcome?.totals) return ["Solved", "plain"];
  const lost = tally(outcome).lost.map(
    ([fate, count], at) => `${at ? number(count) : counted(count, "train")} ${fate}`,
  );
  const but = lost.join(", ") || (outcome.notes.length > 0 && "see the import");
  // Nothing was there to optimise in a day that was only taken over.
  if (!parent && cost === 0 && outcome.totals.changed === 0)
    return but ? [`Kept, but ${but}`, "warn"] : ["Kept as given", "good"];
  return but ? [`${status === "optimal" ? "Optimal" : "Valid"}, but ${but}`, "warn"] : STATUSES[status];
}

/** A job's state in a few words, and its tone. */
export function verdict(job, outcome) {
  if (!job) return ["Not solved yet", "plain"];
  if (job.status === "queued") return ["Queued", "live"];
  if (job.status === "running") return [job.cancel_requested ? "Stopping" : "Solving", "live"];
  if (job.status === "lost") return ["Out of reach", "bad"];
  if (job.status === "failed") return ["Failed", "bad"];
  const [text, tone] = statusOf(job, outcome);
  return [job.status === "cancelled" ? `Stopped: ${text.toLowerCase()}` : text, tone];
}
