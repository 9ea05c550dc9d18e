// The tab Capacity: occupancy by section and hour, as a table and under the trains of the diagram.

import { copyFrames } from "../diagram/route.js";
import { chooseRoute, chooseRouteBetween } from "../diagram/routing.js";
import { look } from "../diagram/viewport.js";
import { $$, fill, fold, h, refill } from "../dom.js";
import { COLOURS, stationName } from "../run.js";
import { state, update, watch } from "../state.js";
import { clock, counted, toSeconds } from "../text.js";
import { moveInGrid } from "./grid.js";
import { moreView, showMore } from "./more-trains.js";
import { absence, cautions, colourOn, draftNote, figure, percent } from "./parts.js";
import { canStudy, isOneTimetable, study } from "./studies.js";

const HOUR_S = 3600;
const CROWD = 150;
// The bands of the printed chart. UIC leaflet 406 advises at most 75% in the peak of a mixed line.
const OCCUPANCY = [
  [0.4, "#e3eef6", "under 40%"],
  [0.6, "#b7dcd5", "40–60"],
  [0.75, "#f6e08a", "60–75"],
  [0.85, "#f6ab6b", "75–85"],
  [Infinity, "#e8706f", "85% or more"],
];

const occupancy = (run) => study(run, "capacity", "capacity");
const readCells = new WeakMap();

/** {key, ends, time, share, trains} for each section and hour in which a train enters it. */
function cellsOf(report) {
  if (!readCells.has(report)) {
    const cells = report.sections.flatMap(({ station, to_station: beyond, hours }, at) =>
      hours.map(({ hour, occupancy: share, trains }) => ({
        key: `occupancy ${at} ${hour}`,
        ends: [station, beyond],
        time: toSeconds(hour),
        share,
        trains,
      })),
    );
    readCells.set(report, cells);
  }
  return readCells.get(report);
}

const fullestOf = (report) => cellsOf(report).reduce((most, cell) => (cell.share > most.share ? cell : most));
const sectionName = (scene, { ends }) => ends.map((id) => stationName(scene, id)).join(" – ");
const inWords = (scene, cell) =>
  `${sectionName(scene, cell)}, ${clock(cell.time)} to ${clock(cell.time + HOUR_S)}: ` +
  `${percent(cell.share)} occupied, by ${counted(cell.trains, "train")}.`;

/** The row of a route below which the cell's section lies, or -1. */
function rowOf({ ends }, { positions }, route) {
  const [here, there] = ends.map((id) => route.rows.get(positions.get(id)));
  return Math.abs(here - there) === 1 ? Math.min(here, there) : -1;
}

const cellsOnRoute = (report, scene) =>
  cellsOf(report)
    .map((cell) => ({ ...cell, row: rowOf(cell, scene, scene.route) }))
    .filter(({ row }) => row >= 0);

export const capacityFigure = (run) =>
  figure("Fullest section", "capacity", occupancy(run), (report) => {
    const cell = fullestOf(report);
    return {
      value: percent(cell.share),
      note: sectionName(run.scene, cell),
      title: inWords(run.scene, cell),
      tone: cell.share > 1 ? "bad" : cell.share >= 0.85 ? "warn" : undefined,
    };
  });

/** Closes in on a section and hour, on another route if need be. */
async function selectCell(cell) {
  const [{ scene }] = state.runs;
  const route = [scene.route, ...scene.routes].find((one) => rowOf(cell, scene, one) >= 0);
  if (!route) await chooseRouteBetween(cell.ends);
  else if (route !== scene.route) chooseRoute(route);
  const row = rowOf(cell, scene, scene.route);
  if (row < 0 || scene !== state.runs[0]?.scene) return;
  update({ selection: { key: cell.key } });
  const places = scene.route.stations.map(({ place }) => place);
  const around = [places[Math.max(row - 3, 0)], places[Math.min(row + 4, places.length - 1)]];
  look([cell.time - HOUR_S, cell.time + 2 * HOUR_S], around);
}

const summary = h("div.prose");
const heat = h("table.heat", { role: "grid", "aria-label": "Occupancy by section and hour" });
const chosenNote = h("p", { role: "status" });
const heatView = h("div.prose", h("h3", "Occupancy by section and hour, in %"), chosenNote, heat);
let tabled = [];

function cellView(scene, cell) {
  if (!cell) return h("td");
  const title = inWords(scene, cell);
  const attributes = { title, "aria-label": title, "data-key": cell.key, tabindex: -1 };
  const button = h(
    "button.inked",
    { ...attributes, onclick: () => selectCell(cell) },
    Math.round(cell.share * 100),
  );
  button.style.background = colourOn(OCCUPANCY, cell.share);
  return h("td", button);
}

