// What a re-plan changed, train by train, and why.

import { fill, h } from "../dom.js";
import { counted, laterOrEarlier } from "../text.js";
import { List } from "./list.js";
import { trainItem } from "./parts.js";

const KINDS = {
  added: "Added",
  dropped: "Left out",
  removed: "Removed",
  cut_short: "Cut short",
  diverted: "Diverted",
};
const list = new List("Trains that changed");
const note = h("p.prose.muted");

const noteOf = ({ kind, arrival_s: arrives, shift_s: shift }) =>
  KINDS[kind] ??
  (arrives ? `Arrives ${laterOrEarlier(arrives)}` : shift ? "Arrives as before" : "Other stops");

export const changes = {
  name: "Changes",
  applies: ([run, other]) => !other && !run.draft && Boolean(run.scene && run.problem.warm_start && run.job),
  count: ([run]) => run.solution?.changes?.length,
  content: () => [note, list.element],
  render([{ solution, planned, changed }]) {
    const same = [...planned.keys()].filter((id) => !changed.has(id)).length;
    const found = changed.size
      ? `The old paths of these trains are dashed. Unchanged: ${counted(same, "train")}.`
      : "Every train runs as before.";
    fill(note, solution ? found : "There is no timetable yet.");
    list.show(
      [...changed.values()].map((change) =>
        trainItem(change.id, { note: noteOf(change), text: change.message }),
      ),
    );
  },
};
