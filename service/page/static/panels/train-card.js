// The selected train: its edits, times, overtakes and meets, or what is in its way. Or the selected station.

import { askForMore } from "../analysis/more-trains.js";
import { $, fill, h, swatch } from "../dom.js";
import { commandButton, trainCommands } from "../editing/commands.js";
import { editable } from "../editing/draft.js";
import { priorityOf } from "../editing/trains.js";
import { finish, gradeText, mayMove, pinnedOf, start, stationName, timetableOf } from "../run.js";
import { obstacleIn, selectTrain, shownLine, showsProblem } from "../selecting.js";
import { ofRuns, state, watch } from "../state.js";
import { clock, counted, duration, laterOrEarlier, number } from "../text.js";
import { trainChips } from "./parts.js";
import { stationCard } from "./stations.js";

function facts(run, line) {
  const { shift_s: shift, delay_s: delay, late_s: late } = line.figures ?? {};
  const priority = priorityOf(run, line.id);
  const parts = [
    { fixed: "Fixed", offered: "As requested" }[line.kind],
    line.kind === "planned" && !timetableOf(run).has(line.id) && "Removed",
    pinnedOf(run).has(line.id) && "Pinned",
    gradeText(line, run.scene),
    priority !== 1 && `priority ${number(priority)}`,
    duration(finish(line) - start(line)),
    counted(line.calls.slice(1, -1).filter(({ stop }) => stop).length, "stop"),
    line.kind === "offered" &&
      mayMove(line) &&
      `may leave ${line.leeway.map((seconds) => clock(Math.max(start(line) + seconds, 0))).join("–")}`,
    shift && `moved ${laterOrEarlier(shift)}`,
    delay && `leaves ${duration(delay)} later than desired`,
    late && `up to ${duration(late)} late`,
  ];
  return parts.filter(Boolean).join(" · ");
}

function encounters(run, id) {
  const { overtakes: all = [], meets = [] } = showsProblem(run) || run.draft ? {} : run.solution;
  const at = ({ station }) => stationName(run.scene, station);
  const sentences = [
    ...all.filter(({ train }) => train === id).map((one) => `Overtakes ${one.overtaken} at ${at(one)}.`),
    ...all.filter(({ overtaken }) => overtaken === id).map((one) => `Waits for ${one.train} at ${at(one)}.`),
    ...meets
      .filter(({ train, met }) => train === id || met === id)
      .map((one) => `Meets ${one.train === id ? one.met : one.train} at ${at(one)}.`),
  ];
  return sentences.length > 0 && h("p.muted", sentences.join(" "));
}

function story([run, line], label) {
  const obstacle = obstacleIn(run);
  const isLeftOut = !showsProblem(run) && line.kind === "offered";
  const change = !label && !obstacle && !run.draft && !showsProblem(run) && run.changed.get(line.id);
  return [
    change && [
      state.tab !== "changes" && h("p", change.message),
      trainChips(change.cause === "request" ? "In its way" : "In the way of its old path", change.trains),
    ],
    obstacle && h("p", isLeftOut && h("strong", `${label}Left out. `), obstacle.message),
    obstacle &&
      trainChips(
        isLeftOut ? "In its way" : "With",
        obstacle.trains.filter((id) => id !== line.id),
      ),
    isLeftOut &&
      obstacle?.time &&
      mayMove(line) &&
      h("p.muted", "This is about the path, of all that it could take, that meets the fewest trains."),
    h("p.muted", label, facts(run, line)),
  ];
}

function times({ arrival, departure, stop, estimated, track, sectionTrack }) {
  const where = (track ? `, track ${track}` : "") + (sectionTrack ? `, leaves on track ${sectionTrack}` : "");
  if (!stop) return `${estimated ? "≈ " : ""}${clock(arrival)} pass${where}`;
  return `${departure > arrival ? `${clock(arrival)}–${clock(departure)}` : clock(arrival)}${where}`;
}

/** A row for each station, and a column for each run. */
function timesView(shown, headings) {
  const rows = new Map();
  shown.forEach(([run, line], column) => {
    for (const call of line.calls) {
      const { id, name } = run.scene.stations[call.position];
      if (!rows.has(id)) rows.set(id, { name, cells: shown.map(() => ""), stop: false });
      rows.get(id).cells[column] = times(call);
      rows.get(id).stop ||= call.stop;
    }
  });
  const row = ({ name, cells, stop }) =>
    h(
      stop ? "tr.stop" : "tr.pass",
      h("td", name),
      cells.map((text) => h(text === cells[0] ? "td" : "td.changed", text)),
    );
  return [
    h(
      "table",
      h(
        "thead",
        h(
          "tr",
          ["Station", ...headings].map((text) => h("th", text)),
        ),
      ),
      h("tbody", [...rows.values()].map(row)),
    ),
    shown.some(([, line]) => line.calls.some(({ estimated }) => estimated)) &&
      h("small", "≈ marks a pass time that was estimated."),
  ];
}

/** The line that the train had before the edits, or before the re-plan, if that was another. */
function formerLine(run, line) {
  if (showsProblem(run) || line.kind !== "planned") return null;
  const former = run.draft ? run.planned.get(line.id) : run.changed.has(line.id) && run.before?.get(line.id);
  const written = ({ calls }) => calls.map(({ arrival, departure }) => `${arrival}-${departure}`).join();
  return former && written(former) !== written(line) ? former : null;
}

function trainCard(id) {
  const shown = state.runs.map((run) => [run, shownLine(run, id)]).filter(([, line]) => line);
  if (!shown.length) return null;
  const [[run, line]] = shown;
  const labels = shown.map(([own]) => (state.runs.length > 1 ? `${"AB"[state.runs.indexOf(own)]}: ` : ""));
  const headings = shown.map(
    ([own, { kind }], at) => `${labels[at]}${kind === "offered" && own.solution ? "Requested" : "Times"}`,
  );
  const former = state.runs.length === 1 && formerLine(run, line);
  return [
    [swatch(line.colour), id],
    editable() && !showsProblem(run) && h("div.actions", trainCommands(run, id).map(commandButton)),
    shown.map((one, at) => story(one, labels[at])),
    former ? timesView([[run, former], ...shown], ["Before", "Now"]) : timesView(shown, headings),
    state.runs.length === 1 && encounters(run, id),
    editable() &&
      !run.draft &&
      line.kind === "planned" &&
      run.planned.has(id) &&
      h("button.quiet", { onclick: askForMore }, "How many more like this train?"),
  ];
}

function render() {
  const card = $("#train");
  const { train, station } = state.selection ?? {};
  const [run] = state.runs;
  const parts = station ? [stationName(run.scene, station), stationCard(run, station)] : trainCard(train);
  const hadFocus = card.contains(document.activeElement);
  card.hidden = !parts;
  if (card.hidden) return hadFocus && $(".sheet")?.focus();
  const [title, ...rest] = parts;
  const close = h("button.quiet", { onclick: () => selectTrain(null) }, "Close");
  fill(card, h("div.prose", h("div.heading", h("h2", { title: train }, title), close), rest));
  if (hadFocus) card.focus();
}

export function startTrainCard() {
  watch(() => [state.selection, state.tab, editable(), ...ofRuns("solution", "draft")], render);
  watch(
    () => [state.selection?.key],
    () => {
      $("#train").scrollTop = 0;
      if (state.selection?.train) $("#spoken").textContent = `Selected ${state.selection.train}.`;
    },
  );
}
