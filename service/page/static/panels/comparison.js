// Two jobs figure by figure, and the trains in which they differ.

import { goTo } from "../address.js";
import { differences, isSameProblem } from "../differences.js";
import { fill, h, table } from "../dom.js";
import { ofRuns, state, watch } from "../state.js";
import { SOLVERS, counted, duration, number } from "../text.js";
import { newChart } from "./chart.js";
import { List } from "./list.js";
import { hardwareNote, repairText } from "./method.js";
import { gapOf, pill, trainItem } from "./parts.js";

const list = new List("Trains that differ");
const note = h("div.prose");
const figures = h("div.prose");

const row = (name, value) => [name, ...state.runs.map(value)];
const total =
  (field, write) =>
  ({ solution }) =>
    solution?.totals && write(solution.totals[field] ?? 0);
const hasAny = (field) => state.runs.some(({ solution }) => solution?.totals?.[field] > 0);

function renderFigures() {
  if (state.runs.length < 2) return;
  const rows = [
    row("Status", ({ job, solution }) => pill(job, solution)),
    row("Trains run", total("trains", number)),
    row("Left out", total("unscheduled", number)),
    row("Objective", ({ job }) => h("strong", number(job.best_objective))),
    row("Bound", ({ job }) => number(job.bound)),
    row("Gap", ({ job }) => gapOf(job.best_objective, job.bound)),
    row("Travel", total("travel_s", duration)),
    row("Delay", total("delay_s", duration)),
    row("Stops", total("stops", number)),
    row("Overtakes", total("overtakes", number)),
    ...(hasAny("meets") ? [row("Meets", total("meets", number))] : []),
    ...(hasAny("sets") ? [row("Train sets", total("sets", number))] : []),
    ...(hasAny("late_s") ? [row("Lateness", total("late_s", duration))] : []),
    row("Time", ({ solution }) => solution && `${number(solution.solver.seconds.total)} s`),
    row("Found by", ({ solution }) => solution && SOLVERS[solution.solver.name]),
    row("Method", ({ solution }) => solution?.solver.method),
    row("Repair", ({ solution }) => solution && repairText(solution.solver.repair)),
  ];
  fill(figures, table(rows, ["", "A", "B"]), h("p.muted", hardwareNote(...ofRuns("solution"))));
}

export const comparison = {
  name: "Figures",
  applies: (runs) => runs.length > 1,
  content() {
    watch(() => ofRuns("job", "solution"), renderFigures);
    return [newChart(), figures];
  },
  render() {},
};

export const differing = {
  name: "Differences",
  applies: (runs) => runs.length > 1,
  count: (runs) => differences(runs).size,
  content: () => [note, list.element],
  render(runs) {
    const found = [...differences(runs)];
    const count = (kind) => found.filter(([, what]) => what.kind === kind).length;
    const same = runs[0].planned.size - count("Only in A") - count("Changed");
    fill(
      note,
      !isSameProblem(runs) &&
        h(
          "p",
          h("strong", "These jobs solve different problems"),
          ", so their objectives may not be comparable.",
        ),
      h(
        "p",
        `Objective ${runs.map(({ job }, at) => `${number(job.best_objective)} in ${"AB"[at]}`).join(", ")}.`,
      ),
      h(
        "p",
        `${counted(count("Changed"), "train")} changed, ${count("Only in A")} only in A, ${count("Only in B")} only in B. ${number(same)} the same, drawn faintly.`,
      ),
      h(
        "div.chips",
        runs.map(({ job }, at) =>
          h("button", { onclick: () => goTo({ job: job.id }) }, `Open ${"AB"[at]} alone`),
        ),
      ),
    );
    found.sort(([, a], [, b]) => (a.kind === "Changed") - (b.kind === "Changed"));
    list.show(found.map(([id, { kind, text }]) => trainItem(id, { note: kind, text })));
  },
};
