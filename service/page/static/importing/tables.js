// Lets the user tick the sheets to read, and say what each column holds above the first rows.

import { $, $$, fill, h } from "../dom.js";
import { form } from "./options.js";
import { tablesOf } from "./upload.js";

const MEANINGS = {
  train: "Train",
  station: "Station",
  arrival: "Arrival",
  departure: "Departure",
  time: "The only time",
  station_name: "Station’s name",
  sequence: "Order of calls",
  grade: "Type of train",
  stop: "Stops here?",
  pass: "Passes here?",
  day: "Day of the run",
  date: "Date",
  km: "Km",
  lat: "Latitude",
  lon: "Longitude",
  tracks: "Station’s tracks",
  section_track: "Track onward",
};
const [sheetsView, columnsView] = [$("#import-sheets"), $("#import-columns")];
const { sheet: sheetField, columns: columnsField, encoding } = form.elements;
/** The files that are shown. What arrives for earlier ones is dropped. */
let shown = null;

const read = (items) =>
  Promise.all(items.filter(({ role }) => role === "files").map((item) => tablesOf(item, encoding.value)));
const isNamed = (title) => `,${sheetField.value},`.includes(`,${title},`);

export function hideTables(items) {
  shown = items;
  fill(sheetsView);
  fill(columnsView);
}

export async function showSheets(items) {
  const books = await read(items.filter(({ kind }) => kind === "workbook"));
  if (items !== shown) return;
  const visible = new Set(books.flatMap(({ sheets }) => sheets.map(({ title }) => title)).filter(Boolean));
  const titles = new Set([...visible, ...books.flatMap(({ hidden }) => hidden)]);
  const onchange = () => {
    const ticked = $$(":checked", sheetsView).map(({ value }) => value);
    sheetField.value = ticked.join(",");
    $("input", sheetsView).setCustomValidity(ticked.length ? "" : "Tick at least one sheet.");
  };
  const box = (value) => {
    const checked = (sheetField.value ? isNamed(value) : visible.has(value)) ? "" : null;
    const note = !visible.has(value) && h("small", "hidden");
    return h("label", h("input", { type: "checkbox", value, checked, onchange }), value, note);
  };
  fill(sheetsView, titles.size > 1 && [h("strong", "Sheets to read"), [...titles].map(box)]);
}

/** What each column is taken for: as the user has said, or else by its heading. */
function meaningsOf({ meanings }) {
  const said = new URLSearchParams(columnsField.value.replaceAll(",", "&"));
  const given = (at) => [...said].find(([, column]) => column === String(at + 1))?.[0];
  const isFirst = (meaning, at) => meaning in MEANINGS && meanings.indexOf(meaning) === at;
  return meanings.map(
    (meaning, at) => given(at) ?? (isFirst(meaning, at) && !said.has(meaning) ? meaning : ""),
  );
}

function takeColumns({ target }) {
  const selects = $$("select", columnsView);
  for (const other of selects) if (other !== target && other.value === target.value) other.value = "";
  columnsField.value = selects.flatMap(({ value }, at) => (value ? `${value}=${at + 1}` : [])).join(",");
}

/** Of the sheet that `message` begins with, or else the fullest. */
export async function showColumns(items, message = "") {
  const cells = ({ rows }) => rows.flat().filter(Boolean).length;
  const sheets = (await read(items)).flatMap((book) => book.sheets).sort((a, b) => cells(b) - cells(a));
  const sheet =
    sheets.find(({ name }) => [",", ":"].some((mark) => message.startsWith(name + mark))) ??
    sheets.find(({ role, title }) => role === "files" && (!sheetField.value || !title || isNamed(title)));
  if (items !== shown) return;
  if (!sheet) return fill(columnsView, h("p.muted", "No rows of a timetable can be read from these files."));
  const choice = (meaning, at) => {
    const option = ([value, text]) => h("option", { value, selected: value === meaning ? "" : null }, text);
    const options = [["", "–"], ...Object.entries(MEANINGS)].map(option);
    return h("th", h("select", { "aria-label": `Column ${at + 1} holds`, onchange: takeColumns }, options));
  };
  const row = (cells) =>
    h(
      "tr",
      cells.map((cell) => h("td", cell)),
    );
  fill(
    columnsView,
    h("p", h("strong", "What does each column hold? "), h("small", sheet.name)),
    h("div", h("table", h("thead", h("tr", meaningsOf(sheet).map(choice))), h("tbody", sheet.rows.map(row)))),
    h(
      "small",
      "A timetable needs the train, the station and a time. A column left at – is read by its heading.",
    ),
  );
  return $("select", columnsView);
}
