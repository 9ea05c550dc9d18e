// Takes the files that are chosen or dropped, and sends each kind on its way.

import { arriveAt } from "./address.js";
import { Refusal } from "./api/http.js";
import { addToImport, continuesImport, showImport } from "./dialogs/importing.js";
import { $, $$ } from "./dom.js";
import { kindOf } from "./importing/kinds.js";
import { fileOf } from "./importing/upload.js";
import { loadFile, open } from "./opening.js";
import { update } from "./state.js";

const input = $("#files");
/** Who has asked for the files that are being chosen. */
let taker = take;

function refuse(cause) {
  const detail = "The browser cannot read them. Another program may be holding them, or they may have moved.";
  const error = cause instanceof DOMException ? new Refusal({ detail }) : cause;
  for (const dialog of $$("dialog[open]")) dialog.close();
  update({ fault: { title: "Could not open these files", error } });
}

/** See importing/upload.js. */
const itemOf = async (file, entry) => ({ name: file.name, kind: await kindOf(file), file, entry });

async function take(items) {
  if (!items.length) throw new Refusal({ detail: "There is no file in what was dropped." });
  if (await continuesImport(items)) return addToImport(items);
  for (const dialog of $$("dialog[open]")) dialog.close();
  const [{ name, kind, file }] = items;
  if (items.length > 1 || kind !== "problem") await showImport(items);
  else if (await open(name, (signal) => loadFile(file, null, signal))) arriveAt({ file: name });
}

/** Opens the browser's chooser, which it does only during a click. */
export function chooseFiles(then = take) {
  taker = then;
  input.click();
}

/** A dropped folder, such as an unzipped feed, stands for the files directly in it. */
async function itemsIn(folder) {
  const reader = folder.createReader();
  const entries = [];
  for (let batch; batch?.length !== 0; entries.push(...batch))
    batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
  const read = async (entry) =>
    entry.isFile ? itemOf(await fileOf(entry), entry) : { name: entry.name, kind: "folder" };
  return Promise.all(entries.filter(({ name }) => !name.startsWith(".")).map(read));
}

async function dropped({ items }) {
  const found = [...items]
    .filter(({ kind }) => kind === "file")
    .map((item) => {
      const entry = item.webkitGetAsEntry();
      return entry?.isDirectory ? itemsIn(entry) : itemOf(item.getAsFile(), entry);
    });
  return (await Promise.all(found)).flat();
}

export function startFiles() {
  for (const button of $$(".open-files")) button.addEventListener("click", () => chooseFiles());
  input.addEventListener("cancel", () => (taker = take));
  input.addEventListener("change", () => {
    const items = [...input.files].map((file) => itemOf(file));
    if (items.length) Promise.all(items).then(taker).catch(refuse);
    [input.value, taker] = ["", take];
  });

  const holdsFiles = (event) => event.dataTransfer.types.includes("Files") && event.target.type !== "file";
  addEventListener("dragover", (event) => {
    if (holdsFiles(event)) event.preventDefault();
    document.body.classList.toggle("dropping", holdsFiles(event));
  });
  addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    document.body.classList.remove("dropping");
    if (!holdsFiles(event)) return;
    event.preventDefault();
    dropped(event.dataTransfer).then(take).catch(refuse);
  });
}
