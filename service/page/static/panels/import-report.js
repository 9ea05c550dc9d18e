// What an import guessed, assumed, left out and changed.

import { importAgain } from "../dialogs/importing.js";
import { fold, h, refill } from "../dom.js";
import { withOptionButtons } from "../importing/options.js";
import { counted, number } from "../text.js";

const KINDS = {
  urgent: "Look at this first",
  skipped: "Skipped",
  guess: "Guessed",
  changed: "Changed",
  default: "Assumed",
  info: "Noted",
};
const [FEW, SHORT_LIST] = [6, 100];
const body = h("div.prose");

/** A note's sentence, in which each option is a button that opens the import again. */
export const noteText = ({ message, parts }, run) =>
  withOptionButtons(message, parts, (remedy) => importAgain(run, remedy));

function noteView(note, run) {
  const { file, items } = note;
  const isShort = items.length <= FEW && items.join("").length <= SHORT_LIST;
  const rows = () => items.map((item) => h("li", item));
  const listed = isShort ? h("p.muted", items.join(", ")) : h("ul.muted", rows());
  return h(
    "li",
    noteText(note, run),
    file && h("p", h("small", file)),
    items.length > FEW ? fold(`All ${number(items.length)}`, listed) : listed,
  );
}

export const importReport = {
  name: "Import",
  applies: ([run, other]) => Boolean(run.imported) && !other,
  content: () => body,
  render([run]) {
    const { report, items } = run.imported;
    const section = ([kind, title]) => {
      const notes = report.notes.filter((note) => (note.urgent ? "urgent" : note.kind) === kind);
      return (
        notes.length > 0 && [
          h("h3", title),
          h(
            "ul",
            notes.map((note) => noteView(note, run)),
          ),
        ]
      );
    };
    refill(
      body,
      h("p", `Read ${counted(report.trains, "train")} at ${counted(report.stations, "station")}.`),
      h("button", { onclick: () => importAgain(run) }, "Import again with other options…"),
      !items && h("p", h("small", "The page no longer holds the files, and will ask for them.")),
      Object.entries(KINDS).map(section),
    );
  },
};
