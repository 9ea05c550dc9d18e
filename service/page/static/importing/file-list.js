// Lists the files of an import, each with what it is used for.

import { $, fill, h } from "../dom.js";
import { isLoose, isTable, mayBeTimetable, setRole } from "./upload.js";

const ROLES = {
  files: "Timetable",
  stations: "List of stations",
  sections: "List of sections",
  "": "Not used",
};

function whyUnused({ kind }) {
  if (kind === "folder") return "Folders inside a folder are not read. Drop it by itself.";
  if (kind === "problem") return "This is a whole problem. Open it by itself.";
  return isTable({ kind }) ? "" : "This is another kind of timetable. Open it by itself.";
}

export function showFileList(items, onChange) {
  const list = $("#import-files");
  const row = (item) => {
    const may = {
      files: mayBeTimetable(item, items),
      stations: isTable(item),
      sections: isTable(item),
      "": true,
    };
    const option = (value) => h("option", { value, selected: value === item.role ? "" : null }, ROLES[value]);
    const onchange = ({ target }) => {
      setRole(item, target.value, items);
      showFileList(items, onChange);
      list.querySelectorAll("select")[own.indexOf(item)].focus();
      onChange();
    };
    return h(
      item.role ? "li" : "li.unused",
      h("span", item.name, !may.files && h("small", whyUnused(item))),
      h(
        "select",
        { "aria-label": `Use of ${item.name}`, onchange },
        Object.keys(ROLES)
          .filter((role) => may[role])
          .map(option),
      ),
    );
  };
  const [loose, own] = [true, false].map((is) => items.filter((item) => isLoose(item, items) === is));
  const feed = h("li", h("span", "A GTFS feed", h("small", loose.map(({ name }) => name).join(", "))));
  fill(list, loose.length > 0 && feed, own.map(row));
}

/** The import's report, with a note of the files that were not sent. */
export function withUnusedFiles(report, items) {
  const names = items.filter(({ role }) => !role).map(({ name }) => name);
  const note = { kind: "skipped", code: "unused_file", message: "These files are not used.", items: names };
  return names.length
    ? { ...report, notes: [...report.notes, { ...note, file: null, urgent: false }] }
    : report;
}
