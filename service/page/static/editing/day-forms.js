// The forms of the edits to the whole day: its freeze, its fleet, and rolling it out.

import { h } from "../dom.js";
import { clock, duration, toSeconds } from "../text.js";
import {
  FOCUSED,
  field,
  middleOfView,
  numberInput,
  secondsFrom,
  timeFrom,
  timeInput,
  wideField,
} from "./fields.js";
import { frozenBefore } from "./preview.js";

const freeze = {
  title: (given, run) => (frozenBefore(run) ? "Move the freeze" : "Freeze the past"),
  action: "Freeze",
  fields: (run, { before = frozenBefore(run) ?? clock(middleOfView()) }) =>
    wideField(
      "It is now",
      timeInput("before", before, FOCUSED),
      `All that happens before this time stays as it is.${frozenBefore(run) ? " An earlier time opens the past to changes again." : ""}`,
    ),
  read(values, given, run) {
    const before = timeFrom(values.get("before"));
    // A freeze that is being changed in the list of edits is not in force before itself.
    const now = given.before ? run.problem.past?.before : frozenBefore(run);
    return { kind: now && toSeconds(before) < toSeconds(now) ? "thaw" : "freeze", before };
  },
};

const fleet = {
  title: () => "Work the day with train sets",
  action: "Give the day a fleet",
  fields({ problem }, { turn_s: turn = problem.fleets?.[0]?.turn_s ?? 600, grade }) {
    const option = ({ id }) => h("option", { value: id, selected: id === grade ? "" : null }, id);
    const grades = problem.grades ?? [];
    return [
      field("Minutes to turn", numberInput("turn_s", turn / 60, { step: "any", required: "", ...FOCUSED })),
      grades.length > 1 &&
        field(
          "For",
          h("select", { name: "grade" }, h("option", { value: "" }, "All trains"), grades.map(option)),
        ),
      h(
        "small.wide",
        "The day gets the sets that it needs as it stands. After that, a train waits for a late set.",
      ),
    ];
  },
  read(values, given) {
    const grade = values.get("grade") || undefined;
    const id = grade === given.grade ? given.id : undefined;
    return { turn_s: secondsFrom(values.get("turn_s")), grade, id };
  },
};

const rollOut = {
  title: () => "Roll out a day",
  action: "Roll out",
  // The diagram draws the repeats of its job, so the day needs a job of its own.
  replan: true,
  fields: ({ scene }) => [
    h(
      "p.wide",
      `This timetable repeats every ${duration(scene.period)}. A closure or a freeze needs a day of single trains. ` +
        "Rolling it out makes a new job, which you can then edit.",
    ),
    field("First trains leave at", timeInput("start", "06:00", FOCUSED)),
    field("Last trains leave before", timeInput("end", "22:00")),
  ],
  read: (values) => ({ start: timeFrom(values.get("start")), end: timeFrom(values.get("end")) }),
};

export const DAY_FORMS = { freeze, fleet, roll_out: rollOut };
