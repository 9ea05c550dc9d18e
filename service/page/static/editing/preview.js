// A draft: a run's timetable with edits drawn into it. The service applies them and finds the conflicts.

import { jobPath, post } from "../api/http.js";
import { closuresAlongRoutes } from "../diagram/routing.js";
import { byId, readLines } from "../run.js";

const CLOSING = ["close", "amend", "withdraw"];

/** By list of edits, so that undo and redo need not ask again. */
const known = new WeakMap();

export const frozenBefore = ({ draft, problem }) =>
  (draft ? draft.frozenBefore : problem.past?.before) ?? null;

/** The changes since the day was planned, as {id, edit, summary}. */
export const inForce = ({ draft, problem }) => draft?.inForce ?? problem.in_force ?? [];

/** Rejects if the service refuses the edits. */
export async function drafted(run, edits) {
  if (!edits.length) return null;
  if (known.get(edits)?.run === run) return known.get(edits).draft;
  const preview = await post(jobPath(run.job.id, "edits/preview?edited_only=true"), { edits });
  const { maintenance } = preview;
  const removed = new Set(preview.removed);
  const redrawn = readLines(run.scene, preview.trains);
  const kept = [...run.planned.values()].filter(({ id }) => !redrawn.has(id) && !removed.has(id));
  const lines = byId([...kept, ...redrawn.values()]);
  // An added train keeps the number that it got, whatever is taken back before it.
  const numbered = (edit, at) =>
    edit.kind === "add" && !edit.id ? { ...edit, id: preview.edits?.[at].id } : edit;
  const draft = {
    edits: edits.map(numbered),
    lines,
    fixed: new Map([...run.scene.fixed].filter(([id]) => !lines.has(id) && !removed.has(id))),
    edited: new Set(preview.edited),
    removed,
    pinned: new Set(preview.pinned),
    frozenBefore: preview.frozen_before ?? null,
    inForce: preview.in_force,
    check: preview.report,
    maintenance,
    closures: edits.some(({ kind }) => CLOSING.includes(kind))
      ? await closuresAlongRoutes(run, maintenance)
      : null,
  };
  known.set(draft.edits, { run, draft });
  return draft;
}

/** Holds edits that could not be drawn, with the `fault`, over the timetable as it was. */
export const undrawn = ({ planned, scene, problem }, edits, fault) => ({
  edits,
  fault,
  lines: planned,
  fixed: scene.fixed,
  edited: new Set(),
  removed: new Set(),
  pinned: scene.pinned,
  frozenBefore: problem.past?.before ?? null,
  check: { violations: [], violation_count: 0, warnings: [] },
});
