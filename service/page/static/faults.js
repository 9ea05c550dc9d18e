// Shows why something was refused, with the pointer to each fault in the input.

import { $, $$, fill, h } from "./dom.js";
import { withRemedies } from "./remedies.js";
import { state, update, watch } from "./state.js";

export const NOT_ACCEPTED = "The job was not accepted";

/** `reword` turns the service's sentences into the page's own terms. */
export function faultView(title, { message, errors = [] }, reword = (text) => text) {
  const item = ({ pointer, detail, parts }) =>
    h("li", pointer ? h("code", pointer) : null, reword(detail, parts));
  return h(
    "div.fault",
    h("strong", title),
    errors.length ? h("ul", errors.map(item)) : h("p", reword(message)),
  );
}

/** Inside a dialog. A fault that concerns a field of its form marks that field. */
export function showFormFault(dialog, title, error, reword) {
  const fields = $$("[name]", dialog);
  const fieldOf = ({ pointer, parameter }) =>
    fields.find(({ name }) => name === parameter || `/${name}` === pointer);
  const errors = error?.errors ?? [];
  const wrong = errors.map(fieldOf).filter(Boolean);
  for (const field of fields) field.setAttribute("aria-invalid", wrong.includes(field));
  for (const field of wrong) field.closest("details")?.setAttribute("open", "");
  const shown = errors.map((fault) => (fieldOf(fault) ? { ...fault, pointer: "" } : fault));
  fill($(".faults", dialog), error && faultView(title, { message: error.message, errors: shown }, reword));
  if (error) dialog.scrollTop = 0;
}

export function startFaults() {
  watch(
    () => [state.fault],
    () => {
      const dismiss = h("button", { onclick: () => update({ fault: null }) }, "Dismiss");
      const { title, error } = state.fault ?? {};
      // Remedies act on what is on the desk, which a file that could not be opened is not.
      const reword = title === NOT_ACCEPTED ? withRemedies : undefined;
      fill($("#fault"), state.fault && [faultView(title, error, reword), dismiss]).hidden = !state.fault;
    },
  );
}
