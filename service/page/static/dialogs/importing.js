// Asks how spreadsheets or a feed are to be read, and relays the import's own questions.

import { arriveAt } from "../address.js";
import { post } from "../api/http.js";
import { $, $$, fill, h } from "../dom.js";
import { showFormFault } from "../faults.js";
import { loadFile, open } from "../opening.js";

const dialog = $("#import-dialog");
const form = $("form", dialog);
const button = $(".primary", form);
let upload = null;
let attempt = new AbortController();

/** The import names its options as the command line does. Here they are the dialog's fields. */
export function inPageTerms(text) {
  return text.replace(/--([a-z][a-z-]*)/g, (flag, name) => {
    const label = form.elements.namedItem(name.replaceAll("-", "_"))?.closest("label");
    const own = [...(label?.childNodes ?? [])].find((node) => node instanceof Text && node.data.trim());
    return own ? `“${own.data.split(",")[0].trim()}”` : flag;
  });
}

/** `format` is "csv" or "gtfs". */
export function showImport(format, files) {
  if (upload?.files !== files) form.reset();
  upload = { format, files };
  $("#import-files").textContent = files.map(({ name }) => name).join(", ");
  for (const name of ["from", "to"]) {
    const placeholder = format === "gtfs" ? "A stop's name or id" : "Optional";
    Object.assign(form.elements[name], { required: format === "gtfs", placeholder });
  }
  showFields();
  showFormFault(dialog);
  dialog.showModal();
}

function showFields() {
  for (const label of $$("[data-for]", form)) {
    label.hidden = label.control.disabled = ![upload.format, form.elements.model.value].includes(
      label.dataset.for,
    );
  }
}

function showQuestion({ message, choices }) {
  const answer = ({ label, options }) => {
    const choose = () => {
      for (const [name, value] of Object.entries(options)) form.elements[name].value = value;
      form.requestSubmit();
    };
    const given = Object.values(options).filter((value) => !label.includes(value));
    return h("button", { onclick: choose }, h("strong", label), given.join(" → "));
  };
  showFormFault(dialog);
  fill(
    $(".faults", dialog),
    h("p", inPageTerms(message.split(" Choose one: ")[0]), " Choose one:"),
    h("div.choices", choices.map(answer)),
  );
  $(".choices button", dialog)?.focus();
}

async function submit(event) {
  event.preventDefault();
  const { format, files } = upload;
  const body = new FormData(form);
  for (const file of files) body.append("files", file);
  attempt.abort();
  const { signal } = (attempt = new AbortController());
  button.textContent = "Importing…";
  try {
    const { problem, report } = await post(`v1/imports/${format}?report=true`, body, { signal });
    const imported = { report, again: () => showImport(format, files) };
    dialog.close();
    if (await open("the imported problem", (opening) => loadFile(problem, imported, opening)))
      arriveAt({ file: files[0].name });
  } catch (error) {
    if (signal.aborted) return;
    if (error.choices?.length) showQuestion(error);
    else showFormFault(dialog, "Could not import this", error, inPageTerms);
  } finally {
    if (attempt.signal === signal) button.textContent = "Import";
  }
}

export function startImporting() {
  form.elements.model.addEventListener("change", showFields);
  form.addEventListener("submit", submit);
  dialog.addEventListener("close", () => attempt.abort());
}
