// The recent jobs: search them, and open, rename, compare or delete one.

import { addressOf, goTo } from "../address.js";
import { get, jobPath, patch, request } from "../api/http.js";
import { $, fill, h } from "../dom.js";
import { showFormFault } from "../faults.js";
import { cutTrains, minutesLate, tally } from "../outcome.js";
import { pill } from "../panels/parts.js";
import { hasEnded } from "../run.js";
import { ofRuns, state, update } from "../state.js";
import { SOLVERS, number, when } from "../text.js";

const PAGE = 20;
const dialog = $("#jobs-dialog");
const search = $("input", dialog);
let jobs = [];
let latest = null;
let cursor = null;
let failure = null;
const outcomes = new Map();

const nameOf = (job) => job.name ?? `Job ${job.id.slice(0, 8)}`;

/** A job's status does not say whether all its trains run. Without the answer, it reads only "Solved". */
async function loadOutcomes(listed) {
  const unknown = listed.filter((job) => hasEnded(job) && job.solution_status && !outcomes.has(job.id));
  if (!unknown.length) return;
  const query = new URLSearchParams(unknown.map(({ id }) => ["job", id]));
  const found = await get(`v1/page/outcomes?${query}`).catch(() => ({}));
  const keep = async ([id, outcome]) => {
    // Only the problem says which trains are parts of one.
    const cut = outcome.totals?.cut_short ? cutTrains(await get(jobPath(id, "problem"))) : [];
    outcomes.set(id, { ...outcome, cut });
  };
  await Promise.allSettled(Object.entries(found).map(keep));
  for (const job of unknown) {
    const cell = $(`[data-job="${job.id}"] .job-result`, dialog);
    if (cell) fill(cell, outcomeView(job));
  }
}

async function load(earlier = []) {
  const words = search.value.trim();
  const query = { limit: PAGE, ...(earlier.length && { cursor }), ...(words && { search: words }) };
  latest = query;
  const page = await get(`v1/jobs?${new URLSearchParams(query)}`).catch((error) => ({ error }));
  if (latest !== query) return;
  [jobs, failure] = [[...earlier, ...(page.jobs ?? [])], page.error];
  if (!failure || !earlier.length) cursor = page.next_cursor;
  showFormFault(dialog, "Could not list the jobs", failure);
  render();
  loadOutcomes(page.jobs ?? []);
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

function outcomeView(job) {
  const outcome = outcomes.get(job.id);
  const minutes = outcome?.totals?.late_s > 0 && minutesLate(outcome.totals);
  const late = outcome?.hasMargins
    ? `, with margins for punctuality${minutes ? ` (${minutes} min on the planned times)` : ""}`
    : minutes
      ? `, ${minutes} min late`
      : "";
  return [pill(job, outcome), outcome?.totals && h("p.muted", `${tally(outcome).running} trains run${late}`)];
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
  const other =
    shown?.id === job.id ? h("span.muted", "Open now") : link({ job: shown?.id, versus: job.id }, "Compare");
  const objective = job.best_objective === null ? "" : `, objective ${number(job.best_objective)}`;
  return h(
    "tr",
    { "data-job": job.id },
    name,
    h("td.job-result", outcomeView(job)),
    h(
      "td",
      when(job.created_at),
      h("p.muted", `${SOLVERS[job.solver]}, ${number(job.time_limit_s)} s${objective}`),
    ),
    h(
      "td",
      shown && other,
      h("button.quiet", { onclick: rename }, "Rename"),
      h("button.quiet", { onclick: () => remove(job) }, "Delete"),
    ),
  );
}

function emptyView() {
  if (failure) return h("p", h("button", { onclick: () => load() }, "Try again"));
  const whenNone = search.value.trim()
    ? "No job has these words in its name or its edits."
    : "No jobs to show. Open a problem and press Solve.";
  return h("p.muted", whenNone);
}

function render() {
  const headings = ["Job", "Result", "Submitted", ""].map((text) => h("th", text));
  const hint = state.runs[0]?.job
    ? "Compare puts a job beside the one that is open."
    : "To compare two jobs, open one of them first.";
  const listed = [h("p.muted", hint), h("table", h("thead", h("tr", headings)), h("tbody", jobs.map(row)))];
  fill($("#jobs"), jobs.length ? listed : emptyView());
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
