// The dialog in which the form of any edit is filled in.

import { $, $$, fill, h } from "../dom.js";
import { DAY_FORMS } from "../editing/day-forms.js";
import { editable, revise } from "../editing/draft.js";
import { unreadTimes } from "../editing/fields.js";
import { RAILWAY_FORMS } from "../editing/railway-forms.js";
import { fieldOf, plainly, remediesFor } from "../editing/refusals.js";
import { TRAIN_FORMS } from "../editing/train-forms.js";
import { describeEdit } from "../editing/wording.js";
import { WORKS_FORMS } from "../editing/works-forms.js";
import { showFormFault } from "../faults.js";
import { editRailway } from "../railway/start.js";

/** A form is {title(given), action, fields(run, given), read(values, given, run)}, and may `replan` at once. */
const FORMS = { ...TRAIN_FORMS, ...RAILWAY_FORMS, ...WORKS_FORMS, ...DAY_FORMS };
const NOT_MADE = "This edit was not made";
const dialog = $("#edit-dialog");
const form = $("form", dialog);
const button = $("footer .primary", form);

// A remedy is for the edit as it was sent.
form.addEventListener("input", () => $(".remedies", dialog)?.remove());

function show(title, action, fields) {
  $("h2", dialog).textContent = title;
  Object.assign(button, { textContent: action, hidden: !action });
  fill($(".fields", form), fields);
  showFormFault(dialog);
  if (dialog.open) ($("[autofocus]", form) ?? $("input, select", form))?.focus();
  else dialog.showModal();
}

/**
 * `given` has the edit's kind and what is known of it. The result takes the place of the edit `replaced`.
 * With `amending`, a change in force, it is made into an edit of that.
 */
export function showEditForm(given, { replaced, amending } = {}) {
  const run = editable();
  const { title, action, fields, read, amend, replan } = FORMS[given.kind];
  form.onsubmit = async (event) => {
    event.preventDefault();
    const errors = unreadTimes(form);
    if (errors.length) return showFormFault(dialog, NOT_MADE, { errors });
    const values = new FormData(form);
    const made = amending
      ? { kind: "amend", change: amending.id, ...amend.read(values) }
      : read(values, given, run);
    if (!made) return dialog.close();
    const edits = [made].flat().map((one) => ({ kind: given.kind, ...one }));
    if ((await attempt(run, edits, replaced)) && replan) $("#replan").click();
  };
  if (amending) show(describeEdit(given, run), "Change", amend.fields(run, given));
  else show(title(given, run), action, fields(run, given));
  document.activeElement.select?.();
}

export const canAmend = ({ kind }) => Boolean(FORMS[kind]?.amend);

function placed(edits, made, replaced) {
  if (edits.includes(replaced)) return edits.flatMap((one) => (one === replaced ? made : one));
  // A fleet gets the sets that the day needs at that point, which a delay would already have raised.
  const at = made[0].kind === "fleet" ? edits.findIndex(({ kind }) => ["delay", "close"].includes(kind)) : -1;
  return at < 0 ? [...edits, ...made] : edits.toSpliced(at, 0, ...made);
}

async function attempt(run, made, replaced) {
  if (button.ariaDisabled) return false;
  button.ariaDisabled = "true";
  try {
    await revise((edits) => placed(edits, made, replaced), run);
    dialog.close();
    return true;
  } catch (error) {
    showRefusal(run, made.at(-1), error, replaced);
    return false;
  } finally {
    button.ariaDisabled = null;
  }
}

function showRefusal(run, edit, error, replaced) {
  const errors = error.errors?.map((one) => ({ detail: plainly(one.detail, run), parameter: fieldOf(one) }));
  showFormFault(dialog, NOT_MADE, { message: error.message, errors });
  const take = ({ edits, form: next }) => {
    if (edits) return attempt(run, edits, replaced);
    if (next) return showEditForm(next);
    dialog.close();
    editRailway();
  };
  const buttons = remediesFor(edit, error).map((one) => h("button", { onclick: () => take(one) }, one.name));
  if (buttons.length) $(".faults", dialog).append(h("div.remedies", buttons));
}

/** For an edit that was made by hand. Returns whether there is any remedy to offer. */
export function offerRemedies(edit, error) {
  const run = editable();
  if (!run || $("dialog[open]") || !remediesFor(edit, error).length) return false;
  show(describeEdit(edit, run), "", []);
  showRefusal(run, edit, error);
  $$(".remedies button", dialog)[0].focus();
  return true;
}
