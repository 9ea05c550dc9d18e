// Lists of rows in the editor. A list is {name, rows(problem), columns(problem), remove(problem, row)}.

import { h } from "../dom.js";
import { folded, number } from "../text.js";
import { cell, faultsOf } from "./cells.js";

const PAGE = 50;

export const isWithin = (pointer, place) => pointer === place || pointer.startsWith(`${place}/`);

export const rowsOf = (items = [], pointer, nameOf) =>
  items.map((item, at) => ({ item, at, pointer: `${pointer}/${at}`, name: nameOf(item, at) }));

export const listFaults = ({ rows, columns }, problem) => {
  const own = columns(problem);
  return rows(problem).flatMap((row) => faultsOf(own, row, problem));
};

/** A button that changes the problem's shape. `act` may return the pointer of the control to go to. */
export const action = (label, book, act, attributes) =>
  h("button", { type: "button", onclick: () => book.reshape(act), ...attributes }, label);

export const removeButton = (name, book, act) =>
  action("Remove", book, () => void act(), { class: "quiet", "aria-label": `Remove ${name}` });

export const rowFaults = (pointer) => h("div.row-faults", { "data-row": pointer });

/** The rows that fit the search, a page at a time, and all that have a fault. `view` draws them. */
export function paged(list, book, view) {
  const all = list.rows(book.problem);
  const { query = "", most = PAGE } = (book.loose[list.name] ??= {});
  if (all.length <= PAGE) return all.length > 0 && view(all);
  const found = all.filter(({ name }) => folded(name).includes(folded(query)));
  const isFaulty = ({ pointer }) =>
    book.faults.some((fault) => isWithin(fault.row ?? fault.pointer, pointer));
  // The last one is where a row is added.
  const wanted = new Set([...found.slice(0, most), ...(query ? [] : all.slice(-1)), ...all.filter(isFaulty)]);
  const search = h("input", {
    type: "search",
    value: query,
    placeholder: `Find among ${number(all.length)} ${list.name}`,
    "aria-label": `Find ${list.name}`,
    "data-pointer": `find ${list.name}`,
    oninput({ target, isComposing }) {
      book.loose[list.name].query = target.value;
      if (!isComposing) book.draw();
    },
  });
  const more = () => {
    book.loose[list.name].most = most + 4 * PAGE;
    book.draw();
  };
  return [
    search,
    view([...wanted].sort((a, b) => a.at - b.at)),
    found.length > most &&
      h("button", { type: "button", onclick: more }, `Show more of the ${number(found.length)} ${list.name}`),
  ];
}

export function table(list, book) {
  const columns = list.columns(book.problem);
  const remove = list.remove && (list.canRemove?.(book.problem) ?? true);
  const view = (row) => [
    h(
      "tr",
      list.heading && h("th", { scope: "row" }, row.name),
      columns.map((column) => h("td", cell(column, row, book))),
      h("td", remove && removeButton(row.name, book, () => list.remove(book.problem, row))),
    ),
    h("tr.under", h("td", { colspan: columns.length + 2 }, rowFaults(row.pointer))),
  ];
  const headings = [list.heading, ...columns.map(({ label }) => label)].filter(Boolean);
  return paged(list, book, (rows) =>
    h(
      "div.grid",
      h(
        "table",
        h(
          "thead",
          h(
            "tr",
            headings.map((text) => h("th", { scope: "col" }, text)),
            h("td"),
          ),
        ),
        h("tbody", rows.map(view)),
      ),
    ),
  );
}
