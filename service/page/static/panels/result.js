// The result: what the timetable adds up to, and what really ran.

import { goTo } from "../address.js";
import { fill, h, refill, table } from "../dom.js";
import { faultView } from "../faults.js";
import { hasEnded } from "../run.js";
import { state, watch } from "../state.js";
import { duration, number, words } from "../text.js";
import { methodView } from "./method.js";
import { warningsView } from "./parts.js";

const OUTCOMES = {
  infeasible: "No timetable can meet every requirement. This is proved.",
  unknown:
    "No complete timetable has been found. What is shown breaks no rule of the line, but falls short of what is required.",
};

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

export const result = {
  name: "Result",
  applies: ([run, other]) => Boolean(run.job) && !other,
  content() {
    watch(
      () => [state.runs[0]?.job],
      () => fill(activity, state.runs[0]?.job && activityView(state.runs[0])),
    );
    return [activity, body, method];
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
