// The tab Train sets: how many the timetable needs, and the day of the selected train's set.

import { stretchesOf } from "../diagram/route.js";
import { showEditForm } from "../dialogs/edit.js";
import { fill, fold, h, refill, table } from "../dom.js";
import { editable } from "../editing/draft.js";
import { recall, remember } from "../memory.js";
import { List } from "../panels/list.js";
import { finish, start, stationName } from "../run.js";
import { selectTrain } from "../selecting.js";
import { state } from "../state.js";
import { clock, counted, duration, number } from "../text.js";
import { absence, cautions, draftNote, figure, minutesField } from "./parts.js";
import { announce, canStudy, isOneTimetable, study } from "./studies.js";

const USUAL_TURN_MIN = 10;
const ONE_WAY = "This line is planned in one direction only, so no train set comes back.";

/** What the planner entered, for days that have no fleet. */
let assumed = recall("turn") ?? { turn_s: USUAL_TURN_MIN * 60, by_grade: false };

const inMinutes = (seconds) => (seconds < 600 ? seconds : seconds - (seconds % 60));
const hasFleets = ({ problem }) => problem.fleets?.length > 0;

const fleet = (run) =>
  run.scene.isOneWay
    ? { reason: ONE_WAY, note: "one direction only" }
    : study(run, "sets", "fleet", hasFleets(run) ? {} : assumed);

export const setsFigure = (run) =>
  figure("Train sets", "sets", fleet(run), (report) => ({
    value: number(report.sets),
    note: hasFleets(run) ? "" : `if turns take ${duration(assumed.turn_s)}`,
    title: report.message,
  }));

const readRotations = new WeakMap();

/** {name, fleet, sets, duties} for each rotation, or null. A duty is {line, leaves, arrives}. */
export function rotationsOf(run) {
  const { report } = canStudy(run) ? fleet(run) : {};
  if (!report) return null;
  if (readRotations.get(run.solution)?.report !== report) {
    const shifts = new Map(Object.entries(report.shifts_s ?? {}));
    const dutyOf = (id) => {
      const [line, shift] = [run.planned.get(id) ?? run.scene.fixed.get(id), shifts.get(id) ?? 0];
      return { line, leaves: start(line) + shift, arrives: finish(line) + shift };
    };
    let next = 1;
    const rotations = report.rotations.map(({ fleet: own, trains, sets = 1 }) => {
      const first = next;
      next += sets;
      const name = sets > 1 ? `Sets ${first}–${next - 1}` : `Set ${first}`;
      return {
        name,
        first,
        fleet: report.fleets[own] < report.sets ? own : null,
        sets,
        duties: trains.map(dutyOf),
      };
    });
    readRotations.set(run.solution, { report, rotations });
  }
  return readRotations.get(run.solution).rotations;
}

export const chosenRotation = (rotations) =>
  rotations?.find(({ duties }) => duties.some(({ line }) => line.id === state.selection?.train));

export const endsOf = ({ calls }, { stations }) =>
  [calls[0], calls.at(-1)].map((call) => stations[call.position].name);

const summary = h("div.prose");
const form = h(
  "form.ask",
  { "aria-label": "Turn time", onsubmit: count },
  minutesField("A set turns in at least", "turn", { required: "", value: assumed.turn_s / 60 }),
  h("label.tick", h("input", { name: "by_grade", type: "checkbox" }), " Each grade has its own sets"),
  h("button", "Count sets"),
);
const linkNote = h("span", " Turns that the timetable itself fixes keep their own times.");
const adopt = h(
  "button",
  { onclick: () => showEditForm({ kind: "fleet", turn_s: assumed.turn_s }) },
  "Give the day a fleet…",
);
const formView = h(
  "div.prose",
  form,
  h(
    "small",
    "This day has no fleet, so these are the fewest sets that could work it, without empty runs.",
    linkNote,
  ),
  adopt,
);
const dayHeading = h("div.prose");
const list = new List("Trains of the set");
let listed;

function count(event) {
  event.preventDefault();
  const { turn, by_grade: byGrade } = form.elements;
  assumed = { turn_s: turn.valueAsNumber * 60, by_grade: byGrade.checked };
  remember("turn", assumed);
  announce(state.runs[0]);
}

function findingView({ scene }, report) {
  const isMixed = Object.keys(report.fleets).length > 1;
  const stands = report.overnight.map(({ fleet: own, station, start: first, end }) => [
    `${stationName(scene, station)}${isMixed ? `, ${own}` : ""}`,
    number(first),
    number(end),
  ]);
  const { warnings, empty_runs: emptyRuns } = report;
  const items = (all) =>
    h(
      "ul",
      all.map(({ message }) => h("li", message)),
    );
  return [
    h("p", report.message),
    warnings.length > 2 ? fold(counted(warnings.length, "warning"), items(warnings)) : cautions(warnings),
    stands.length > 0 &&
      fold("Where the sets stand overnight", table(stands, ["Station", "Morning", "Night"])),
    emptyRuns.length > 0 && fold("Empty runs that would balance the day", items(emptyRuns)),
  ];
}

function showDay({ scene }, rotations) {
  const rotation = chosenRotation(rotations);
  const hint = state.selection?.train
    ? `${state.selection.train} is in no rotation.`
    : "Select a train, on the diagram or in the chart below it, to see the day of its set.";
  const cycle = rotation && scene.period > 0 && `, a cycle of ${duration(rotation.sets * scene.period)}`;
  const title = rotation && [rotation.name, rotation.fleet && ` of ${rotation.fleet}`, cycle];
  fill(dayHeading, rotation ? h("h3", title) : rotations && h("p.muted", hint));
  if (rotation === listed) return;
  listed = rotation;
  const duties = rotation?.duties ?? [];
  const again = scene.period && duties.length ? duties[0].leaves + rotation.sets * scene.period : null;
  list.show(
    duties.map(({ line, leaves, arrives }, at) => {
      const next = duties[at + 1]?.leaves ?? again;
      const then =
        next === null ? "Its day ends there." : `It turns in ${duration(inMinutes(next - arrives))}.`;
      return {
        key: `train ${line.id}`,
        title: line.id,
        note: `${clock(leaves)} to ${clock(arrives)}`,
        text: `${endsOf(line, scene).join(" to ")}. ${then}`,
        choose: () => selectDuty(line),
      };
    }),
  );
}

/** The view stays, so that the set's day is not lost from sight, unless the train runs on another route. */
export const selectDuty = (line) =>
  selectTrain(line.id, !stretchesOf(line, state.runs[0].scene.route).length);

export const sets = {
  name: "Train sets",
  applies: isOneTimetable,
  parts: () => [state.selection?.train],
  content() {
    form.elements.by_grade.checked = assumed.by_grade;
    return [summary, formView, dayHeading, list.element];
  },
  render([run]) {
    const { report, ...rest } = fleet(run);
    const found = report
      ? findingView(run, report)
      : absence(rest, "The sets are counted once the timetable is ready…");
    refill(summary, draftNote(run), found);
    formView.hidden = hasFleets(run) || run.scene.isOneWay;
    adopt.hidden = !editable();
    linkNote.hidden = !run.scene.turns.length;
    showDay(run, rotationsOf(run));
  },
};
