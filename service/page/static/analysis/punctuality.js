// The tab Punctuality: the simulated figures, the worst knock-ons, and expected lateness on the diagram.

import { markOf } from "../diagram/picture.js";
import { stretchesOf } from "../diagram/route.js";
import { $, fold, h, refill, table } from "../dom.js";
import { List } from "../panels/list.js";
import { COLOURS, lineOf, stationName } from "../run.js";
import { state, update } from "../state.js";
import { counted, duration, number } from "../text.js";
import { absence, cautions, colourOn, draftNote, figure, minutes, percent } from "./parts.js";
import { callsOf, canStudy, isOneTimetable, study } from "./studies.js";
import { showTrade, tradeView } from "./trade.js";

// The bands of the printed diagram, a little darker so that thin lines show in both themes.
const LATENESS = [
  [30, "#2c7bb6", "under ½ min"],
  [60, "#2f9e8f", "½–1"],
  [120, "#c29200", "1–2"],
  [180, "#e8590c", "2–3"],
  [Infinity, "#b10026", "3 min or more"],
];
const AGAINST_REPLAN =
  "This is measured against the re-planned times, not the original plan: a train that keeps its new, later times counts as punctual.";
const USUAL_RUNS = 1000;
const MOST_SIMULATED_CALLS = 50_000_000;

function simulation(run) {
  // A large timetable has enough arrivals in fewer days.
  const runs = Math.min(Math.max(Math.floor(MOST_SIMULATED_CALLS / callsOf(run)), 30), USUAL_RUNS);
  return study(run, "punctuality", "simulate", { runs, by_call: true });
}

export const punctualityFigure = (run) =>
  figure("Punctuality", "punctuality", simulation(run), (report) => ({
    value: percent(report.within_180, 1),
    note: run.job.parent_id ? "simulated, on the re-planned times" : "simulated",
    title: `On simulated days, ${percent(report.within_180, 1)} of arrivals are under 3 minutes late.`,
  }));

function selectKnockOn(cause, at, reveal) {
  update({ selection: { key: `knock-on ${at}`, train: cause.delays, place: cause, reveal } });
  // On a narrow screen, the list lies below the diagram.
  if (reveal) $("#panes").scrollIntoView({ block: "nearest" });
}

function disturbancesText({ problem }, { runs, disturbances: { origin, stop, recovery } }) {
  const sentences = [
    `These figures are simulated, on ${counted(runs, "day")}.`,
    `${percent(origin.share)} of trains start late, by ${duration(Math.round(origin.mean_s))} on average,`,
    `and ${percent(stop.share)} of stops overrun, by ${duration(Math.round(stop.mean_s))}.`,
    recovery > 0 && `A late train can make up ${percent(recovery, 1)} of its running time.`,
    Object.values(problem.grades ?? {}).some((grade) => grade.disturbances) && "Some grades have their own.",
    problem.disturbances ? "The problem sets these disturbances." : "That is assumed, not measured.",
    problem.past?.before && "The frozen part of the day is simulated too.",
  ];
  return sentences.filter(Boolean).join(" ");
}

function detailsView(report) {
  const missed = report.missed_connections;
  return fold(
    "More figures",
    table([
      ["Under 5 min late", percent(report.within_300, 1)],
      ["Mean delay", minutes(report.mean_delay_s)],
      ["Of that, from other trains", minutes(report.knock_on_s)],
      ["Arrivals a day", number(report.arrivals)],
      ["Connections missed a day", missed > 0 && number(missed)],
    ]),
    report.connections.length > 0 &&
      h(
        "ul",
        report.connections.map(({ message }) => h("li", message)),
      ),
    h(
      "p.muted",
      "Trains keep their planned order, so large delays come out worse than a dispatcher would make them.",
    ),
  );
}

const summary = h("div.prose");
const listHeading = h("div.prose");
const list = new List("Worst knock-ons");
let listed = null;

