// Why a timetable is not the whole of what was asked for or given.

import { h } from "../dom.js";
import { urgentNotes } from "../outcome.js";
import { selectTrain } from "../selecting.js";
import { counted, number } from "../text.js";
import { noteText } from "./import-report.js";
import { tabLink } from "./parts.js";

const MOST = 4;
const VERDICTS = {
  infeasible: ["No timetable can do all that is required.", "This is proved, so more time will not help."],
  unknown: [
    "No complete timetable has been found.",
    "There may be one, and a longer time limit may find it.",
  ],
};
/** The warnings that say what cannot be had. */
const CAUSES = ["impossible_request", "too_few_sets", "service_frequency"];

export const isCause = ({ code }) => CAUSES.includes(code);

function firstOf(items, tab) {
  const rest = items.length - MOST;
  const more = rest > 0 && h("li", tab ? tabLink(tab, `${number(rest)} more`) : `${number(rest)} more`);
  return items.length > 0 && h("ul", items.slice(0, MOST), more);
}

/** The requirements that cannot be met even alone come first, then the trains that found no place. */
function causesOf({ solution, leftOut }) {
  const trains = new Map([...leftOut.values()].reverse().map(({ id, message }) => [message, id]));
  const warned = solution.warnings.filter(isCause).map(({ message }) => message);
  const item = (message) =>
    h(
      "li",
      message,
      trains.has(message) && [
        " ",
        h("button.link", { onclick: () => selectTrain(trains.get(message)) }, "Show"),
      ],
    );
  const messages = new Set([...warned, ...[...leftOut.values()].map(({ message }) => message)]);
  return firstOf([...messages].map(item), leftOut.size > 0 && "leftOut");
}

function planningView(run) {
  const { solution, leftOut, planned } = run;
  const [title, meaning] = VERDICTS[solution.status] ?? [];
  if (!title) {
    const lost = leftOut.size > 0 && [
      `${counted(leftOut.size, "train")} left out. `,
      tabLink("leftOut", "See why"),
    ];
    const causes = firstOf(solution.warnings.filter(isCause).map(({ message }) => h("li", message)));
    return (lost || causes) && h("div.shortfall", lost && h("p", lost), causes);
  }
  return h(
    "div.shortfall.bad",
    h("p", h("strong", title), ` ${meaning}`),
    causesOf(run) ||
      (solution.status === "infeasible" && h("p", `The proof: ${solution.solver.bound_method}`)),
    planned.size > 0 && h("p", "The trains that are shown break no rule of the line."),
    h("button.edit-railway", "Edit railway…"),
  );
}

function importView(run) {
  const notes = urgentNotes(run);
  const note = (one) => [
    h("p", noteText(one, run)),
    firstOf(
      one.items.map((item) => h("li", item)),
      "import",
    ),
  ];
  return (
    notes.length > 0 &&
    h(
      "div.shortfall",
      h("strong", "The import could not take the day as it was given."),
      notes.map(note),
      tabLink("import", "Read its report"),
    )
  );
}

export const shortfallView = (run) => run.scene && [planningView(run), importView(run)];
