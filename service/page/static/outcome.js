// How a job has turned out, in the same words wherever it is shown.

import { counted, number } from "./text.js";

const STATUSES = {
  optimal: ["Proved optimal", "good"],
  feasible: ["Valid", "good"],
  infeasible: ["Proved infeasible", "bad"],
  unknown: ["Incomplete", "warn"],
};

export const urgentNotes = ({ imported }) => imported?.report.notes.filter(({ urgent }) => urgent) ?? [];

/** An outcome is a solution's `totals`, and the urgent `notes` of the import from which its day came. */
export const outcomeOfRun = (run) => run.solution && { totals: run.solution.totals, notes: urgentNotes(run) };

/** The trains that run, of how many, and what became of the others, such as ["faulty", 1]. */
export function tally({ totals, notes }) {
  const { trains, unscheduled, cut_short: short = 0, dropped = 0 } = totals;
  const missing = {
    cancelled: (totals.cancelled ?? 0) - short,
    "left out": unscheduled - dropped,
    faulty: notes.find(({ code }) => code === "faulty_trains")?.items.length ?? 0,
  };
  const all = Object.values(missing).reduce((sum, count) => sum + count, trains);
  return {
    running: `${number(trains)}/${number(all)}`,
    lost: Object.entries({ ...missing, "cut short": short }).filter(([, count]) => count),
  };
}

/** Each train counts with the stop at which it is latest, against the planned times. */
export const minutesLate = ({ late_s: late }) =>
  number(late < 6000 ? Math.round(late / 6) / 10 : Math.round(late / 60));

/** A proof says nothing of the trains that a day has lost, so it is only named beside their number. */
function statusOf({ solution_status: status, model }, outcome) {
  if (model === "qubo" || (status !== "optimal" && status !== "feasible"))
    return STATUSES[status] ?? ["No result", "warn"];
  if (!outcome?.totals) return ["Solved", "plain"];
  const lost = tally(outcome).lost.map(
    ([fate, count], at) => `${at ? number(count) : counted(count, "train")} ${fate}`,
  );
  const but = lost.join(", ") || (outcome.notes.length > 0 && "see the import");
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
