// The solver's form: submits the problem on the desk, and stops its job.

import { arriveAt } from "./address.js";
import { exactInteger, jobPath, post } from "./api/http.js";
import { $ } from "./dom.js";
import { open } from "./opening.js";
import { hasEnded, unsolved } from "./run.js";
import { ofRuns, state, update, watch } from "./state.js";

const DEFAULT_TIME_LIMIT_S = 10;
const form = $("#solver");
const fields = form.elements;
let isSubmitting = false;

const liveJobs = () => ofRuns("job").filter((job) => job && !hasEnded(job));

function requested({ problem, job }) {
  const solver = {
    ...problem.solver,
    name: fields.solver.value,
    time_limit_s: fields.time_limit_s.valueAsNumber,
    seed: fields.seed.value ? exactInteger(fields.seed.value) : undefined,
    target: fields.target.value ? fields.target.valueAsNumber : undefined,
  };
  // The job that an earlier one started from is no part of the problem.
  const given = job && problem.warm_start?.job_id ? undefined : problem.warm_start;
  return { ...problem, solver, warm_start: fields.warm.checked ? { job_id: job.id } : given };
}

async function solve(event) {
  event.preventDefault();
  if (isSubmitting) return;
  const [run] = state.runs;
  const problem = requested(run);
  const submit = async () => {
    const earlierJob = run.solution ? run.job.id : null;
    return [{ ...run, ...unsolved(), problem, earlierJob, job: await post("v1/jobs", problem) }];
  };
  $("details", form).open = false;
  isSubmitting = true;
  const accepted = await open("the job", submit, "Submitting…", "The job was not accepted");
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

function showButtons() {
  const [run] = state.runs;
  const [usable, other] = liveJobs().length ? [fields.stop, fields.solve] : [fields.solve, fields.stop];
  form.hidden = !run;
  usable.disabled = false;
  if (document.activeElement === other) usable.focus();
  other.disabled = true;
  fields.warm.disabled = !run?.planned.size;
  if (fields.warm.disabled) fields.warm.checked = false;
}

export function startSolving() {
  const menu = $("details", form);
  form.addEventListener("submit", solve);
  form.addEventListener("invalid", ({ target }) => (menu.open ||= menu.contains(target)), true);
  document.addEventListener("pointerdown", ({ target }) => (menu.open &&= menu.contains(target)));
  menu.addEventListener("keydown", ({ key }) => (menu.open &&= key !== "Escape"));
  fields.stop.addEventListener("click", stop);
  watch(() => [state.runs[0]?.problem], showOptions);
  watch(() => ofRuns("job", "solution"), showButtons);
}
