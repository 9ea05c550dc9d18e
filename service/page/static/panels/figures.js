// The headline: what is on the desk, how its job stands, and its main figures, the planner's first.

import { $, fill, h } from "../dom.js";
import { gapsOf, hasEnded, nameOf, stationName } from "../run.js";
import { ofRuns, state, watch } from "../state.js";
import { number, verdict } from "../text.js";
import { gapOf, pill } from "./parts.js";

const bar = h("progress", { max: 1, "aria-label": "Share of the time limit used" });
const headline = h("div");

const minutes = (seconds) => number(seconds < 6000 ? Math.round(seconds / 6) / 10 : Math.round(seconds / 60));

function problemFigures({ problem, scene, check }) {
  if (!scene) return { Variables: number(problem.size), Terms: number(problem.terms?.length ?? 0) };
  return {
    [problem.model === "kp" ? "Candidates" : "Requests"]: number(scene.offered.size),
    "Fixed trains": number(scene.fixed.size),
    Stations: number(scene.stations.length),
    Conflicts: number(check?.violation_count),
  };
}

function longestGap(run) {
  const [longest] = gapsOf(run)
    .filter(({ gap_s: gap }) => gap !== null)
    .sort((a, b) => b.gap_s - a.gap_s);
  if (!longest) return "–";
  const title = `At ${stationName(run.scene, longest.station)}, from ${longest.start} to ${longest.end}`;
  return h("span", { title }, `${number(Math.round(longest.gap_s / 60))} min`);
}

function plannerFigures(run) {
  const { scene, solution, planned, leftOut, problem } = run;
  const { changed = null, lost_s: lost, delay_s: delay } = solution?.totals ?? {};
  const outcome =
    changed !== null
      ? { Changed: number(changed), "Minutes lost": minutes(lost) }
      : {
          "Left out": number(solution && leftOut.size),
          ...(problem.model === "st" && { "Minutes late": solution ? minutes(delay) : "–" }),
        };
  return {
    "Trains run": solution ? `${number(planned.size)}/${number(scene.offered.size)}` : "–",
    ...outcome,
    "Longest gap": longestGap(run),
  };
}

function solverFigures({ job, solution }) {
  // The job's objective may be newer than the solution at hand.
  const unavoidable = Number.isFinite(solution?.avoidable_cost) && solution.objective - solution.avoidable_cost;
  const bound = job.progress?.bound ?? job.bound;
  return {
    Objective: number(job.best_objective),
    ...(unavoidable !== false && { Avoidable: number(Math.max(0, job.best_objective - unavoidable)) }),
    Bound: number(bound),
    Gap: gapOf(job.best_objective, bound),
  };
}

function figuresView(run) {
  const rows = !run.job
    ? [problemFigures(run)]
    : run.scene
      ? [plannerFigures(run), solverFigures(run)]
      : [solverFigures(run)];
  return rows.map((figures) =>
    h(
      "dl",
      Object.entries(figures).map(([name, value]) => h("div", h("dt", name), h("dd", value))),
    ),
  );
}

function statusView({ job, solution, draft }, other) {
  if (other) return h("span.pill", "Comparing");
  return draft ? h("span.pill.warn", "Edited, not yet re-planned") : pill(job, solution);
}

function render() {
  const [run, other] = state.runs;
  document.title = run ? `${nameOf(run)} – railqubo` : "railqubo";
  if (!run) return;
  const title = [...new Set(state.runs.map(nameOf))].join(" and ");
  fill(
    headline,
    h("div.heading", h("h2", { title }, title), statusView(run, other)),
    !other && figuresView(run),
  );
  headline.classList.toggle("outdated", Boolean(run.draft));
  const live = ofRuns("job").find((job) => job && !hasEnded(job));
  bar.classList.toggle("idle", !live);
  bar.value = live?.progress?.fraction ?? 0;
}

function announce() {
  const { job, solution } = state.runs[0] ?? {};
  const changed =
    job && hasEnded(job) && solution?.changes ? ` Trains changed: ${solution.changes.length}.` : "";
  $("#spoken").textContent = job ? `${verdict(job, solution)[0]}.${changed}` : "";
}

export function startFigures() {
  fill($("#figures"), headline, bar);
  watch(() => ofRuns("problem", "job", "solution", "check", "draft"), render);
  watch(() => [state.runs[0]?.job?.status], announce);
}
