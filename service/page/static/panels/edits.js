// The edits that wait to be re-planned, and the conflicts that they cause.

import { showEditForm } from "../dialogs/edit.js";
import { fill, h } from "../dom.js";
import { reviseOrSay } from "../editing/draft.js";
import { describeEdit } from "../editing/wording.js";
import { counted, number } from "../text.js";
import { conflictItems } from "./conflicts.js";
import { List } from "./list.js";

// The other forms start from the day as it stands, so a further edit does the same.
const CHANGEABLE = ["add", "delay", "close", "freeze"];
const list = new List("Conflicts of the edits");
const body = h("div.prose");

function editView(edit, scene) {
  const text = describeEdit(edit, scene);
  const drop = () => reviseOrSay((all) => all.filter((other) => other !== edit));
  return h(
    "li",
    h("span", text),
    CHANGEABLE.includes(edit.kind) &&
      h(
        "button.quiet",
        { onclick: () => showEditForm(edit, edit), "aria-label": `Change: ${text}` },
        "Change",
      ),
    h("button.quiet", { onclick: drop, "aria-label": `Take back: ${text}` }, "Take back"),
  );
}

function summary({ violations, violation_count: count }) {
  if (!count) return "No conflict. Re-plan keeps this day as a job of its own.";
  const cut = violations.length < count ? ` ${number(violations.length)} are listed.` : "";
  return [
    h("strong", `${counted(count, "conflict")}.`),
    `${cut} Re-plan lets trains give way, losing as little time as it can.`,
  ];
}

export const edits = {
  name: "Edits",
  applies: ([run, other]) => Boolean(run.draft) && !other,
  count: ([run]) => run.draft.edits.length,
  content: () => [body, list.element],
  render([{ draft, scene }]) {
    fill(
      body,
      h(
        "ol.edits",
        draft.edits.map((edit) => editView(edit, scene)),
      ),
      h("p", summary(draft.check)),
    );
    list.show(conflictItems(scene, draft.check));
  },
};
