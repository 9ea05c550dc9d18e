// Makes the next job of the edits, and steps back and forth through edits and re-plans.

import { arriveAt, keepEditsHere } from "../address.js";
import { jobPath, post } from "../api/http.js";
import { keepView } from "../diagram/routing.js";
import { loadJob, open } from "../opening.js";
import { editable, queued, showLedger, soleRun } from "./draft.js";
import { sendNudges } from "./dragging.js";
import { ledgerOf, note, record, takeUp } from "./ledger.js";

async function jobInViewOf(run, id, signal) {
  const next = await loadJob(id, signal);
  // The route may lead through a station that the other job lacks.
  await keepView(next, run).catch(() => {});
  return next;
}

/** The edits stay with the old job, for Undo and for the browser's Back. Later ones go to the new job. */
export function replan(solver) {
  sendNudges();
  return queued(async (run) => {
    if (run !== editable() || !run.draft) return false;
    keepEditsHere();
    const load = async (signal) => {
      const { id } = await post(jobPath(run.job.id, "edits"), { edits: run.draft.edits, solver });
      note(run.job.id, { replanned: id, future: [] });
      return [Object.assign(await jobInViewOf(run, id, signal), { madeFrom: run, earlierJob: run.job.id })];
    };
    const isAccepted = await open("the job", load, "Submitting…", "The job was not accepted");
    if (isAccepted) arriveAt({ job: soleRun().job.id });
    return isAccepted;
  });
}

export const canUndo = ({ job }) => ledgerOf(job.id).past.length > 0 || Boolean(job.parent_id);
export const canRedo = ({ job }) => ledgerOf(job.id).future.length > 0 || Boolean(ledgerOf(job.id).replanned);

async function goOver(run, id) {
  if (!(await open("the job", async (signal) => [await jobInViewOf(run, id, signal)]))) return;
  arriveAt({ job: id });
  keepEditsHere();
}

/** In a tab that did not make this job, the service still knows its edits. */
function goBack(run) {
  const { id, parent_id: parent } = run.job;
  if (ledgerOf(parent).aside === id) takeUp(parent);
  const edits = ledgerOf(parent).edits.length ? [] : (run.origin?.edits ?? []);
  edits.forEach((_, at) => record(parent, edits.slice(0, at + 1)));
  note(parent, { replanned: id });
  return goOver(run, parent);
}

/** A step of undo or redo goes on from wherever the one before it has led. */
const stepping = (step) => () => queued(() => soleRun() && step(soleRun(), ledgerOf(soleRun().job.id)));

/** Past the first edit of a re-planned day, it goes back to the edits from which that was made. */
export const undo = stepping((run, { edits, past, future }) => {
  const { id, parent_id: parent } = run.job;
  if (!past.length) return parent && goBack(run);
  note(id, { edits: past.at(-1), past: past.slice(0, -1), future: [...future, edits], aside: null });
  return showLedger(run);
});

export const redo = stepping((run, { edits, past, future, replanned }) => {
  if (!future.length) return replanned && goOver(run, replanned);
  note(run.job.id, { edits: future.at(-1), past: [...past, edits], future: future.slice(0, -1) });
  return showLedger(run);
});
