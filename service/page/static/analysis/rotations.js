// The rotation chart. It lies under the diagram, and shares its time axis and its selection.

import { stretchesOf, turnsOn } from "../diagram/route.js";
import { $, $$, fill, h } from "../dom.js";
import { state, watch } from "../state.js";
import { clock } from "../text.js";
import { moveInGrid } from "./grid.js";
import { chosenRotation, endsOf, rotationsOf, selectDuty } from "./sets.js";
import { isOneTimetable } from "./studies.js";

const MOST_SETS = 600;
const DAY_S = 86400;

const rows = h("div", { role: "group", "aria-label": "Rotations", onkeydown: move });
const chart = h("section", { id: "rotations", "aria-label": "Rotation chart", hidden: "" }, rows);
let charted = null;
let axis = "";

const shownRotations = () => (state.tab === "sets" && isOneTimetable(state.runs) ? rotationsOf(state.runs[0]) : null);

function move(event) {
  moveInGrid(event, [...rows.children]);
}

/** With a period, each set of a rotation works the same cycle, one period after the set before. */
function dutiesOf({ duties, sets }, set, { period }, until) {
  if (!period) return duties;
  const cycle = sets * period;
  return duties
    .flatMap((duty) => {
      const first = ((((duty.arrives + set * period) % cycle) + cycle) % cycle) - duty.arrives;
      const count = Math.max(Math.ceil((until - duty.leaves - first) / cycle), 0);
      return Array.from({ length: count }, (_, at) => first + at * cycle)
        .filter((shift) => duty.arrives + shift > until - 2 * Math.max(cycle, DAY_S / 4))
        .map((shift) => ({ ...duty, leaves: duty.leaves + shift, arrives: duty.arrives + shift }));
    })
    .sort((a, b) => a.leaves - b.leaves);
}

function dutyView({ line, leaves, arrives }, scene) {
  const [from, to] = endsOf(line, scene);
  const title = `${line.id}: ${from} ${clock(Math.max(leaves, 0))} to ${to} ${clock(arrives)}`;
  const attributes = { title, "aria-label": title, "data-train": line.id, tabindex: -1 };
  const bar = h("button.inked", { ...attributes, onclick: () => selectDuty(line) }, line.id);
  bar.style.setProperty("--leaves", leaves);
  bar.style.setProperty("--lasts", arrives - leaves);
  bar.style.setProperty("--colour", line.colour);
  return bar;
}

function draw(rotations, chosen) {
  const [{ scene }] = state.runs;
  const lastArrival = rotations.reduce(
    (last, { duties }) => duties.reduce((most, { line }) => Math.max(most, line.calls.at(-1).arrival), last),
    0,
  );
  const shown = rotations.filter((rotation) => rotation.first <= MOST_SETS || rotation === chosen);
  const rowView = (rotation, set) =>
    h(
      "div.set",
      { "data-rotation": rotation.first },
      h("span", { title: rotation.fleet }, `Set ${rotation.first + set}`, rotation.fleet && h("small", ` ${rotation.fleet}`)),
      h("div", dutiesOf(rotation, set, scene, lastArrival + 2 * scene.period).map((duty) => dutyView(duty, scene))),
    );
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
  for (const bar of $$("[aria-current], [tabindex='0']", rows)) Object.assign(bar, { ariaCurrent: null, tabIndex: -1 });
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
    picture.others = lines.filter((line) => line !== picture.chosen).flatMap((line) => stretchesOf(line, scene.route));
    const turns = duties
      .slice(1)
      .map((duty, at) => ({ from: lines[at], to: duty.line, min_s: duty.leaves - duties[at].arrives }));
    picture.turns = turnsOn({ ...scene, turns }, (line) => line);
  },
  /** Paints nothing, but hands the chart the frame that is being painted. */
  over(_, { left, right, begin, perSecond }) {
    const values = { left: `${left}px`, width: `${right - left}px`, begin, second: `${perSecond}px` };
    if (axis === (axis = Object.values(values).join())) return;
    for (const [name, value] of Object.entries(values)) chart.style.setProperty(`--${name}`, value);
  },
};

export function startRotations() {
  $("#panes").after(chart);
  watch(() => [state.runs, state.tab, state.selection, state.runs[0]?.analysis, state.runs[0]?.solution], show);
}
