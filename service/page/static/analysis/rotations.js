// The rotation chart. It lies under the diagram, and shares its time axis and its selection.

import { spanOf } from "../diagram/picture.js";
import { stretchesOf, turnsOn } from "../diagram/route.js";
import { $, $$, fill, h } from "../dom.js";
import { state, watch } from "../state.js";
import { clock } from "../text.js";
import { moveInGrid } from "./grid.js";
import { chosenRotation, endsOf, rotationsOf, selectDuty } from "./sets.js";
import { isOneTimetable } from "./studies.js";

const MOST_SETS = 600;
const LAST_STAND_S = 4 * 3600;

const rows = h("div", { role: "group", "aria-label": "Rotations", onkeydown: move });
const chart = h("section", { id: "rotations", "aria-label": "Rotation chart", hidden: "" }, rows);
let charted = null;

const shownRotations = () =>
  state.tab === "sets" && isOneTimetable(state.runs) ? rotationsOf(state.runs[0]) : null;

function move(event) {
  moveInGrid(event, [...rows.children]);
}

/** With a period, each set of a rotation works the same cycle, one period after the set before. */
function dutiesOf({ duties, sets }, set, period, [from, until]) {
  if (!period) return duties;
  const cycle = sets * period;
  const repeats = duties.flatMap(({ line, leaves, arrives }) => {
    const found = [];
    let shift = set * period + Math.ceil((from - arrives - set * period) / cycle) * cycle;
    for (; leaves + shift < until; shift += cycle)
      if (leaves + shift >= 0) found.push({ line, leaves: leaves + shift, arrives: arrives + shift });
    return found;
  });
  return repeats.sort((a, b) => a.leaves - b.leaves);
}

function placed(element, from, to) {
  element.style.setProperty("--from", from);
  element.style.setProperty("--lasts", to - from);
  return element;
}

/** A bar for the train, and the name of the station at which its set then stands. */
function dutyView({ line, leaves, arrives }, next, scene) {
  const [from, to] = endsOf(line, scene);
  const title = `${line.id}: ${from} ${clock(leaves)} to ${to} ${clock(arrives)}`;
  const attributes = { title, "aria-label": title, "data-train": line.id, tabindex: -1 };
  const bar = h("button", { ...attributes, onclick: () => selectDuty(line) }, h("span", line.id));
  bar.style.setProperty("--colour", line.colour);
  const stand = h("i", { "aria-hidden": "true" }, h("span", to));
  return [placed(bar, leaves, arrives), placed(stand, arrives, next?.leaves ?? arrives + LAST_STAND_S)];
}

function draw(rotations, chosen) {
  const [{ scene }] = state.runs;
  const [first, last] = spanOf(rotations.flatMap(({ duties }) => duties.map(({ line }) => line)));
  const span = [first - scene.period, last + scene.period];
  const shown = rotations.filter((rotation) => rotation.first <= MOST_SETS || rotation === chosen);
  const rowView = (rotation, set) => {
    const duties = dutiesOf(rotation, set, scene.period, span);
    const { fleet } = rotation;
    return h(
      "div.set",
      { "data-rotation": rotation.first },
      h("span", { title: fleet }, `Set ${rotation.first + set}`, fleet && h("small", ` ${fleet}`)),
      h(
        "div.inked",
        duties.map((duty, at) => dutyView(duty, duties[at + 1], scene)),
      ),
    );
  };
  fill(
    rows,
    shown.map((rotation) => Array.from({ length: rotation.sets }, (_, set) => rowView(rotation, set))),
    shown.length < rotations.length && h("p.muted", "Select a train to see any of the further sets."),
  );
}

function show() {
  const rotations = shownRotations();
  chart.hidden = !rotations?.length;
  if (chart.hidden) return;
  const chosen = chosenRotation(rotations);
  const ownRows = () => $$(`[data-rotation="${chosen?.first}"]`, rows);
  if (rotations !== charted || (chosen && !ownRows().length)) draw((charted = rotations), chosen);
  for (const row of $$(".chosen", rows)) row.classList.remove("chosen");
  for (const bar of $$("[aria-current], [tabindex='0']", rows))
    Object.assign(bar, { ariaCurrent: null, tabIndex: -1 });
  for (const row of ownRows()) row.classList.add("chosen");
  const bars = $$(".chosen button", rows).filter(({ dataset }) => dataset.train === state.selection.train);
  for (const bar of bars) bar.ariaCurrent = "true";
  const entry = bars.find((bar) => bar === document.activeElement) ?? bars[0] ?? $("button", rows);
  entry.tabIndex = 0;
  if (!chosen) return;
  // Only the chart scrolls. On a narrow screen, the page stays where the planner is.
  const { offsetTop: top, offsetHeight: height } = entry.closest(".set");
  chart.scrollTop = Math.min(Math.max(chart.scrollTop, top + height - chart.clientHeight), top);
}

export const rotationLayer = {
  applies: () => Boolean(shownRotations()),
  /** The other trains of the selected train's set stand out, joined by their turns. */
  dress(picture) {
    const { run, scene } = picture;
    const { duties } = chosenRotation(shownRotations()) ?? {};
    if (!duties || run.draft) return;
    const lines = duties.map(({ line }) => line);
    picture.others = lines
      .filter((line) => line !== picture.chosen)
      .flatMap((line) => stretchesOf(line, scene.route));
    const turns = duties
      .slice(1)
      .map((duty, at) => ({ from: lines[at], to: duty.line, min_s: duty.leaves - duties[at].arrives }));
    picture.turns = turnsOn({ ...scene, turns }, (line) => line);
  },
  /** Paints nothing, but hands the chart the frame that is being painted. */
  over(_, { left, right, begin, perSecond }) {
    const values = { left: `${left}px`, width: `${right - left}px`, begin, second: `${perSecond}px` };
    for (const [name, value] of Object.entries(values)) chart.style.setProperty(`--${name}`, value);
  },
};

export function startRotations() {
  $("#panes").after(chart);
  watch(
    () => [state.runs, state.tab, state.selection, state.runs[0]?.analysis, state.runs[0]?.solution],
    show,
  );
}