function showKnockOns({ scene }, report) {
  if (report === listed) return;
  listed = report;
  const causes = report?.causes ?? [];
  const none = h("p.muted", "No train holds up another.");
  refill(listHeading, report && [h("h3", "Worst knock-ons"), !causes.length && none]);
  list.show(
    causes.map((cause, at) => ({
      key: `knock-on ${at}`,
      title: `${at + 1}. ${cause.train} holds up ${cause.delays}`,
      note: `${stationName(scene, cause.station)}, ${cause.time}`,
      text: cause.message,
      choose: () => selectKnockOn(cause, at, true),
    })),
  );
}

export const punctuality = {
  name: "Punctuality",
  applies: isOneTimetable,
  content: () => [summary, tradeView, listHeading, list.element],
  render([run]) {
    const { report, ...rest } = simulation(run);
    refill(
      summary,
      draftNote(run),
      report
        ? [
            h(
              "p.finding",
              h("strong", percent(report.within_180, 1)),
              " of arrivals are under 3 minutes late.",
            ),
            run.job.parent_id && h("p", AGAINST_REPLAN),
            h("p.muted", disturbancesText(run, report)),
            cautions(report.warnings),
            detailsView(report),
          ]
        : absence(rest, "The timetable is simulated once it is ready…"),
    );
    showTrade(run, report);
    showKnockOns(run, report);
  },
};

/** A line in parts of one colour. A section has the colour of the delay with which its far end is reached. */
function inParts({ calls }, delays, { stations }) {
  const parts = [];
  calls.slice(1).forEach((call, at) => {
    const delay = delays?.[stations[call.position].id];
    const colour = delay === undefined ? COLOURS.fixed : colourOn(LATENESS, delay);
    if (parts.at(-1)?.[0] !== colour) parts.push([colour, [calls[at]]]);
    parts.at(-1)[1].push(call);
  });
  return parts;
}

export const latenessLayer = {
  applies: ({ run }) => state.tab === "punctuality" && canStudy(run) && Boolean(simulation(run).report),
  dress(picture) {
    const { run, scene } = picture;
    const { trains, causes } = simulation(run).report;
    const byTrain = new Map(trains.map((train) => [train.id, train]));
    // An edited train has not been simulated.
    const figuresOf = ({ id }) => (run.draft?.edited.has(id) ? undefined : byTrain.get(id));
    const known = new Map();
    picture.partsOf = (line) =>
      known.get(line) ?? known.set(line, inParts(line, figuresOf(line)?.delays_s, scene.route)).get(line);
    picture.noteOn = (line) => {
      const own = figuresOf(line);
      return own && `${percent(own.within_180)} under 3 min late, mean delay ${minutes(own.mean_delay_s)}`;
    };
    if (run.draft) return;
    picture.oldLines = [];
    const spots = causes.map((cause, at) => {
      const mark = markOf(run, { ...cause, trains: [cause.delays] });
      const choose = () => selectKnockOn(cause, at, false);
      return mark && { ...mark, label: String(at + 1), title: `Knock-on ${at + 1}`, choose };
    });
    // The worst is painted last, and so on top. Of those at one spot, it is also the one that a click finds.
    const shown = spots.filter(Boolean);
    const firstAt = ({ time, position }) =>
      shown.find((one) => one.time === time && one.position === position);
    picture.marks = shown.filter((spot) => spot === firstAt(spot)).reverse();
    const at = causes.indexOf(state.selection?.place);
    if (at < 0) return;
    picture.mark = spots[at];
    picture.others = stretchesOf(lineOf(run, causes[at].train), scene.route);
  },
  keys: ({ marks, run }) => [
    "Simulated mean delay",
    ...LATENESS.map(([, colour, name]) => [colour, "line", name]),
    ...(run.draft?.edited.size ? [[COLOURS.fixed, "line", "Edited"]] : []),
    ...(marks.some(({ label }) => label) ? [[COLOURS.ink, "ring", "Knock-on"]] : []),
  ],
};
