// Shows each fault beside the row that it concerns, and marks its control.

import { $, $$, fill, h } from "../dom.js";
import { number } from "../text.js";
import { action, isWithin } from "./rows.js";

const MOST_AT_TOP = 8;
/** Parts of a problem that the form does not show, and that a changed railway may no longer fit. */
const DISPENSABLE = { warm_start: "Plan without the earlier timetable", past: "Lift the freeze" };

/** Under the table row of its control, or else in the innermost row that holds it. */
function placeOf({ pointer }, control, places) {
  const under = control?.closest("tr")?.nextElementSibling;
  if (under) return $(".row-faults", under);
  const holding = places.filter(({ dataset }) => isWithin(pointer, dataset.row));
  return holding.sort((a, b) => b.dataset.row.length - a.dataset.row.length)[0];
}

function summary(book, rowless) {
  const details = [...new Set(rowless.map(({ detail }) => detail))];
  const marked = book.faults.length > 1 ? "the marked faults" : "the marked fault";
  const remedy = ([field, label]) =>
    book.faults.some(({ pointer }) => isWithin(pointer, `/${field}`)) &&
    h(
      "div.remedies",
      action(label, book, () => void delete book.problem[field]),
    );
  return h(
    "div.fault",
    h("strong", details.length ? "This railway cannot be planned yet" : `Correct ${marked}, and solve again`),
    details.slice(0, MOST_AT_TOP).map((text) => h("p", text)),
    details.length > MOST_AT_TOP && h("p", `And ${number(details.length - MOST_AT_TOP)} more.`),
    Object.entries(DISPENSABLE).map(remedy),
  );
}

/** Those with no row, such as the faults of links, stand at the top, if `isWanted` there. */
export function placeFaults(dialog, book, isWanted) {
  const places = $$(".row-faults", dialog).map((place) => fill(place));
  const controls = $$("[data-pointer]", dialog);
  for (const control of controls) control.ariaInvalid = null;
  const rowless = [];
  for (const fault of book.faults) {
    const control = controls.find(({ dataset }) => dataset.pointer === fault.pointer);
    if (control) control.ariaInvalid = "true";
    const place = placeOf(fault, control, places);
    if (place) place.append(h("p", fault.detail));
    else if (isWanted(fault)) rowless.push(fault);
  }
  fill($(".faults", dialog), book.faults.length > 0 && summary(book, rowless));
}
