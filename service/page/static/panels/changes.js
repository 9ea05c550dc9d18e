// What a re-plan changed, train by train, and why.

import { showWorksNotice } from "../dialogs/paper.js";
import { fill, h } from "../dom.js";
import { update } from "../state.js";
import { counted, duration } from "../text.js";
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
const note = h("div.prose");

/** What differs in a train that is not late. */
function differenceOf({ id, rule, shift_s: shift, added_stops: added, removed_stops: removed }, { problem, job }) {
  if (shift) return "On time";
  if (added?.length || removed?.length) return "Other stops";
  if (rule !== "route") return "Other track";
  const isAltered = problem.alterations?.some(({ parts }) => parts.includes(id));
  return job.parent_id && !isAltered ? "Route restored" : "Other route";
}

/** Late is always against the planned times, whichever re-plan made it so. */
function noteOf(change, run) {
  const late = run.planned.get(change.id)?.figures.late_s;
  const state = KINDS[change.kind] ?? (late ? null : differenceOf(change, run));
  return [state, late && `${duration(late)} late`].filter(Boolean).join(", ");
}

function nextSteps({ problem }) {
  const standing = problem.in_force ?? [];
  const hasWorks =
    (problem.alterations ?? []).some(({ kind }) => kind !== "ended_early") ||
    standing.some(({ edit }) => edit.kind === "close");
  const toEdits = h(
    "button",
    { onclick: () => update({ tab: "edits" }) },
    `${counted(standing.length, "change")}${problem.past?.before ? " and the freeze" : ""} in force`,
  );
  return (
    standing.length + hasWorks > 0 &&
    h(
      "div.next-steps",
      standing.length > 0 && toEdits,
      hasWorks && h("button", { onclick: () => showWorksNotice() }, "Works notice"),
    )
  );
}

export const changes = {
  name: "Changes",
  applies: ([run, other]) => !other && !run.draft && Boolean(run.scene && run.problem.warm_start && run.job),
  count: ([run]) => run.solution?.changes?.length,
  content: () => [note, list.element],
  render([run]) {
    const { solution, planned, changed } = run;
    const same = [...planned.keys()].filter((id) => !changed.has(id)).length;
    const found = changed.size
      ? `The old paths of these trains are dashed. Unchanged: ${counted(same, "train")}.`
      : "Every train runs as before.";
    fill(note, h("p.muted", solution ? found : "There is no timetable yet."), solution && nextSteps(run));
    list.show(
      [...changed.values()].map((change) =>
        trainItem(change.id, { note: noteOf(change, run), text: change.message }),
      ),
    );
  },
};