function showTable({ scene }, report) {
  heatView.hidden = !report;
  if (!report || (tabled[0] === report && tabled[1] === scene.route)) return;
  tabled = [report, scene.route];
  const cells = cellsOnRoute(report, scene);
  const times = cells.map(({ time }) => time);
  const [first, last] = [Math.min, Math.max].map((pick) => times.reduce((a, b) => pick(a, b), times[0]));
  const hours = Array.from({ length: (last - first) / HOUR_S + 1 }, (_, at) => first + at * HOUR_S);
  const found = new Map(cells.map((cell) => [`${cell.row} ${cell.time}`, cell]));
  const { stations } = scene.route;
  const rowView = ({ name }, row) =>
    h(
      "tr",
      h("th", { scope: "row" }, `${stations[row].name} – ${name}`),
      hours.map((time) => cellView(scene, found.get(`${row} ${time}`))),
    );
  const headings = hours.map((time) => h("th", { scope: "col" }, clock(time).slice(0, -3)));
  heat.classList.toggle("long", hours.length > 20);
  heat.style.setProperty("--hours", hours.length);
  fill(
    heat,
    h("thead", h("tr", h("th.unseen", "Section"), headings)),
    h("tbody", stations.slice(1).map(rowView)),
  );
  markChosen();
}

function markChosen() {
  const buttons = $$("button", heat);
  const chosen = buttons.find(({ dataset }) => dataset.key === state.selection?.key);
  for (const button of buttons) {
    button.tabIndex = button === (chosen ?? buttons[0]) ? 0 : -1;
    button.parentNode.ariaSelected = button === chosen ? "true" : null;
  }
  const hint = buttons.length ? "Choose an hour to see its trains." : "No train runs on this route.";
  fill(chosenNote, chosen?.title ?? h("span.muted", hint));
}

function findingView({ scene }, report) {
  const cell = fullestOf(report);
  const show = h("button.quiet", { onclick: () => selectCell(cell) }, "Show it");
  const where = `${sectionName(scene, cell)} from ${clock(cell.time)}, with ${counted(cell.trains, "train")}.`;
  return [
    h(
      "p.finding",
      h("strong", percent(cell.share)),
      ` of an hour is taken on the fullest section: ${where} `,
      show,
    ),
    // The other warning is about the busiest route as a whole, which is not shown.
    cautions(report.warnings.filter(({ code }) => code !== "over_full")),
    fold(
      "What occupancy means",
      h(
        "p.muted",
        "It is the share of the hour that a section’s trains take when they are pushed as close together as " +
          "the headways allow, on its fullest track. UIC leaflet 406 advises at most 75% in the peak on a " +
          "mixed line, and 85% on a suburban one.",
      ),
    ),
  ];
}

export const capacity = {
  name: "Capacity",
  applies: isOneTimetable,
  parts: ([run]) => [run?.scene?.route, state.selection?.train],
  content: () => [summary, moreView, heatView],
  render([run]) {
    const { report, ...rest } = occupancy(run);
    const found = report
      ? findingView(run, report)
      : absence(rest, "The timetable is measured once it is ready…");
    refill(summary, draftNote(run), found);
    showMore(run);
    showTable(run, report);
  },
};

export const occupancyLayer = {
  applies: ({ run }) => state.tab === "capacity" && canStudy(run) && Boolean(occupancy(run).report),
  dress(picture) {
    picture.cells = cellsOnRoute(occupancy(picture.run).report, picture.scene);
    // A crowd of trains would hide the colours.
    if (!state.selection && !picture.isDraft && picture.lines.length > CROWD) picture.isFaint = () => true;
  },
  under(pen, frame, { cells, scene, span }) {
    // The hours of a repeating timetable come round again, if its period fits into them.
    const hours = Math.ceil(scene.period / HOUR_S) * HOUR_S;
    const repeats = {
      scene: { period: hours % scene.period ? 0 : hours },
      span: [span[0] - hours, span[1] + hours],
    };
    const copies = [frame, ...copyFrames(frame, repeats)];
    // Closures and the grid lie below, and must show through.
    pen.globalAlpha = 0.55;
    for (const cell of cells) {
      pen.fillStyle = colourOn(OCCUPANCY, cell.share);
      for (const copy of copies) pen.fillRect(...boxOf(cell, copy));
    }
  },
  over(pen, frame, { cells }) {
    const chosen = cells.find(({ key }) => key === state.selection?.key);
    if (chosen)
      Object.assign(pen, { strokeStyle: COLOURS.ink, lineWidth: 2 }).strokeRect(...boxOf(chosen, frame));
  },
  keys: () => ["Occupancy", ...OCCUPANCY.map(([, colour, name]) => [colour, "area", name])],
};

const boxOf = ({ time, row }, { x, levels, perSecond }) => [
  x(time),
  levels[row],
  HOUR_S * perSecond,
  levels[row + 1] - levels[row],
];

export function startCapacity() {
  heat.addEventListener("keydown", (event) => moveInGrid(event, $$("tbody tr", heat)));
  watch(() => [state.selection], markChosen);
}
