// The edits that wait to be re-planned, with undo and redo. The service applies them and finds the conflicts.

import { arriveAt } from "../address.js";
import { jobPath, post } from "../api/http.js";
import { closuresAlongRoutes } from "../diagram/routing.js";
import { recall, remember } from "../memory.js";
import { show } from "../opening.js";
import { byId, hasEnded, railwayOf, readLines } from "../run.js";
import { state, update, watch } from "../state.js";

/** Each step starts from the one before, so steps wait for each other. */
let steps = Promise.resolve();
let waiting = 0;

/** The run on the desk, if its timetable can be edited. */
export function editable() {
  const [run, other] = state.runs;
  return !other && run?.scene && run.solution && hasEnded(run.job) ? run : null;
}

export const editsOf = (run) => run.draft?.edits ?? [];
export const settled = () => steps;

function queued(step) {
  const run = editable();
  waiting++;
  update({ isChecking: true });
  const done = steps.then(() => run && run === editable() && step(run));
  steps = done.catch(() => {}).then(() => update({ isChecking: --waiting > 0 }));
  return done;
}

async function drafted(run, edits) {
  if (!edits.length) return null;
  const preview = await post(jobPath(run.job.id, "edits/preview?edited_only=true"), { edits });
  const { maintenance } = preview;
  const isClosed = maintenance.length !== (railwayOf(run.problem).maintenance ?? []).length;
  const redrawn = readLines(run.scene, preview.trains);
  const kept = [...run.planned.values()].filter(
    ({ id }) => !redrawn.has(id) && !preview.removed.includes(id),
  );
  const lines = byId([...kept, ...redrawn.values()]);
  const isFixed = ([id]) => !lines.has(id) && !preview.removed.includes(id);
  return {
    edits,
    lines,
    fixed: new Map([...run.scene.fixed].filter(isFixed)),
    edited: new Set(preview.edited),
    removed: new Set(preview.removed),
    pinned: new Set(preview.pinned),
    check: preview.report,
    maintenance,
    closures: isClosed ? await closuresAlongRoutes(run, maintenance) : null,
  };
}

function showDraft(run, changes) {
  Object.assign(run, changes);
  remember(`edits:${run.job.id}`, editsOf(run));
  if (run !== editable()) return;
  // A conflict of the draft before means nothing now.
  const train = state.selection?.train;
  const selection = train
    ? { key: `train ${train}`, train }
    : state.selection?.violation
      ? null
      : state.selection;
  update({ selection, fault: null, tab: run.draft ? "edits" : state.tab === "edits" ? "result" : state.tab });
}

/** `change` gives the next list of edits from the present one. Rejects, changing nothing, if it is refused. */
export const revise = (change) =>
  queued(async (run) => {
    const draft = await drafted(run, change(editsOf(run)));
    const added = [...(draft?.edited ?? [])].find(
      (id) => !run.scene.offered.has(id) && !run.draft?.lines.has(id),
    );
    if (added && run === editable()) state.selection = { train: added };
    showDraft(run, { draft, past: [...run.past, run.draft], future: [], replanned: null });
  });

/** For edits that have no form in which to show a refusal. */
export const reviseOrSay = (change) =>
  revise(change).catch((error) => {
    error.errors = error.errors?.map(({ detail }) => ({ detail }));
    update({ fault: { title: "This edit was not made", error } });
  });

export const apply = (edit) => reviseOrSay((edits) => [...edits, edit]);

export const canUndo = (run) => run.past.length > 0 || Boolean(run.madeFrom);
export const canRedo = (run) => run.future.length > 0 || Boolean(run.replanned);

function returnTo(run) {
  remember(`edits:${run.job.id}`, editsOf(run));
  show([run]);
  arriveAt({ job: run.job.id });
}

/** Past the first edit of a re-planned day, it goes back to the draft from which that was made. */
export const undo = () =>
  queued((run) => {
    const { past, future, draft, madeFrom } = run;
    if (past.length)
      showDraft(run, { draft: past.at(-1), past: past.slice(0, -1), future: [...future, draft] });
    else if (madeFrom) returnTo(Object.assign(madeFrom, { replanned: run, future: [] }));
  });

export const redo = () =>
  queued((run) => {
    const { past, future, draft, replanned } = run;
    if (future.length)
      showDraft(run, { draft: future.at(-1), past: [...past, draft], future: future.slice(0, -1) });
    else if (replanned) returnTo(replanned);
  });

export const forgetEdits = (run) => remember(`edits:${run.job.id}`, []);

/** Edits that were not re-planned come back after a reload. */
export function startDrafts() {
  watch(
    () => [editable()],
    () => {
      const run = editable();
      const edits = run && !run.draft && recall(`edits:${run.job.id}`);
      if (edits?.length) reviseOrSay(() => edits);
    },
  );
}
