// Asks how the files of a timetable are to be read, and relays the import's own questions.

import { arriveAt } from "../address.js";
import { post } from "../api/http.js";
import { $, $$, fill, h } from "../dom.js";
import { showFormFault } from "../faults.js";
import { loadFile, open, read } from "../opening.js";
import { submit } from "../solving.js";
import { state } from "../state.js";

const dialog = $("#import-dialog");
const form = $("form", dialog);
const button = $(".primary", form);
let upload = null;
let attempt = new AbortController();
/** {options, reply}: the import that was started when the dialog opened. */
let early = null;

/** A message of the import, in which each option is called as the dialog's field is. */
export function inPageTerms(message, parts = []) {
  const words = ({ text, option, value }) => {
    if (text) return text;
    const label = form.elements.namedItem(option)?.closest("label");
    const own = [...(label?.childNodes ?? [])].find((node) => node instanceof Text && node.data.trim());
    const name = option === "keep" ? "Keep this day" : (own?.data.split(",")[0].trim() ?? option);
    return `“${name}”${value && value !== "true" ? ` = ${value}` : ""}`;
  };
  return parts.map(words).join("") || message;
}

/** `format` names a route under /v1/imports. */
export function showImport(format, files) {
  const isNew = upload?.files !== files;
  upload = { format, files };
  if (isNew) form.reset();
  if (isNew) showEnds([]);
  $("#import-files").textContent = files.map(({ name }) => name).join(", ");
  showFields();
  showFormFault(dialog);
  dialog.showModal();
  early = null;
  if (isNew) readEarly();
}

/** Reading the files at once lists their stations, and has the first choice ready when it is taken. */
function readEarly() {
  early = { options: writtenOptions(), reply: send() };
  early.reply.catch(() => {});
}

function showEnds(ends) {
  for (const select of $$("[data-ends]", form)) {
    const chosen = ends.length ? select.value : "";
    fill(
      select,
      select.options[0],
      ends.map(({ id, name }) => h("option", { value: id }, name)),
    );
    select.value = chosen;
  }
}

function showFields() {
  const task = form.elements.task.value;
  const tags = [upload.format, task, task === "kp" ? "" : "timed", task === "keep" ? "" : "anew"];
  for (const label of $$("[data-for]", form))
    label.hidden = label.control.disabled = !tags.includes(label.dataset.for);
  button.textContent = task === "keep" ? "Keep this day" : "Import";
}

function options() {
  const body = new FormData(form);
  const task = body.get("task");
  body.delete("task");
  body.set(...(task === "keep" ? ["keep", "true"] : ["model", task]));
  return body;
}

const writtenOptions = () =>
  JSON.stringify([...options()].map(([name, value]) => [name, value.name ?? value]));

async function send() {
  const body = options();
  for (const file of upload.files) body.append("files", file);
  attempt.abort();
  const { signal } = (attempt = new AbortController());
  const offer = (ends) => ends?.length && !signal.aborted && showEnds(ends);
  try {
    const reply = await post(`v1/imports/${upload.format}?report=true`, body, { signal });
    offer(reply.report.ends);
    return reply;
  } catch (error) {
    offer(error.ends);
    throw error;
  }
}

function setOption(name, value) {
  const control = form.elements.namedItem(name);
  if (control.type === "checkbox") return (control.checked = value === "true");
  if (control.options && ![...control.options].some((option) => option.value === value))
    control.append(h("option", { value }, value));
  control.value = value;
}

function showQuestion({ message, errors, choices }) {
  const answer = ({ label, options }) => {
    const choose = () => {
      for (const [name, value] of Object.entries(options)) setOption(name, value);
      form.requestSubmit();
    };
    const given = Object.values(options).filter((value) => !label.includes(value));
    return h("button", { onclick: choose }, h("strong", label), given.join(" → "));
  };
  showFormFault(dialog);
  fill(
    $(".faults", dialog),
    h("p", inPageTerms(message, errors[0]?.parts).split(" Choose one: ")[0], " Choose one:"),
    h("div.choices", choices.map(answer)),
  );
  $(".choices button", dialog)?.focus();
}

/** A day that is kept becomes a job at once, since edits start from a job. */
async function keep(problem, imported) {
  const load = async (signal) => {
    const [run, job] = await Promise.all([read(problem, signal), submit(problem, imported)]);
    return [Object.assign(run, { job, imported })];
  };
  if (await open("the day", load)) arriveAt({ job: state.runs[0].job.id });
}

async function importFiles(event) {
  event.preventDefault();
  if (button.ariaDisabled) return;
  const { format, files } = upload;
  const isKept = form.elements.task.value === "keep";
  const reply = early?.options === writtenOptions() ? early.reply : send();
  early = null;
  Object.assign(button, { textContent: "Importing…", ariaDisabled: "true" });
  try {
    const { problem, report } = await reply;
    const imported = { report, again: () => showImport(format, files) };
    dialog.close();
    if (isKept) await keep(problem, imported);
    else if (await open("the imported problem", (signal) => loadFile(problem, imported, signal)))
      arriveAt({ file: files[0].name });
  } catch (error) {
    if (error.name === "AbortError") return;
    if (error.choices?.length) showQuestion(error);
    else showFormFault(dialog, "Could not import this", error, inPageTerms);
  } finally {
    button.ariaDisabled = null;
    showFields();
  }
}

export function startImporting() {
  $("fieldset", form).addEventListener("change", showFields);
  form.addEventListener("submit", importFiles);
  dialog.addEventListener("close", () => dialog.open || attempt.abort());
}
