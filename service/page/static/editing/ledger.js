// Each job's edits, as plain lists that outlast a reload, a re-plan and a service that does not answer.

import { recall, remember } from "../memory.js";

const MOST_STEPS = 100;
const ledgers = new Map();

/**
 * {edits, past, future, replanned, aside}: the lists that undo and redo bring back, the job made of `edits`,
 * and the job made of the last list of `past`, while that is set aside.
 */
export function ledgerOf(jobId) {
  if (!ledgers.has(jobId))
    ledgers.set(jobId, { edits: [], past: [], future: [], replanned: null, ...recall(`edits:${jobId}`) });
  return ledgers.get(jobId);
}

export function note(jobId, changes) {
  ledgers.set(jobId, { ...ledgerOf(jobId), ...changes });
  remember(`edits:${jobId}`, ledgers.get(jobId));
}

/** One step, which undo takes back. */
export function record(jobId, edits) {
  const { past, edits: before } = ledgerOf(jobId);
  const steps = [...past, before].slice(-MOST_STEPS);
  note(jobId, { edits, past: steps, future: [], replanned: null, aside: null });
}

/** Edits that have been re-planned no longer wait. Undo still finds them. */
export function setAside(jobId) {
  const { edits, future, replanned } = ledgerOf(jobId);
  if (!replanned || !edits.length || future.length) return;
  record(jobId, []);
  note(jobId, { aside: replanned });
}

export function takeUp(jobId) {
  const { past, aside } = ledgerOf(jobId);
  if (aside) note(jobId, { edits: past.at(-1), past: past.slice(0, -1), replanned: aside, aside: null });
}
