// The trains that do not run, and why.

import { h } from "../dom.js";
import { words } from "../text.js";
import { List } from "./list.js";
import { trainItem } from "./parts.js";

const list = new List("Trains left out");
const note = h("p.prose.muted", "Choose a train to see what is in its way.");

export const leftOut = {
  name: "Left out",
  applies: ([run, other]) => !other && run.leftOut.size > 0,
  count: ([run]) => run.leftOut.size,
  content: () => [note, list.element],
  render([run]) {
    list.show(
      [...run.leftOut.values()].map(({ id, rule, message }) =>
        trainItem(id, { note: words(rule), text: message }),
      ),
    );
  },
};
