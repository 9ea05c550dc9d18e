// Shows each fault beside the row that it concerns, and marks its control.

import { $, $$, fill, h } from "../dom.js";
import { number } from "../text.js";
import { isWithin } from "./rows.js";

const MOST_AT_TOP = 8;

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
  const planAnew = () => book.reshape(() => void delete book.problem.warm_start);
  return h(
    "div.fault",
    h("strong", details.length ? "This railway cannot be planned yet" : `Correct ${marked}, and solve again`),
    details.slice(0, MOST_AT_TOP).map((text) => h("p", text)),
    details.length > MOST_AT_TOP && h("p", `And ${number(details.length - MOST_AT_TOP)} more.`),
    book.faults.some(({ pointer }) => isWithin(pointer, "/warm_start")) &&
      h(
        "div.remedies",
        h("button", { type: "button", onclick: planAnew }, "Plan without the earlier timetable"),
      ),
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
