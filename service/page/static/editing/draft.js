// The edits that wait to be re-planned: making them, and showing those of the job on the desk.

import { offerRemedies } from "../dialogs/edit.js";
import { $ } from "../dom.js";
import { hasEnded } from "../run.js";
import { state, update, watch } from "../state.js";
import { ledgerOf, record } from "./ledger.js";
import { drafted, undrawn } from "./preview.js";
import { plainly } from "./refusals.js";

/** Each step starts from the one before, so steps wait for each other. */
let steps = Promise.resolve();
let waiting = 0;

/** The run on the desk, if it is alone there and has a job. */
export const soleRun = () => (state.runs.length === 1 && state.runs[0].job ? state.runs[0] : null);

/** The run on the desk, if its timetable can be edited. */
export function editable() {
  const run = soleRun();
  return run?.scene && run.solution && hasEnded(run.job) ? run : null;
}

export const editsOf = (run) => run.draft?.edits ?? [];

/** A step may disable, hide or replace the control that asked for it. The keys then go to the diagram. */
function rescueFocus() {
  const focused = document.activeElement;
  const isLost = focused === document.body || focused.disabled || !focused.checkVisibility();
  if (isLost && !$("dialog[open]")) $(".sheet")?.focus({ preventScroll: true });
}

/** `step` gets the run for which it was asked or, if that has been re-planned meanwhile, the new one. */
export function queued(step, asked = soleRun()) {
  waiting++;
  update({ isChecking: true });
  const done = steps.then(() => asked && step(soleRun()?.madeFrom === asked ? soleRun() : asked));
  steps = done
    .catch(() => {})
    .then(() => {
      update({ isChecking: --waiting > 0 });
      rescueFocus();
    });
  return done;
}

function showDraft(run, draft) {
  run.draft = draft;
  // Its job may have been opened anew meanwhile.
  if (run !== editable()) return editable()?.job.id === run.job.id && showLedger(editable());
  // A conflict of the draft before means nothing now.
  const { train, violation } = state.selection ?? {};
  const selection = train ? { key: `train ${train}`, train } : violation ? null : state.selection;
  update({ selection, fault: null, tab: draft ? "edits" : state.tab });
}

/** Shows the edits that the ledger has. They stay, even if the service cannot draw them. */
export async function showLedger(run) {
  const { edits } = ledgerOf(run.job.id);
  if (run === editable())
    await showDraft(run, await drafted(run, edits).catch((fault) => undrawn(run, edits, fault)));
}

async function make(run, change, isKeptAnyway) {
  const before = ledgerOf(run.job.id).edits;
  const edits = change(before);
  // Its job is being solved, or is no longer shown. The edits are drawn once it can be edited.
  if (run !== editable()) return record(run.job.id, edits);
  const draft = await drafted(run, edits).catch((fault) => {
    if (isKeptAnyway(fault, run)) return undrawn(run, edits, fault);
    throw fault;
  });
  const isNew = (id) => !run.scene.offered.has(id) && !run.scene.fixed.has(id) && !run.draft?.lines.has(id);
  const isAdding = [edits.at(-1), edits[before.length]].some((edit) => edit?.kind === "add");
  const added = isAdding && [...(draft?.edited ?? [])].find(isNew);
  if (added && run === editable()) state.selection = { train: added };
  record(run.job.id, draft?.edits ?? []);
  await showDraft(run, draft);
}

/** `change` gives the next list of edits from the present one. Rejects, changing nothing, if it is refused. */
export const revise = (change, run) => queued((own) => make(own, change, () => false), run);

function say(error, run) {
  const errors = error.errors?.map(({ detail }) => ({ detail: plainly(detail, run) }));
  update({ fault: { title: "This edit was not made", error: { message: error.message, errors } } });
}

/** For an edit that has no form to hold it while the service does not answer, or to show a refusal. */
export function apply(edit, ...following) {
  const run = soleRun();
  const append = (edits) => [...edits, edit, ...following];
  return queued((own) => make(own, append, ({ isPassing }) => isPassing)).catch(
    (error) => offerRemedies(edit, error) || say(error, run),
  );
}

/** The edits to a train that was added go with it. */
export function takeBack(edit) {
  const without = (edits) => {
    const gone = new Set();
    return edits.filter((one) => {
      const goes = one === edit || gone.has(one.train) || gone.has(one.like);
      if (goes && one.kind === "add" && one.id) gone.add(one.id);
      return !goes;
    });
  };
  return queued((run) => make(run, without, () => true));
}

export function startDrafts() {
  watch(
    () => [editable()],
    () => {
      const run = editable();
      if (run && !run.draft && ledgerOf(run.job.id).edits.length) queued(showLedger);
    },
  );
}
