// Takes the files that are chosen or dropped, and sends each kind on its way.

import { arriveAt } from "./address.js";
import { Refusal } from "./api/http.js";
import { showImport } from "./dialogs/importing.js";
import { $, $$ } from "./dom.js";
import { loadFile, open } from "./opening.js";
import { update } from "./state.js";

const refuse = (error) => update({ fault: { title: "Could not open these files", error } });

const DIAGRAM_MARKS = { qetrc: '"zhanming"', netzgrafik: '"trainrunSections"' };

/** The file's text, unpacked if it is gzipped. A browser may have unpacked it and kept the name. */
async function textOf(file) {
  if (!/\.gz$/i.test(file.name)) return file.text();
  const unpacked = new Response(file.stream().pipeThrough(new DecompressionStream("gzip")));
  return unpacked.text().catch(() => file.text());
}

/** "problem", or the import that reads this file. */
async function kindOf(file) {
  if (/\.zip$|^stop_times\.txt$/i.test(file.name)) return "gtfs";
  // Past a byte-order mark and the zero bytes of UTF-16, JSON begins with a brace.
  const head = await file.slice(0, 200).text();
  if (!/\.(json|pyetgr)(\.gz)?$/i.test(file.name) && !/^[\s\0\ufeff\ufffd]*\{/.test(head)) return "csv";
  const text = (await textOf(file)).replaceAll("\0", "");
  return Object.keys(DIAGRAM_MARKS).find((kind) => text.includes(DIAGRAM_MARKS[kind])) ?? "problem";
}

async function take(files) {
  if (!files.length) return;
  const [first] = files;
  const kinds = await Promise.all(files.map(kindOf));
  if (kinds.includes("gtfs")) {
    showImport(
      "gtfs",
      files.filter(({ name }) => /\.(zip|txt)$/i.test(name)),
    );
  } else if (!kinds.includes("problem")) {
    showImport(kinds.find((kind) => kind !== "csv") ?? "csv", files);
  } else if (files.length > 1) {
    refuse(new Refusal({ detail: "A JSON file is a whole problem. Open it by itself." }));
  } else if (await open(first.name, (signal) => loadFile(first, null, signal))) {
    arriveAt({ file: first.name });
  }
}

/** A dropped folder, such as an unzipped feed, stands for the files directly in it. */
async function filesIn(entry) {
  const reader = entry.createReader();
  const files = [];
  for (;;) {
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) return Promise.all(files);
    for (const inner of batch.filter(({ isFile, name }) => isFile && !name.startsWith("."))) {
      files.push(new Promise((resolve, reject) => inner.file(resolve, reject)));
    }
  }
}

async function dropped({ items }) {
  const found = [...items]
    .filter(({ kind }) => kind === "file")
    .map((item) => {
      const entry = item.webkitGetAsEntry();
      return entry?.isDirectory ? filesIn(entry) : item.getAsFile();
    });
  return (await Promise.all(found)).flat();
}

export function startFiles() {
  const input = $("#files");
  for (const button of $$(".open-files")) button.addEventListener("click", () => input.click());
  input.addEventListener("change", () => {
    take([...input.files]).catch(refuse);
    input.value = "";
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
    for (const dialog of $$("dialog[open]")) dialog.close();
    dropped(event.dataTransfer).then(take).catch(refuse);
  });
}
