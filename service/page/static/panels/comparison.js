// Two jobs figure by figure, and the trains in which they differ.

import { goTo } from "../address.js";
import { countSame, differences, isSameProblem, sideName } from "../differences.js";
import { fill, h, table } from "../dom.js";
import { outcomeOfRun } from "../outcome.js";
import { ofRuns, state, watch } from "../state.js";
import { counted, duration, number } from "../text.js";
import { newChart } from "./chart.js";
import { figuresOf } from "./figures.js";
import { List } from "./list.js";
import { finderOf, hardwareNote, repairText } from "./method.js";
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

/** The headline's figures side by side. */
function plannerRows() {
  const figures = state.runs.map((run) => (run.solution && run.scene ? figuresOf(run) : []));
  const names = new Set(figures.flat().map(({ name }) => name));
  // Each job counts these against another start, and Differences counts them between the two.
  names.delete("Changed");
  const cell = (figure) =>
    figure ? [h("strong", figure.value), figure.note && h("p.muted", figure.note)] : "–";
  return [...names].map((name) => [
    name,
    ...figures.map((own) => cell(own.find((one) => one.name === name))),
  ]);
}

function renderFigures() {
  if (state.runs.length < 2) return;
  const planning = [
    row("Job", sideName),
    row("Status", (run) => pill(run.job, outcomeOfRun(run))),
    ...plannerRows(),
    row("Travel", total("travel_s", duration)),
    row("Stops", total("stops", number)),
    row("Overtakes", total("overtakes", number)),
    ...(hasAny("meets") ? [row("Meets", total("meets", number))] : []),
  ];
  const solving = [
    row("Objective", ({ job }) => h("strong", number(job.best_objective))),
    row("Bound", ({ job }) => number(job.bound)),
    row("Gap", ({ job }) => gapOf(job.best_objective, job.bound)),
    row("Time", ({ solution }) => solution && `${number(solution.solver.seconds.total)} s`),
    row("Found by", ({ solution }) => solution && finderOf(solution)),
    row("Method", ({ solution }) => solution?.solver.method),
    row("Repair", ({ solution }) => solution && repairText(solution.solver.repair)),
  ];
  fill(
    figures,
    table(planning, ["", "A", "B"]),
    h("h3", "The solver"),
    !isSameProblem(state.runs) &&
      h("p", "These jobs solve different problems, so their objectives may not be comparable."),
    table(solving, ["", "A", "B"]),
    h("p.muted", hardwareNote(...ofRuns("solution"))),
  );
}

export const comparison = {
  name: "Figures",
  applies: (runs) => runs.length > 1,
  content() {
    watch(() => ofRuns("job", "solution", "analysis"), renderFigures);
    return [figures, newChart()];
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
    const same = countSame(runs);
    fill(
      note,
      runs.map((run, at) =>
        h("p", h("strong", `${"AB"[at]}: `), sideName(run), " ", pill(run.job, outcomeOfRun(run))),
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
