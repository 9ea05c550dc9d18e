// The headline: what is on the desk, how its job stands, and the answers to a planner's first questions.

import { percent } from "../analysis/parts.js";
import { headlineFigures } from "../analysis/start.js";
import { $, $$, fill, h } from "../dom.js";
import { minutesLate, outcomeOfRun, tally, verdict } from "../outcome.js";
import { hasEnded, nameOf } from "../run.js";
import { ofRuns, state, update, watch } from "../state.js";
import { counted, number } from "../text.js";
import { pill, tabLink } from "./parts.js";

const headline = $("#figures");
const [list, bar] = [$("dl", headline), $("progress", headline)];

function problemFigures({ problem, scene, check, job }) {
  const figure = (name, value, tab) => ({ name, value: number(value), tab });
  if (!scene) return [figure("Variables", problem.size), figure("Terms", problem.terms?.length ?? 0)];
  return [
    figure(problem.model === "kp" ? "Candidates" : "Requests", scene.offered.size, "trains"),
    figure("Fixed trains", scene.fixed.size, "trains"),
    figure("Stations", scene.stations.length),
    !job && figure("Conflicts", check?.violation_count, "conflicts"),
  ].filter(Boolean);
}

function runningFigure(run) {
  const { running, lost } = tally(outcomeOfRun(run));
  const tabs = { cancelled: "changes", "cut short": "changes", "left out": "leftOut", faulty: "result" };
  return {
    name: "Trains run",
    value: running,
    note: lost.map(([fate, count]) => `${number(count)} ${fate}`).join(", "),
    title: "The trains that run, of all that were planned or asked for.",
    tone: lost.length > 0 && "warn",
    tab: tabs[lost[0]?.[0]] ?? "trains",
  };
}

/** Time that is planned in on purpose is no lateness. */
function marginsFigure({ punctuality: aim }, totals) {
  return {
    name: "Margins",
    value: "Added",
    note: totals.late_s > 0 ? `${minutesLate(totals)} min on the planned times` : aim && `aim ${percent(aim)}`,
    title: "Trains were given time in hand, so that more of them are punctual.",
    tab: "punctuality",
  };
}

function replannedFigures({ problem: { robustness }, solution: { model, totals } }) {
  const margins = robustness && marginsFigure(robustness, totals);
  if (totals.changed === null) return margins ? [margins] : [];
  const late = {
    name: "Minutes late",
    value: minutesLate(totals),
    note: totals.late_trains > 0 && `over ${counted(totals.late_trains, "train")}`,
    title:
      "Against the planned times, over all re-plans. Each train counts with the stop where it is latest.",
    tab: "changes",
  };
  const changed = {
    name: "Changed",
    value: number(totals.changed),
    title: "The trains that differ from the timetable from which this job began.",
    tab: "changes",
  };
  return model === "st" ? [margins || late, changed] : [changed];
}

/** A figure is {name, value, note, title, tone, tab}. */
export function figuresOf(run) {
  if (!run.solution) return problemFigures(run);
  if (!run.scene) return [{ name: "Objective", value: number(run.job.best_objective), tab: "solver" }];
  return [runningFigure(run), ...headlineFigures(run), ...replannedFigures(run)];
}

const figureView = ({ name, value, note, title, tone, tab }) =>
  h(
    "div",
    { class: tone, title },
    h("dt", name),
    h("dd", tab ? h("button.link", { onclick: () => update({ tab }) }, value) : value),
    note && h("dd", note),
  );

function verdictView(run, other) {
  const { job, solution, draft } = run;
  if (other) return h("span.pill", "Comparing");
  if (draft) return h("span.pill.warn", "Edited, not yet re-planned");
  const needsReason = job?.error || ["infeasible", "unknown"].includes(solution?.status);
  return [pill(job, outcomeOfRun(run)), needsReason && hasEnded(job) && tabLink("result", "Why?")];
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
  $("#spoken").textContent = job ? `${verdict(job, outcomeOfRun(state.runs[0]))[0]}.${what}` : "";
}

export function startFigures() {
  watch(() => ofRuns("problem", "job", "solution", "draft"), showHeading);
  watch(() => ofRuns("problem", "solution", "check", "draft", "analysis"), showFigures);
  watch(() => [state.runs[0]?.job?.status], announce);
}
