// The recent jobs: open one, compare two, or delete one.

import { addressOf, goTo } from "../address.js";
import { get, jobPath, request } from "../api/http.js";
import { $, fill, h } from "../dom.js";
import { showFormFault } from "../faults.js";
import { pill } from "../panels/parts.js";
import { ofRuns, state } from "../state.js";
import { SOLVERS, number } from "../text.js";

const PAGE = 20;
const WHEN = new Intl.DateTimeFormat(undefined, {
  month: "short",
  day: "numeric",
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  hourCycle: "h23",
});
const dialog = $("#jobs-dialog");
let jobs = [];
let cursor = null;

const nameOf = (job) => job.name ?? `Job ${job.id.slice(0, 8)}`;

async function load(earlier = []) {
  try {
    const page = await get(
      `v1/jobs?${new URLSearchParams({ limit: PAGE, ...(earlier.length && { cursor }) })}`,
    );
    [jobs, cursor] = [[...earlier, ...page.jobs], page.next_cursor];
    showFormFault(dialog);
  } catch (error) {
    jobs = earlier;
    showFormFault(dialog, "Could not list the jobs", error);
  }
  render();
}

async function remove(job) {
  if (!confirm(`Delete ${nameOf(job)} with its timetable? This cannot be undone.`)) return;
  try {
    await request(jobPath(job.id), { method: "DELETE" });
    jobs = jobs.filter((other) => other !== job);
    render();
    $("[data-close]", dialog).focus();
    if (ofRuns("job").some((shown) => shown?.id === job.id)) goTo({});
  } catch (error) {
    showFormFault(dialog, "Could not delete the job", error);
  }
}

function row(job) {
  const shown = state.runs[0]?.job;
  const link = (parts, text) => h("a", { href: addressOf(parts), onclick: () => dialog.close() }, text);
  return h(
    "tr",
    h("td", link({ job: job.id }, nameOf(job))),
    h("td", WHEN.format(new Date(job.created_at))),
    h("td", `${SOLVERS[job.solver]}, ${number(job.time_limit_s)} s`),
    h("td", pill(job)),
    h("td", number(job.best_objective)),
    h(
      "td",
      shown &&
        (shown.id === job.id
          ? h("span.muted", "Open now")
          : link({ job: shown.id, versus: job.id }, "Compare")),
    ),
    h("td", h("button.quiet", { onclick: () => remove(job) }, "Delete")),
  );
}

function render() {
  const headings = ["Problem", "Submitted", "Solver", "Status", "Objective", "", ""].map((text) =>
    h("th", text),
  );
  const hint = state.runs[0]?.job
    ? "Compare puts a job beside the one that is open."
    : "To compare two jobs, open one of them first.";
  const listed = [h("p.muted", hint), h("table", h("thead", h("tr", headings)), h("tbody", jobs.map(row)))];
  fill($("#jobs"), jobs.length ? listed : h("p.muted", "No jobs to show. Open a problem and press Solve."));
  $("#older-jobs").hidden = !cursor;
}

export function startJobs() {
  $("#show-jobs").addEventListener("click", async () => {
    await load();
    dialog.showModal();
  });
  $("#older-jobs").addEventListener("click", () => load(jobs));
}
