// The rules that the problem breaks as it is given, before any solver has touched it.

import { post } from "../api/http.js";
import { fold, h, refill, table } from "../dom.js";
import { headwayName } from "../editing/wording.js";
import { stationName } from "../run.js";
import { selectConflict } from "../selecting.js";
import { state, update, watch } from "../state.js";
import { counted, duration, number, words } from "../text.js";
import { List } from "./list.js";

const list = new List("Conflicts found");
const note = h("div.prose");
const asked = new WeakSet();

async function check(run) {
  asked.add(run);
  try {
    update({ check: await post("v1/check", { problem: run.problem }) }, run);
  } catch (error) {
    asked.delete(run);
    if (state.runs.includes(run)) update({ fault: { title: "Could not check the problem", error } });
  }
}

function summary({ problem, check: { violations, violation_count: count } }) {
  const scope =
    problem.model === "kp"
      ? "if every candidate ran as given"
      : "in the requests themselves. Requests that only compete for a path are the solver's to settle";
  const cut = violations.length < count ? ` ${number(violations.length)} of them are listed and marked.` : "";
  return `${count ? counted(count, "conflict") : "No conflict"} ${scope}.${cut}`;
}

function headwaysView({ scene, check: { smallest_headways: smallest } }) {
  const rows = Object.entries(smallest).map(([field, { seconds, station, time, trains }]) => [
    headwayName(field),
    [h("strong", duration(seconds)), ` ${trains.join(", ")} at ${stationName(scene, station)}, ${time}`],
  ]);
  return rows.length > 0 && fold("Smallest headways in use", table(rows));
}

// The requests of a kept day say nothing that its timetable does not.
const isReplanning = ({ draft, job, problem }) =>
  Boolean(draft || (job && problem.model === "st" && problem.warm_start));

export const conflictItems = (scene, check) =>
  (check?.violations ?? []).map((violation, at) => ({
    key: `conflict ${at}`,
    title: violation.trains.slice(0, 4).join(", ") || stationName(scene, violation.station),
    note: violation.rule === "maintenance" ? "Closed line" : words(violation.rule),
    text: violation.message,
    choose: () => selectConflict(violation, `conflict ${at}`),
  }));

export const conflicts = {
  name: "Conflicts",
  applies: ([run, other]) => Boolean(run.scene) && !other && !isReplanning(run),
  // Beside a finished timetable, a count would read as that timetable's.
  count: ([run]) => (run.job ? null : run.check?.violation_count),
  content() {
    watch(
      () => [state.runs, state.tab],
      () => {
        const [run] = state.runs;
        if (run?.scene && !run.check && !asked.has(run) && (!run.job || state.tab === "conflicts"))
          check(run);
      },
    );
    return [note, list.element];
  },
  render([run]) {
    const aside =
      run.solution &&
      h(
        "p.muted",
        "This tab shows the problem before solving. The solver's timetable breaks no rule of the line.",
      );
    refill(
      note,
      aside,
      run.check ? [h("p", summary(run)), headwaysView(run)] : h("p.muted", "Not checked yet."),
    );
    list.show(conflictItems(run.scene, run.check));
  },
};
