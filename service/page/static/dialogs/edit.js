// The dialog in which the form of any edit is filled in.

import { $, fill } from "../dom.js";
import { editable, revise } from "../editing/draft.js";
import { RAILWAY_FORMS } from "../editing/railway-forms.js";
import { TRAIN_FORMS } from "../editing/train-forms.js";
import { showFormFault } from "../faults.js";

const FORMS = { ...TRAIN_FORMS, ...RAILWAY_FORMS };
const dialog = $("#edit-dialog");
const form = $("form", dialog);
const button = $(".primary", form);

/** `given` has the edit's kind and what is known of it. With `replaced`, the result takes that edit's place. */
export function showEditForm(given, replaced) {
  const run = editable();
  const { title, action, fields, read } = FORMS[given.kind];
  $("h2", dialog).textContent = title(given);
  button.textContent = action;
  fill($(".fields", form), fields(run, given));
  form.onsubmit = async (event) => {
    event.preventDefault();
    const values = read(new FormData(form), given, run);
    if (!values || (await isAccepted({ kind: given.kind, ...values }, replaced))) dialog.close();
  };
  showFormFault(dialog);
  dialog.showModal();
  document.activeElement.select?.();
}

async function isAccepted(edit, replaced) {
  if (button.ariaDisabled) return false;
  button.ariaDisabled = "true";
  try {
    await revise((edits) =>
      replaced ? edits.map((one) => (one === replaced ? edit : one)) : [...edits, edit],
    );
    return true;
  } catch (error) {
    const inForm = ({ pointer, detail }) => ({ detail, parameter: pointer.split("/")[3] });
    showFormFault(dialog, "This edit was not made", {
      message: error.message,
      errors: error.errors?.map(inForm),
    });
    return false;
  } finally {
    button.ariaDisabled = null;
  }
}
