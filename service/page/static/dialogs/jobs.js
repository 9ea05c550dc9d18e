// The recent jobs: search them, and open, rename, compare or delete one.

import { addressOf, goTo } from "../address.js";
import { get, jobPath, patch, request } from "../api/http.js";
import { $, fill, h } from "../dom.js";
import { showFormFault } from "../faults.js";
import { pill } from "../panels/parts.js";
import { ofRuns, state, update } from "../state.js";
import { SOLVERS, number, when } from "../text.js";

const PAGE = 20;
const dialog = $("#jobs-dialog");
const search = $("input", dialog);
let jobs = [];
let latest = null;
let cursor = null;

const nameOf = (job) => job.name ?? `Job ${job.id.slice(0, 8)}`;

async function load(earlier = []) {
  const words = search.value.trim();
  const query = { limit: PAGE, ...(earlier.length && { cursor }), ...(words && { search: words }) };
  latest = query;
  try {
    const page = await get(`v1/jobs?${new URLSearchParams(query)}`);
    if (latest !== query) return;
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

/** `done` is called once the job has its new name. */
export function renameForm(job, done = () => {}) {
  const input = h("input", {
    name: "name",
    value: job.name,
    required: "",
    maxlength: 200,
    "aria-label": "Name of the job",
  });
  const note = h("small", { role: "status" });
  const rename = async (event) => {
    event.preventDefault();
    try {
      const { name } = await patch(jobPath(job.id), { name: input.value.trim() });
      job.name = name;
      for (const run of state.runs) if (run.job?.id === job.id) update({ job: { ...run.job, name } }, run);
      note.textContent = "Saved";
      done();
    } catch (error) {
      note.textContent = error.message;
    }
  };
  return h("form.rename", { onsubmit: rename }, input, h("button", "Rename"), note);
}

function row(job) {
  const shown = state.runs[0]?.job;
  const link = (parts, text) => h("a", { href: addressOf(parts), onclick: () => dialog.close() }, text);
  const parent = jobs.find(({ id }) => id === job.parent_id);
  const source =
    job.parent_id && link({ job: job.parent_id }, parent ? when(parent.created_at) : "an earlier job");
  const name = h(
    "td",
    link({ job: job.id }, nameOf(job)),
    source && h("p.muted", "From ", source, `: ${job.edit_summary}`),
  );
  const renamed = () => {
    render();
    search.focus();
  };
  const rename = () => $("input", fill(name, renameForm(job, renamed))).select();
  return h(
    "tr",
    name,
    h("td", when(job.created_at)),
    h("td", `${SOLVERS[job.solver]}, ${number(job.time_limit_s)} s`),
    h("td", pill(job, state.runs.find((run) => run.job?.id === job.id)?.solution)),
    h("td", number(job.best_objective)),
    h(
      "td",
      shown &&
        (shown.id === job.id
          ? h("span.muted", "Open now")
          : link({ job: shown.id, versus: job.id }, "Compare")),
    ),
    h(
      "td",
      h("button.quiet", { onclick: rename }, "Rename"),
      h("button.quiet", { onclick: () => remove(job) }, "Delete"),
    ),
  );
}

function render() {
  const headings = ["Job", "Submitted", "Solver", "Status", "Objective", "", ""].map((text) => h("th", text));
  const hint = state.runs[0]?.job
    ? "Compare puts a job beside the one that is open."
    : "To compare two jobs, open one of them first.";
  const listed = [h("p.muted", hint), h("table", h("thead", h("tr", headings)), h("tbody", jobs.map(row)))];
  const whenNone = search.value
    ? "No job has these words in its name or its edits."
    : "No jobs to show. Open a problem and press Solve.";
  fill($("#jobs"), jobs.length ? listed : h("p.muted", whenNone));
  $("#older-jobs").hidden = !cursor;
}

export function startJobs() {
  $("#show-jobs").addEventListener("click", async () => {
    search.value = "";
    await load();
    dialog.showModal();
  });
  search.addEventListener("input", () => load());
  $("#older-jobs").addEventListener("click", () => load(jobs));
}
