// Keeps a run up to date with its job, through lost connections and restarts of the service.

import { readEvents } from "./api/events.js";
import { Refusal, get, jobPath } from "./api/http.js";
import { hasEnded, readLines, solved } from "./run.js";
import { state, update } from "./state.js";

const RETRY_MS = 1000;
const RECONNECTING = "The connection is lost. The job goes on, and the page keeps trying…";

export async function follow(run, signal) {
  let lastId = "";
  let isComplete = false;
  const backOnline = () => state.busy === RECONNECTING && update({ busy: "" });
  signal.addEventListener("abort", backOnline);

  while (!isComplete && !signal.aborted) {
    try {
      // While a solution is fetched, events pile up into one batch: a slow link skips solutions.
      for await (const events of readEvents(run.job.id, lastId, signal)) {
        backOnline();
        const { id, job } = events.at(-1);
        // The events of a job that had ended when it was opened only fill the chart.
        const isLive = !hasEnded(run.job);
        const hasNews = hasEnded(job) || events.some(({ type }) => type === "solution");
        const found = isLive && hasNews ? await bestOf(run, job, signal) : {};
        const solution = found.solution ?? run.solution;
        const earlier = lastId ? run.history : [];
        const history = events.reduce((points, event) => extended(points, event.job, solution), earlier);
        [lastId, isComplete] = [id, hasEnded(job)];
        update({ ...found, history, job: isLive ? { ...job, name: run.job.name } : run.job }, run);
      }
    } catch (error) {
      if (signal.aborted) return;
      if (error instanceof Refusal && !error.isPassing) {
        if (!hasEnded(run.job)) update({ job: { ...run.job, status: "lost", progress: null } }, run);
        update({ fault: { title: "The page can no longer follow this job", error } });
        return backOnline();
      }
      update({ busy: RECONNECTING });
    }
    if (!isComplete) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

/** The fields of a run that follow from its job's best solution, if it has one. */
async function bestOf(run, job, signal) {
  return job.solution_status ? outcomeOf(run, await solutionOf(job.id, signal), signal) : {};
}

export const solutionOf = (id, signal) => get(jobPath(id, "solution"), { signal });

export async function outcomeOf(run, solution, signal) {
  const before = run.before ?? (solution.changes?.length ? await warmStartOf(run, signal) : null);
  return { ...solved(run, solution), before };
}

/** The job that it names may be gone. The changes are then listed without their old paths. */
async function warmStartOf({ scene, problem: { warm_start: given } }, signal) {
  const earlier = () => solutionOf(given.job_id, signal).catch(() => ({}));
  // Once an edit is taken back, the search begins from the planned day, but changes count from the last one.
  const trains = given.replaces ?? given.trains ?? (await earlier()).trains;
  const isKnown = ({ calls }) => calls.every(({ station }) => scene.positions.has(station));
  return readLines(scene, (trains ?? []).filter(isKnown));
}

function extended(history, job, solution) {
  const last = history.at(-1);
  const seconds = hasEnded(job) ? solution?.solver.seconds.total : job.progress?.elapsed_s;
  const point = {
    // A recovered job counts from zero again.
    seconds: Math.max(seconds ?? 0, last?.seconds ?? 0),
    objective: job.best_objective,
    bound: job.progress?.bound ?? job.bound,
  };
  return job.status === "queued" ? history : [...history, point];
}
