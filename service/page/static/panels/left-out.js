// The trains that do not run, and why.

import { fill, h } from "../dom.js";
import { words } from "../text.js";
import { List } from "./list.js";
import { trainItem } from "./parts.js";

const list = new List("Trains left out");
const note = h("p.prose.muted");

export const leftOut = {
  name: "Left out",
  applies: ([run, other]) => Boolean(run.scene && run.job) && !other,
  count: ([run]) => run.solution && run.leftOut.size,
  content: () => [note, list.element],
  render([run]) {
    const whenNone = run.solution ? "No train was left out." : "There is no timetable yet.";
    fill(note, run.leftOut.size ? "Choose a train to see what is in its way." : whenNone);
    list.show(
      [...run.leftOut.values()].map(({ id, rule, message }) =>
        trainItem(id, { note: words(rule), text: message }),
      ),
    );
  },
};
