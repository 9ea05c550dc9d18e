// The import's options as fields of its dialog, and its messages in the words of those fields.

import { $, $$, fill, h } from "../dom.js";
import { toMinutes } from "../text.js";
import { LISTS } from "./upload.js";

export const form = $("#import-dialog form");

const NAMES = {
  stations: "a list of stations",
  sections: "a list of sections",
  sheet: "Sheets",
  columns: "Columns",
};
const MOST_LETTERS = 40;
/** The service takes these in seconds. */
const IN_MINUTES = ["headway", "shift", "max_delay"];

const asTyped = (option, value) => (IN_MINUTES.includes(option) ? String(toMinutes(value)) : value);

export const isKept = () => form.elements.task.value === "keep";

/** The radio buttons for the task stand for two options. */
const fieldOf = (option, value) =>
  option === "keep" || option === "model"
    ? $$("[name=task]", form).find((radio) => radio.value === (option === "keep" ? option : value))
    : form.elements.namedItem(option);

export function showFields(format) {
  const task = form.elements.task.value;
  const tags = [format, task, task === "kp" ? "" : "timed", task === "keep" ? "" : "anew"];
  for (const label of $$("label[data-for]", form))
    label.hidden = label.control.disabled = !tags.includes(label.dataset.for);
  for (const part of $$("fieldset[data-for]", form))
    part.hidden = part.disabled = format !== part.dataset.for;
}

export function showEnds(ends) {
  for (const select of $$("[data-ends]", form)) {
    const chosen = ends.some(({ id }) => id === select.value) ? select.value : "";
    fill(
      select,
      select.options[0],
      ends.map(({ id, name }) => h("option", { value: id }, name)),
    );
    select.value = chosen;
  }
}

/** As the service takes them. */
export function chosenOptions() {
  const { task, ...given } = Object.fromEntries([...new FormData(form)].filter(([, value]) => value));
  for (const option of IN_MINUTES) if (given[option]) given[option] = String(Math.round(given[option] * 60));
  return task === "keep" ? { ...given, keep: "true" } : { network: "false", ...given, model: task };
}

export function setOptions(options) {
  for (const [option, value] of Object.entries(options)) {
    const field = fieldOf(option, value);
    if (field.options && ![...field.options].some((own) => own.value === value))
      field.append(h("option", { value }, value));
    if (["radio", "checkbox"].includes(field.type)) field.checked = value !== "false";
    else field.value = asTyped(option, value);
  }
}

export function clearOptions() {
  form.reset();
  for (const field of $$("[type=hidden]", form)) field.value = "";
  $("details", form).open = false;
  showEnds([]);
}

export function goToField(option, value) {
  const field = fieldOf(option, value);
  field.closest("details")?.setAttribute("open", "");
  field.focus();
}

function wordsFor({ option, value }) {
  const field = fieldOf(option, value);
  const own = [...(field?.closest("label")?.childNodes ?? [])].find((node) => node.textContent.trim());
  const [name, unit] = (NAMES[option] ?? own?.textContent.trim() ?? option).split(", ");
  if (!value || !field || ["radio", "checkbox"].includes(field.type)) return name;
  if (option === "columns") return value.replaceAll("=", " in column ").replaceAll(",", ", ");
  const shown = [...(field.options ?? [])].find((choice) => choice.value === value)?.text ?? asTyped(option, value);
  return `${name}: ${shown.slice(0, MOST_LETTERS)}${unit ? ` ${unit}` : ""}`;
}

/** A message, with a button for each option that it names. A click calls `take` with the option and its value. */
export function withOptionButtons(message, parts, take) {
  const view = (part, at) => {
    if (part.text) return parts[at + 1] ? part.text.replace(/\bgive (?=$)/, "choose ") : part.text;
    if (!fieldOf(part.option, part.value) && !LISTS.includes(part.option)) return wordsFor(part);
    return h("button.remedy", { type: "button", onclick: () => take(part) }, wordsFor(part));
  };
  return parts?.length ? parts.map(view) : message;
}
