// The solver's form: submits the problem or the edits on the desk, and stops its job.

import { arriveAt } from "./address.js";
import { exactInteger, jobPath, patch, post } from "./api/http.js";
import { keepView } from "./diagram/routing.js";
import { $ } from "./dom.js";
import { editsOf, forgetEdits, settled } from "./editing/draft.js";
import { sendNudges } from "./editing/dragging.js";
import { loadJob, open } from "./opening.js";
import { hasEnded, unsolved } from "./run.js";
import { ofRuns, state, update, watch } from "./state.js";

const DEFAULT_TIME_LIMIT_S = 10;
const form = $("#solver");
const fields = form.elements;
let isSubmitting = false;

const liveJobs = () => ofRuns("job").filter((job) => job && !hasEnded(job));

const chosenSolver = () => ({
  name: fields.solver.value,
  time_limit_s: fields.time_limit_s.valueAsNumber,
  seed: fields.seed.value ? exactInteger(fields.seed.value) : undefined,
});

function requested({ problem, job }) {
  const target = fields.target.value ? fields.target.valueAsNumber : undefined;
  const solver = { ...problem.solver, ...chosenSolver(), target };
  // A sampler stands in only for the Ising machine.
  if (["sa", "milp"].includes(solver.name)) delete solver.sampler;
  // The job that an earlier one started from is no part of the problem.
  const given = job && problem.warm_start?.job_id ? undefined : problem.warm_start;
  const name = job?.name ?? problem.name;
  return { ...problem, name, solver, warm_start: fields.warm.checked ? { job_id: job.id } : given };
}

/** The import's report is kept with the job. A job that lacks it is still worth showing. */
export async function submit(problem, imported) {
  const job = await post("v1/jobs", problem);
  if (imported) await patch(jobPath(job.id), { import_report: imported.report }).catch(() => {});
  return job;
}

async function solvedAgain(run) {
  const problem = requested(run);
  const earlierJob = run.solution ? run.job.id : null;
  return [{ ...run, ...unsolved(), problem, earlierJob, job: await submit(problem, run.imported) }];
}

async function replanned(run, signal) {
  const { id } = await post(jobPath(run.job.id, "edits"), { edits: editsOf(run), solver: chosenSolver() });
  forgetEdits(run);
  const next = await loadJob(id, signal);
  await keepView(next, run);
  return [Object.assign(next, { madeFrom: run, earlierJob: run.job.id })];
}

/** With edits on the desk, to solve is to re-plan. */
async function solve(event) {
  event.preventDefault();
  if (isSubmitting) return;
  isSubmitting = true;
  sendNudges();
  await settled();
  const [run] = state.runs;
  const load = (signal) => (run.draft ? replanned(run, signal) : solvedAgain(run));
  const isWanted = run.draft || event.submitter !== fields.replan;
  const accepted = isWanted && (await open("the job", load, "Submitting…", "The job was not accepted"));
  isSubmitting = false;
  if (accepted) arriveAt({ job: state.runs[0].job.id });
}

async function stop() {
  try {
    await Promise.all(liveJobs().map((job) => post(jobPath(job.id, "cancel"))));
  } catch (error) {
    update({ fault: { title: "Could not stop the job", error } });
  }
}

function showOptions() {
  const { name, time_limit_s: limit, seed, target } = state.runs[0]?.problem.solver ?? {};
  fields.solver.value = name ?? "auto";
  fields.time_limit_s.value = limit ?? DEFAULT_TIME_LIMIT_S;
  fields.seed.value = seed?.rawJSON ?? seed ?? "";
  fields.target.value = target ?? "";
}

/** The row of tools offers one of Solve, Stop and Re-plan at a time. */
function showButtons() {
  const [run, other] = state.runs;
  const isLive = liveJobs().length > 0;
  const hadFocus = [fields.solve, fields.stop, fields.again].includes(document.activeElement);
  const isEditable = Boolean(run?.scene && run.solution);
  fields.stop.hidden = !isLive;
  fields.solve.hidden = isLive || isEditable || Boolean(other);
  fields.again.hidden = !run?.solution;
  fields.again.disabled = isLive || Boolean(run?.draft);
  fields.warm.disabled = !run?.planned.size;
  if (fields.warm.disabled) fields.warm.checked = false;
  if (hadFocus) ([fields.stop, fields.solve].find(({ hidden }) => !hidden) ?? $(".sheet"))?.focus();
}

export function startSolving() {
  form.addEventListener("submit", solve);
  // The browser can point only at a field that is shown.
  form.addEventListener("invalid", () => update({ tab: "solver" }), true);
  fields.stop.addEventListener("click", stop);
  watch(() => [state.runs[0]?.problem], showOptions);
  watch(() => ofRuns("job", "solution", "draft"), showButtons);
}
