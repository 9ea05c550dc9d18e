// Asks how the files of a timetable are to be read. It stays open, with its choices, until the day is on the desk.

import { arriveAt } from "../address.js";
import { post } from "../api/http.js";
import { $, fill, h } from "../dom.js";
import { showFormFault } from "../faults.js";
import { chooseFiles } from "../files.js";
import { showFileList, withUnusedFiles } from "../importing/file-list.js";
import * as options from "../importing/options.js";
import { hideTables, showColumns, showSheets } from "../importing/tables.js";
import { LISTS, formatOf, joined, readAgain } from "../importing/upload.js";
import { loadFile, open, read } from "../opening.js";
import { withRemedies } from "../remedies.js";
import { submit } from "../solving.js";

const dialog = $("#import-dialog");
const { form } = options;
const button = $(".primary", form);
/** See importing/upload.js. */
let items = [];
let attempt = new AbortController();
/** {asked, reply}: the import that was started as soon as the files were there. */
let early = null;

const asked = () => JSON.stringify([options.chosenOptions(), items.map(({ role }) => role)]);

function showFields() {
  options.showFields(formatOf(items));
  if (!button.ariaDisabled) button.textContent = options.isKept() ? "Keep this day" : "Import";
}

function showFiles(shown) {
  items = shown;
  hideTables(items);
  showFileList(items, () => showSheets(items));
  showFields();
  showFormFault(dialog);
  if (!dialog.open) dialog.showModal();
  showSheets(items);
  // Reading the files at once lists their stations, and has the first choice ready when it is taken.
  early = { asked: asked(), reply: send() };
  early.reply.catch(() => {});
}

export async function showImport(added) {
  const shown = await joined([], added);
  options.clearOptions();
  showFiles(shown);
}

/** Whether these files belong to the import that is being asked about: a corrected one, or a list. */
export async function continuesImport(added) {
  if (!dialog.open) return false;
  const isKnown = ({ name }) => items.some((item) => item.name === name);
  const roles = (await joined(items, added)).slice(-added.length).map(({ role }) => role);
  return added.some(isKnown) || roles.every((role) => LISTS.includes(role));
}

export const addToImport = async (added) => showFiles(await joined(items, added));

const askForFiles = (role) => chooseFiles((added) => addToImport(added.map((item) => ({ ...item, role }))));

/** Sets an option that a message names, or leads to its control. Says whether it was set. */
function takeRemedy({ option, value }) {
  const isNew = value && option !== "columns" && options.chosenOptions()[option] !== value;
  if (LISTS.includes(option)) askForFiles(option);
  else if (option === "columns") showColumns(items).then((first) => first?.focus());
  else if (option === "sheet" && !value) $("#import-sheets input")?.focus();
  else if (isNew) options.setOptions({ [option]: value });
  else options.goToField(option, value);
  showFields();
  return isNew;
}

/** Opens the dialog as it was for this run, at a remedy if one is given. After a reload it needs the files again. */
export function importAgain({ imported }, remedy) {
  const reopen = (shown, next) => {
    options.clearOptions();
    options.showEnds(imported.report.ends ?? []);
    options.setOptions(imported.chosen ?? {});
    showFiles(shown);
    if (next) takeRemedy(next);
  };
  if (imported.items)
    reopen(
      imported.items.map((item) => ({ ...item })),
      remedy,
    );
  // A list is then chosen along with the other files.
  else
    chooseFiles(async (added) => reopen(await joined([], added), !LISTS.includes(remedy?.option) && remedy));
}

async function send() {
  const body = new FormData();
  for (const [name, value] of Object.entries(options.chosenOptions())) body.append(name, value);
  for (const { role, file } of items) if (role) body.append(role, file);
  attempt.abort();
  const { signal } = (attempt = new AbortController());
  const offer = (ends) => ends?.length && !signal.aborted && options.showEnds(ends);
  try {
    const reply = await post(`v1/imports/${formatOf(items)}?report=true`, body, { signal });
    offer(reply.report.ends);
    return reply;
  } catch (error) {
    offer(error.ends);
    throw error;
  }
}

