// The solver's form: submits the problem or the edits on the desk, and stops its job.

import { arriveAt } from "./address.js";
import { exactInteger, jobPath, patch, post } from "./api/http.js";
import { keepView } from "./diagram/routing.js";
import { $ } from "./dom.js";
import { replan } from "./editing/replanning.js";
import { NOT_ACCEPTED } from "./faults.js";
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

/**
 * A re-planned day is solved again as a re-plan, so that it keeps its history: by the same edits of the
 * same job or, if it is to start from the timetable shown or that job is gone, from this job by none.
 */
function replannedAgain({ job, origin }, { solver, robustness, warm_start: start }) {
  // What is not sent would be taken from the earlier job.
  const { seed = null, target = null, sampler = null } = solver;
  const send = (id, edits) =>
    post(jobPath(id, "edits"), {
      edits,
      name: job.name,
      robustness,
      solver: { ...solver, seed, target, sampler },
    });
  if (start?.job_id === job.id) return send(job.id, []);
  return send(job.parent_id, origin.edits).catch((error) => {
    if (error.status !== 404) throw error;
    return send(job.id, []);
  });
}

async function solvedAgain(run, problem, signal) {
  const earlierJob = run.solution ? run.job.id : null;
  // A re-plan cannot take another time step.
  if (!run.job?.parent_id || problem.time_step_s !== run.problem.time_step_s)
    return [{ ...run, ...unsolved(), problem, earlierJob, job: await submit(problem, run.imported) }];
  const next = await loadJob((await replannedAgain(run, problem)).id, signal);
  await keepView(next, run);
  return [Object.assign(next, { earlierJob })];
}

async function solveAnew(change) {
  const [run] = state.runs;
  const load = (signal) => solvedAgain(run, change(requested(run)), signal);
  const accepted = await open("the job", load, "Submitting…", NOT_ACCEPTED);
  if (accepted) arriveAt({ job: state.runs[0].job.id });
  return accepted;
}

/** With edits, to solve is to re-plan. `change` alters what is sent. Resolves to whether it is accepted. */
export async function solveWith(change, isReplan = Boolean(state.runs[0].draft)) {
  if (isSubmitting || !form.reportValidity()) return false;
  isSubmitting = true;
  try {
    return await (isReplan ? replan(change({ solver: chosenSolver() }).solver) : solveAnew(change));
  } finally {
    isSubmitting = false;
  }
}

/** With these fields of the problem replaced. The tab that asked for it stays open. */
export async function solveAgain(changes) {
  const { tab } = state;
  const accepted = await solveWith((problem) => ({ ...problem, ...changes }));
  if (accepted) update({ tab });
  return accepted;
}

function solve(event) {
  event.preventDefault();
  solveWith((problem) => problem, event.submitter === fields.replan || Boolean(state.runs[0].draft));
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
  // Left to the browser, Enter would press Re-plan, which is the form's first button.
  form.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.matches("input") && !liveJobs().length) solve(event);
  });
  fields.stop.addEventListener("click", stop);
  watch(() => [state.runs[0]?.problem], showOptions);
  watch(() => ofRuns("job", "solution", "draft"), showButtons);
}
