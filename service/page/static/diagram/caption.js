// What a pane shows, in words, and the key to its colours.

import { sideName } from "../differences.js";
import { h, swatch } from "../dom.js";
import { COLOURS, mayMove } from "../run.js";
import { state } from "../state.js";
import { counted, duration, number } from "../text.js";

const MOST_GRADES = 12;

export function runLabel(run) {
  if (state.runs.length < 2) return "";
  return `${"AB"[state.runs.indexOf(run)]} · ${sideName(run)} · `;
}

export function subject({ lines, trainCount, isProblem, areWishes, isDraft }) {
  const shown = new Set(lines.map(({ id }) => id)).size;
  const isFiltered = state.direction || state.track;
  const share = shown < trainCount ? `, ${number(shown)} ${isFiltered ? "shown" : "on this route"}` : "";
  if (areWishes) return `${counted(trainCount, "request")}, each as if alone on the line${share}`;
  return isProblem
    ? `${counted(trainCount, "candidate line")}${share}`
    : `${isDraft ? "Edited timetable" : "Timetable"} of ${counted(trainCount, "train")}${share}`;
}

export function caption(run, picture) {
  const { scene, lines, fixed, isChosenLeftOut, partsOf } = picture;
  const [marks, [mark]] = [picture.marks, [picture.mark]].map((all) =>
    all.filter((one) => one && !one.label),
  );
  const running = new Set((partsOf ? [] : lines).map(({ grade }) => grade));
  const grades = [...scene.palette].filter(
    ([grade]) => running.has(grade) && (grade !== null || running.size > 1),
  );
  const hasEstimates = [...lines, ...fixed].some(({ calls }) => calls.some(({ estimated }) => estimated));
  const hasFurtherTracks = lines.some(({ calls }) => calls.some(({ isFurther }) => isFurther));
  const { check } = run.draft ?? run;
  const isCut = marks.length > 0 && check.violations.length < check.violation_count;
  const conflict = isCut
    ? `${number(marks.length)} of ${counted(check.violation_count, "conflict")}`
    : "Conflict";
  const key = (colour, shape, text) => h("span", swatch(colour, shape), text);
  return [
    h("strong", runLabel(run), subject(picture)),
    isChosenLeftOut && state.runs.length < 2 && key(COLOURS.conflict, "dashed", "Requested"),
    isChosenLeftOut &&
      state.runs.length < 2 &&
      mayMove(picture.chosen) &&
      key(COLOURS.leeway, "area", "Leeway"),
    (marks.length > 0 || Boolean(mark)) && state.runs.length < 2 && key(COLOURS.conflict, "ring", conflict),
    picture.layers
      .flatMap((layer) => layer.keys?.(picture) ?? [])
      .map((item) => (Array.isArray(item) ? key(...item) : h("span.muted", item))),
    grades.length > 0 && h("span.muted", scene.isBySpeed ? "Speed" : "Grade"),
    grades.slice(0, MOST_GRADES).map(([grade, colour]) => key(colour, "line", grade ?? "No grade")),
    grades.length > MOST_GRADES && h("span.muted", counted(grades.length - MOST_GRADES, "more grade")),
    picture.oldLines.length > 0 && key(COLOURS.muted, "dashed", "Before"),
    picture.gap?.to > 0 && key(COLOURS.gap, "area", "Longest gap"),
    fixed.length > 0 && !partsOf && key(COLOURS.fixed, "line", "Fixed"),
    key(COLOURS.muted, "stop", "Stop"),
    hasEstimates && key(COLOURS.muted, "pass", "Estimated pass"),
    hasFurtherTracks && h("span.muted", "Dashed: on another track than the first"),
    scene.route.isSingle.includes(true) && key(COLOURS.single, "area", "Single track"),
    picture.closures.length > 0 && key(COLOURS.closed, "area", "Closed"),
    picture.turns.length > 0 && h("span", "⌒ Turn"),
    scene.period > 0 && h("span.muted", `Paler lines are copies, every ${duration(scene.period)}`),
  ];
}