const explained = (message, parts) =>
  options.withOptionButtons(message, parts, (remedy) => takeRemedy(remedy) && form.requestSubmit());

function showQuestion({ errors: [{ detail, parts }], choices }) {
  const answer = ({ label, options: chosen }) => {
    const onclick = () => {
      options.setOptions(chosen);
      showSheets(items);
      form.requestSubmit();
    };
    return h(
      "button",
      { onclick },
      h("strong", label),
      chosen.sheet !== label && chosen.sheet?.replaceAll(",", ", "),
    );
  };
  const last = parts.findIndex(({ text }) => text?.includes(" Choose one: "));
  const question = [...parts.slice(0, last), { text: parts[last].text.split(" Choose one: ")[0] }];
  showFormFault(dialog);
  fill(
    $(".faults", dialog),
    h("p", explained(detail, question), " Choose one:"),
    h("div.choices", choices.map(answer)),
  );
  $(".choices button", dialog).focus();
}

function showRefusal(title, error) {
  const [first] = error.errors ?? [];
  const isOfColumns = first?.pointer === "/columns";
  // The first rows say more than a list of the headings would.
  const reword = (text, parts) =>
    isOfColumns
      ? text.replace(/ It reads: .*/s, "").replace(/`columns=.*`/, "those chosen")
      : explained(text, parts);
  // A pointer leads into a problem that the user has never seen.
  const own = (fault) =>
    form.elements.namedItem(fault.pointer.slice(1)) ? fault : { ...fault, pointer: "" };
  if (error.choices?.length) showQuestion(error);
  else
    showFormFault(dialog, title, { message: error.message, errors: error.errors?.map(own) }, (text, parts) =>
      parts?.length ? reword(text, parts) : withRemedies(text, takeRemedy),
    );
  if (isOfColumns) showColumns(items, first.detail);
  if (error.lost) {
    const again = h(
      "button.remedy",
      { onclick: () => askForFiles() },
      `Choose ${error.lost.join(", ")} again…`,
    );
    $(".fault", dialog).append(again);
    again.focus();
  }
}

/** A day that is kept becomes a job at once, since edits start from a job. */
async function loaded(problem, imported, signal) {
  if (!imported.chosen.keep) return loadFile(problem, imported, signal);
  const [run, job] = await Promise.all([read(problem, signal), submit(problem, imported)]);
  return [Object.assign(run, { job, imported })];
}

async function importFiles(event) {
  event.preventDefault();
  if (button.ariaDisabled) return;
  Object.assign(button, { textContent: "Importing…", ariaDisabled: "true" });
  let title = "Could not import this";
  try {
    const [isChanged, chosen, sent] = [await readAgain(items), options.chosenOptions(), items];
    if (isChanged) showSheets(items);
    // If the service was away for the early import, it may be back.
    const isReady = !isChanged && early?.asked === asked();
    const retry = (error) => (error.isPassing ? send() : Promise.reject(error));
    const reply = isReady ? early.reply.catch(retry) : send();
    early = null;
    const { problem, report } = await reply;
    const { signal } = attempt;
    button.textContent = "Opening…";
    title = "The files were read, but the day was not accepted";
    const runs = await loaded(
      problem,
      { report: withUnusedFiles(report, sent), items: sent, chosen },
      signal,
    );
    signal.throwIfAborted();
    dialog.close();
    if (await open("the timetable", () => runs))
      arriveAt(
        runs[0].job ? { job: runs[0].job.id } : { file: sent.find(({ role }) => role === "files").name },
      );
  } catch (error) {
    if (error.name !== "AbortError") showRefusal(title, error);
  } finally {
    button.ariaDisabled = null;
    showFields();
  }
}

export function startImporting() {
  $(".tasks", form).addEventListener("change", showFields);
  $("#import-add").addEventListener("click", () => askForFiles());
  $("#import-name-columns").addEventListener("click", () => takeRemedy({ option: "columns" }));
  form.addEventListener("submit", importFiles);
  dialog.addEventListener("close", () => dialog.open || attempt.abort());
}
