// The headline: what is on the desk, how its job stands, and the answers to a planner's first questions.

import * as analysis from "../analysis/start.js";
import { $, $$, fill, h } from "../dom.js";
import { hasEnded, nameOf } from "../run.js";
import { ofRuns, state, update, watch } from "../state.js";
import { SOLVERS, counted, number, verdict } from "../text.js";
import { repairText } from "./method.js";
import { pill } from "./parts.js";

const headline = $("#figures");
const [list, bar] = [$("dl", headline), $("progress", headline)];

const minutes = (seconds) => number(seconds < 6000 ? Math.round(seconds / 6) / 10 : Math.round(seconds / 60));

function problemFigures({ problem, scene, check }) {
  const figure = (name, value, tab) => ({ name, value: number(value), tab });
  if (!scene) return [figure("Variables", problem.size), figure("Terms", problem.terms?.length ?? 0)];
  return [
    figure(problem.model === "kp" ? "Candidates" : "Requests", scene.offered.size, "trains"),
    figure("Fixed trains", scene.fixed.size, "trains"),
    figure("Stations", scene.stations.length),
    figure("Conflicts", check?.violation_count, "conflicts"),
  ];
}

function runningFigure({ scene, planned, leftOut }) {
  return {
    name: "Trains run",
    value: `${number(planned.size)}/${number(scene.offered.size)}`,
    note: leftOut.size > 0 && `${number(leftOut.size)} left out`,
    tone: leftOut.size > 0 && "warn",
    tab: leftOut.size ? "leftOut" : "trains",
  };
}

function replannedFigures({ solution: { totals } }) {
  if (totals.changed === null) return [];
  return [
    { name: "Minutes late", value: minutes(totals.late_s), tab: "changes" },
    { name: "Changed", value: number(totals.changed), tab: "changes" },
  ];
}

/** A figure is {name, value, note, title, tone, tab}. */
export function figuresOf(run) {
  if (!run.solution) return problemFigures(run);
  if (!run.scene) return [{ name: "Objective", value: number(run.job.best_objective), tab: "solver" }];
  return [runningFigure(run), ...(analysis.headlineFigures?.(run) ?? []), ...replannedFigures(run)];
}

const figureView = ({ name, value, note, title, tone, tab }) =>
  h(
    "div",
    { class: tone, title },
    h("dt", name),
    h("dd", tab ? h("button.link", { onclick: () => update({ tab }) }, value) : value),
    note && h("dd", note),
  );

function verdictView({ job, solution, draft }, other) {
  if (other) return h("span.pill", "Comparing");
  if (draft) return h("span.pill.warn", "Edited, not yet re-planned");
  const { name, repair } = solution?.solver ?? {};
  const isRepaired = repair && Object.values(repair).some((ids) => ids.length);
  const found = [SOLVERS[name] ?? name, isRepaired && `repair ${repairText(repair)}`].filter(Boolean);
  return [pill(job, solution), h("span.muted", found.join("; "))];
}

function showFigures() {
  const [run, other] = state.runs;
  const focused = $$("button", list).indexOf(document.activeElement);
  fill(list, run && !other && figuresOf(run).map(figureView));
  list.classList.toggle("outdated", Boolean(run?.draft));
  $$("button", list)[focused]?.focus();
}

function showHeading() {
  const [run, other] = state.runs;
  const title = [...new Set(state.runs.map(nameOf))].join(" and ");
  document.title = run ? `${nameOf(run)} – railqubo` : "railqubo";
  Object.assign($("h2", headline), { title, textContent: title });
  $(".edit-railway", headline).hidden = !run?.scene || Boolean(other);
  fill($("#verdict"), run && verdictView(run, other));
  const live = ofRuns("job").find((job) => job && !hasEnded(job));
  bar.classList.toggle("idle", !live);
  bar.value = live?.progress?.fraction ?? 0;
}

function announce() {
  const { job, solution } = state.runs[0] ?? {};
  const changed = job && hasEnded(job) && solution?.changes;
  const what = changed ? ` ${counted(changed.length, "train")} changed.` : "";
  $("#spoken").textContent = job ? `${verdict(job, solution)[0]}.${what}` : "";
}

export function startFigures() {
  watch(() => ofRuns("problem", "job", "solution", "draft"), showHeading);
  watch(() => ofRuns("problem", "solution", "check", "draft", "analysis"), showFigures);
  watch(() => [state.runs[0]?.job?.status], announce);
}
