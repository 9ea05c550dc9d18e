// "How many more like this train?": finds the free paths, draws them, and lets one be added.

import { paintLine } from "../diagram/lines.js";
import { copyFrames, stretchesOf } from "../diagram/route.js";
import { look } from "../diagram/viewport.js";
import { fill, h } from "../dom.js";
import { apply } from "../editing/draft.js";
import { COLOURS, finish, readLines, start } from "../run.js";
import { state, update } from "../state.js";
import { clock, toSeconds } from "../text.js";
import { absence, cautions, minutesField } from "./parts.js";
import { announce, study } from "./studies.js";

const HOUR_S = 3600;
const MOST_OFFERED = 60;

const timeField = (label, name) =>
  h(
    "label",
    label,
    " ",
    h("input", {
      name,
      required: "",
      pattern: "[0-9]{1,3}:[0-5][0-9]",
      title: "A time such as 07:30 or 25:00",
    }),
  );

const heading = h("h3");
const hint = h("p.muted", "Select a train to see how many more like it fit, while no other train moves.");
const form = h(
  "form.ask",
  { "aria-label": "More trains", onsubmit: ask },
  timeField("Leaving from", "start"),
  timeField("until", "end"),
  minutesField("It may wait on the way for", "allowance", { value: 0, required: "" }),
  h("button", "Find paths"),
);
const fields = form.elements;
const answer = h("div.outcome", { role: "status" });
/** By solution: the options of the last question. */
const questions = new WeakMap();
let [filledFor, answered] = [null, []];

export const moreView = h("div.prose", heading, hint, form, answer);

/** The selected train, as it runs in the timetable that was solved. */
const chosenIn = ({ planned, scene }) =>
  planned.get(state.selection?.train) ?? scene.fixed.get(state.selection?.train);

const paths = (run) =>
  questions.has(run.solution) ? study(run, "capacity", "capacity", questions.get(run.solution)) : null;

function ask(event) {
  event.preventDefault();
  const [run] = state.runs;
  const [from, to] = [fields.start, fields.end].map(({ value }) => toSeconds(value));
  const like = chosenIn(run);
  questions.set(run.solution, {
    like: like.id,
    start: clock(from),
    end: clock(to),
    allowance_s: fields.allowance.valueAsNumber * 60,
  });
  announce(run);
  if (to > from) look([from - 900, to + finish(like) - start(like) + 900], [0, 1]);
}

/** Opens the tab, and asks about the selected train. */
export function askForMore() {
  update({ tab: "capacity" });
  if (!form.hidden) form.requestSubmit();
}

/** A whole period, or three hours around the train. No train can be added in the past. */
function fillForm({ scene: { period }, problem }, line) {
  const hour = Math.floor(start(line) / HOUR_S) * HOUR_S;
  const frozen = Math.ceil(toSeconds(problem.past?.before ?? "0:00") / 60) * 60;
  const from = period ? hour : Math.max(hour - HOUR_S, frozen);
  const to = from + (Math.ceil(period / 60) * 60 || 3 * HOUR_S);
  [fields.start.value, fields.end.value] = [clock(from), clock(to)];
}

/** The fleet that works this train, and the edit, if one can, that gives it the sets that it then needs. */
function setsFor({ problem, solution, planned, scene }, like) {
  const rotations = solution.rotations ?? [];
  const fleets = new Map(rotations.flatMap(({ fleet, trains }) => trains.map((train) => [train, fleet])));
  const fleet = problem.fleets?.find(({ id }) => id === fleets.get(like));
  // One more train unbalances a period, whatever its sets.
  if (!fleet || scene.period) return { fleet };
  // The edit puts all trains, or all of a grade, into the fleet. None may change its fleet by that.
  const isWorked = ({ id }) => fleets.get(id) === fleet.id;
  const [lines, { grade }] = [[...planned.values()], planned.get(like).figures];
  const edit = { kind: "fleet", turn_s: fleet.turn_s };
  if (lines.every(isWorked)) return { fleet, edit };
  const ownsGrade = lines.filter(({ figures }) => figures.grade === grade).every(isWorked);
  return { fleet, edit: ownsGrade && { ...edit, grade, id: fleet.id } };
}

function setsNote({ fleet, edit }) {
  const remedy = edit
    ? "Adding one here also gives the fleet the sets that the day then needs."
    : "Give the fleet one under Edit railway, or it takes that of another train, which then runs late.";
  const text = `These paths take no account of train sets: an extra train needs a set of its own. ${remedy}`;
  return fleet && h("p.notice", text);
}

function answerView(run, { report, ...rest }) {
  if (!report) return absence(rest, "Looking for paths, which can take 10 seconds…");
  const { like, message } = report.extra;
  const model = run.planned.get(like) ?? run.scene.fixed.get(like);
  // A copy makes no wait on the way, so only such a path can be taken as it is.
  const exact = [...readLines(run.scene, report.extra_trains).values()].filter(
    (line) => finish(line) - start(line) === finish(model) - start(model),
  );
  const sets = setsFor(run, like);
  const offer = (line) => {
    const departure = clock(start(line));
    const add = () => apply({ kind: "add", like, departure }, ...(sets.edit ? [sets.edit] : []));
    return h(
      "button.chip",
      { onclick: add, "aria-label": `Add a train like ${like} at ${departure}` },
      departure,
    );
  };
  return [
    h("p", message),
    report.extra_trains.length > 0 && setsNote(sets),
    cautions(report.warnings.filter(({ code }) => code === "tracks_unknown")),
    exact.length > 0 && h("div.chips", "Add one at", exact.slice(0, MOST_OFFERED).map(offer)),
  ];
}

export function showMore(run) {
  const line = chosenIn(run);
  fill(heading, `How many more like ${line?.id ?? "this train"}?`);
  [hint.hidden, form.hidden] = [Boolean(line), !line];
  if (line && line !== filledFor) fillForm(run, (filledFor = line));
  const found = paths(run);
  answer.hidden = !found;
  if (!found || (answered[0] === found && answered[1] === found.isWaiting)) return;
  answered = [found, found.isWaiting];
  fill(answer, answerView(run, found));
  // Only the panel scrolls to the answer, and not the page.
  const panel = answer.closest("[role=tabpanel]");
  if (form.contains(document.activeElement))
    panel.scrollTop += moreView.getBoundingClientRect().top - panel.getBoundingClientRect().top;
}

export const pathsLayer = {
  applies: ({ run }) => state.tab === "capacity" && paths(run)?.report?.extra_trains.length > 0,
  dress(picture) {
    const { run, scene, span } = picture;
    const lines = [...readLines(scene, paths(run).report.extra_trains).values()];
    picture.paths = lines.flatMap((line) => stretchesOf(line, scene.route));
    // The trains that leave no more room must stay readable.
    picture.isFaint = () => false;
    picture.span = [Math.min(span[0], start(lines[0])), Math.max(span[1], finish(lines.at(-1)))];
  },
  over(pen, frame, picture) {
    pen.setLineDash([6, 3]);
    for (const copy of [frame, ...copyFrames(frame, picture)]) {
      pen.globalAlpha = copy === frame ? 1 : 0.45;
      for (const line of picture.paths) paintLine(pen, copy, line, COLOURS.sketch, 1.8);
    }
  },
  keys: ({ run }) => [[COLOURS.sketch, "dashed", `Free path like ${paths(run).report.extra.like}`]],
};
