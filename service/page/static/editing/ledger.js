// Each job's edits, as plain lists that outlast a reload, a re-plan and a service that does not answer.

import { recall, remember } from "../memory.js";

const MOST_STEPS = 100;
const ledgers = new Map();

/** {edits, past, future, replanned}: the lists that undo and redo bring back, and the job made of `edits`. */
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
  note(jobId, { edits, past: [...past, before].slice(-MOST_STEPS), future: [], replanned: null });
}
