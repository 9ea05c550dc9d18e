// The headline: what is on the desk, how its job stands, and its main figures.

import { $, fill, h } from "../dom.js";
import { hasEnded } from "../run.js";
import { ofRuns, state, watch } from "../state.js";
import { number, verdict } from "../text.js";
import { gapOf, pill } from "./parts.js";

const bar = h("progress", { max: 1, "aria-label": "Share of the time limit used" });
const headline = h("div");

const nameOf = ({ problem }) => problem.name ?? "Unnamed problem";

function figuresOf({ problem, scene, job, solution, planned, check }) {
  if (!job) {
    if (!scene) return { Variables: number(problem.size), Terms: number(problem.terms?.length ?? 0) };
    return {
      [problem.model === "kp" ? "Candidates" : "Requests"]: number(scene.offered.size),
      "Fixed trains": number(scene.fixed.size),
      Stations: number(scene.stations.length),
      Conflicts: number(check?.violation_count),
    };
  }
  const bound = job.progress?.bound ?? job.bound;
  return {
    Objective: number(job.best_objective),
    Bound: number(bound),
    Gap: gapOf(job.best_objective, bound),
    ...(scene && { Trains: solution ? `${number(planned.size)}/${number(scene.offered.size)}` : "–" }),
  };
}

function render() {
  const [run, other] = state.runs;
  document.title = run ? `${nameOf(run)} – railqubo` : "railqubo";
  if (!run) return;
  const title = [...new Set(state.runs.map(nameOf))].join(" and ");
  const figures = Object.entries(figuresOf(run)).map(([name, value]) =>
    h("div", h("dt", name), h("dd", value)),
  );
  fill(
    headline,
    h("div.heading", h("h2", { title }, title), other ? h("span.pill", "Comparing") : pill(run.job)),
    !other && h("dl", figures),
  );
  const live = ofRuns("job").find((job) => job && !hasEnded(job));
  bar.classList.toggle("idle", !live);
  bar.value = live?.progress?.fraction ?? 0;
}

function announce() {
  const job = state.runs[0]?.job;
  $("#spoken").textContent = job
    ? `${verdict(job)[0]}.${hasEnded(job) ? ` Objective ${number(job.best_objective)}.` : ""}`
    : "";
}

export function startFigures() {
  fill($("#figures"), headline, bar);
  watch(() => ofRuns("problem", "job", "solution", "check"), render);
  watch(() => [state.runs[0]?.job?.status], announce);
}
