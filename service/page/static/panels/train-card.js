// The selected train: its times, its overtakes and meets or, if it was left out, what is in its way.

import { $, fill, h, swatch } from "../dom.js";
import { finish, mayMove, start, stationName } from "../run.js";
import { obstacleIn, selectTrain, shownLine, showsProblem } from "../selecting.js";
import { ofRuns, state, watch } from "../state.js";
import { clock, counted, duration, laterOrEarlier } from "../text.js";
import { trainChips } from "./parts.js";

function facts(line) {
  const { shift_s: shift, delay_s: delay, late_s: late } = line.figures ?? {};
  const parts = [
    { fixed: "Fixed", offered: "As requested" }[line.kind],
    line.grade && `grade ${line.grade}`,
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
  const { overtakes: all = [], meets = [] } = showsProblem(run) ? {} : run.solution;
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
  return [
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
    h("p.muted", label, facts(line)),
    !label && encounters(run, line.id),
  ];
}

function times({ arrival, departure, stop, estimated, track }) {
  const where = track ? `, track ${track}` : "";
  if (!stop) return `${estimated ? "≈ " : ""}${clock(arrival)} pass${where}`;
  return `${departure > arrival ? `${clock(arrival)}–${clock(departure)}` : clock(arrival)}${where}`;
}

/** A row for each station, and a column for each run. */
function timesView(shown, labels) {
  const rows = new Map();
  shown.forEach(([run, line], column) => {
    for (const call of line.calls) {
      const { id, name } = run.scene.stations[call.position];
      if (!rows.has(id)) rows.set(id, { name, cells: shown.map(() => ""), stop: false });
      rows.get(id).cells[column] = times(call);
      rows.get(id).stop ||= call.stop;
    }
  });
  const headings = shown.map(
    ([run, line], at) => `${labels[at]}${line.kind === "offered" && run.solution ? "Requested" : "Times"}`,
  );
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

function render() {
  const card = $("#train");
  const id = state.selection?.train;
  const shown = state.runs.map((run) => [run, shownLine(run, id)]).filter(([, line]) => line);
  const hadFocus = card.contains(document.activeElement);
  card.hidden = !shown.length;
  if (card.hidden) return hadFocus && $(".sheet")?.focus();
  const labels = shown.map(([run]) => (state.runs.length > 1 ? `${"AB"[state.runs.indexOf(run)]}: ` : ""));
  const close = h("button.quiet", { onclick: () => selectTrain(null) }, "Close");
  const heading = h("div.heading", h("h2", { title: id }, swatch(shown[0][1].colour), id), close);
  fill(
    card,
    h(
      "div.prose",
      heading,
      shown.map((one, at) => story(one, labels[at])),
      timesView(shown, labels),
    ),
  );
  if (hadFocus) card.focus();
}

export function startTrainCard() {
  watch(() => [state.selection, state.tab, ...ofRuns("solution")], render);
  watch(
    () => [state.selection],
    () => {
      $("#train").scrollTop = 0;
      if (state.selection?.train) $("#spoken").textContent = `Selected ${state.selection.train}.`;
    },
  );
}
