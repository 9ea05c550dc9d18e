// The result: what the timetable adds up to, and what really ran.

import { goTo } from "../address.js";
import { fill, h, refill, table } from "../dom.js";
import { faultView } from "../faults.js";
import { minutesLate, urgentNotes } from "../outcome.js";
import { withRemedies } from "../remedies.js";
import { hasEnded } from "../run.js";
import { state, watch } from "../state.js";
import { duration, number, words } from "../text.js";
import { methodView } from "./method.js";
import { tabLink, warningsView } from "./parts.js";
import { isCause, shortfallView } from "./shortfall.js";

const TO_CHANGE = "To change the day, click a train and drag it, or use Edit, above the diagram.";
const NOT_KEPT = "Some trains differ from the timetable that was given. ";

const activity = h("div.prose");
const body = h("div.prose");
const method = h("div.prose");

function activityView({ job }) {
  if (job.error) return faultView("The job failed", job.error, withRemedies);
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

function totalsView({ model, totals }, { robustness }) {
  const late = robustness ? "Minutes on the planned times, with margins" : "Minutes late";
  return (
    totals?.trains > 0 &&
    table([
      ["Travel time, all trains", duration(totals.travel_s)],
      ["Leaving later than desired", model === "st" && totals.changed === null && duration(totals.delay_s)],
      [late, totals.late_s > 0 && minutesLate(totals)],
      ["Intermediate stops", number(totals.stops)],
      ["Overtakes", number(totals.overtakes)],
      ["Meets", totals.meets > 0 && number(totals.meets)],
    ])
  );
}

function keptView(run) {
  const { solution, job, earlierJob } = run;
  if (!solution.changes || job.parent_id || earlierJob) return null;
  if (solution.changes.length) return h("p", NOT_KEPT, tabLink("changes", "See why"));
  const isWhole = !urgentNotes(run).length && !run.leftOut.size;
  return h(
    "p",
    isWhole ? "Every train runs as it was given. " : "The trains shown run as they were given. ",
    TO_CHANGE,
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
  render([run]) {
    const { solution, job } = run;
    const earlier = run.earlierJob ?? job.parent_id;
    const compare = () => goTo({ job: earlier, versus: job.id });
    refill(
      body,
      solution && [
        hasEnded(job) && [shortfallView(run), keptView(run)],
        totalsView(solution, run.problem),
        earlier && h("button", { onclick: compare }, "Compare with the previous job"),
        warningsView(solution.warnings.filter((warning) => !isCause(warning)).map(({ message }) => ({ message }))),
      ],
    );
    refill(method, solution && methodView(solution));
  },
};
