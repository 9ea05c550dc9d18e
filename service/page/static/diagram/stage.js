// The diagrams on the desk and the tools over them.

import { $, $$, fill, h } from "../dom.js";
import { timetableOf } from "../run.js";
import { obstacleIn, selectTrain, shownLine } from "../selecting.js";
import { ofRuns, state, update, watch } from "../state.js";
import { BitsPane } from "./bits-pane.js";
import { freeze } from "./freeze.js";
import { addLayer } from "./layers.js";
import { Pane } from "./pane.js";
import { levelOf, spanOf } from "./picture.js";
import { routeFor, routeName, stretchesOf, tracksOn } from "./route.js";
import { chooseRoute } from "./routing.js";
import { fit, look, onMove, setWhole, showsAllTime, view, zoom } from "./viewport.js";

let panes = [];

const scenes = () => state.runs.map(({ scene }) => scene).filter(Boolean);
const routesShown = () => scenes().map(({ route }) => route);

function timeAround(lines) {
  if (!lines.length) return [0, 86400];
  const [first, last] = spanOf(lines);
  const margin = Math.max((last - first) * 0.03, 240);
  return [Math.max(first - margin, 0), last + margin];
}

function showAllTime() {
  const groups = state.runs.flatMap((run) =>
    run.scene ? [run.scene.offered, run.scene.fixed, timetableOf(run)] : [],
  );
  const [first, last] = timeAround(groups.flatMap((lines) => [...lines.values()]));
  setWhole([first, Math.max(last, ...scenes().map(({ period }) => first + period))]);
}

function showRuns() {
  const hadFocus = $("#panes").contains(document.activeElement);
  for (const pane of panes) pane.close();
  panes = state.runs.map((run) => (run.scene ? new Pane(run) : new BitsPane(run)));
  fill(
    $("#panes"),
    panes.map(({ element }) => element),
  );
  if (hadFocus) $(".sheet")?.focus();
  $("#tools").hidden = !state.runs.some(({ scene }) => scene);
}

function showRoutes() {
  const [{ routes = [], route, isOneWay } = {}] = scenes();
  fill(
    $("#route"),
    routes.map((one) => h("option", routeName(one, isOneWay))),
  );
  $("#route").selectedIndex = routes.indexOf(route);
  $("#route").hidden = routes.length < 2;
  $("#direction").hidden = isOneWay;
  showTracks();
  if (isOneWay) state.direction = $("#direction").selectedIndex = 0;
}

function showTracks() {
  const tracks = [...new Set(scenes().flatMap(({ route }) => tracksOn(route)))];
  if (!tracks.includes(state.track)) state.track = "";
  const options = tracks.map((value) => h("option", { value }, `Track ${value}`));
  fill($("#track"), h("option", { value: "" }, "All tracks"), options);
  Object.assign($("#track"), { value: state.track, hidden: !tracks.length });
}

/** A train or a conflict that is selected elsewhere in the network brings its own route. */
function followSelection() {
  const run = state.runs.find(({ scene }) => scene);
  if (!run) return;
  const { routes, route, positions } = run.scene;
  const { station, to_station: beyond } = obstacleIn(run) ?? state.selection.place ?? state.selection;
  const hasPlace = ({ rows }) => [station, beyond ?? station].every((id) => rows.has(positions.get(id)));
  const line = shownLine(run, state.selection.train);
  const there = [route, ...routes].filter(hasPlace);
  const wanted = there.find((one) => stretchesOf(line, one).length) ?? there[0] ?? routeFor(line, run.scene);
  if (wanted !== route) chooseRoute(wanted);
}

/** Closes in on the place where two trains meet, or else on the whole of the selected train. */
function reveal() {
  followSelection();
  const pictures = panes.map(({ picture }) => picture).filter(Boolean);
  const { mark, scene, others, gap } = (pictures.length === 1 && pictures[0]) || {};
  const chosen = pictures.flatMap((picture) => picture.chosenLines);
  if (gap) {
    if (gap.to && (gap.from < view.time[0] || gap.to > view.time[1]))
      look([gap.from - 3600, gap.to + 3600], [0, 1]);
    else look(view.time, [0, 1]);
  } else if (mark && others.length < 2) {
    const places = scene.route.stations.map(({ place }) => place);
    const [middle, reach] = [levelOf(mark, places), Math.max(4 / places.length, 0.02)];
    look([mark.time - 3000, mark.time + 3000], [middle - reach, middle + reach]);
  } else if (chosen.length) {
    const [from, to] = timeAround(chosen);
    look([from - 900, Math.max(to, mark?.time ?? 0) + (mark ? 3600 : 900)], [0, 1]);
  }
}

/** On a whole day, changes of a few minutes cannot be seen. A zoom of the planner's own stays. */
function revealChanges() {
  const [{ changed, planned, before, scene } = {}] = state.runs;
  if (state.tab !== "changes" || !changed?.size || !showsAllTime()) return;
  const lines = [...changed.keys()].flatMap((id) =>
    stretchesOf(planned.get(id) ?? before?.get(id), scene.route),
  );
  if (!lines.length) return;
  const [from, to] = timeAround(lines);
  look([from - 900, to + 900], view.place);
}

export function startStage() {
  addLayer(freeze);
  onMove(() => panes.forEach((pane) => pane.moved()));
  watch(() => [state.runs, ...routesShown()], showRuns);
  watch(routesShown, showRoutes);
  watch(
    () => [
      state.runs,
      state.selection,
      state.tab,
      state.direction,
      state.track,
      ...routesShown(),
      ...ofRuns("solution", "check", "draft", "analysis"),
    ],
    () => panes.forEach((pane) => pane.refresh()),
  );
  watch(() => ofRuns("scene", "planned", "draft"), showAllTime);
  watch(
    () => [state.sketch],
    () => panes.forEach((pane) => pane.sketched()),
  );
  watch(() => routesShown().map((route) => route.view), fit);
  watch(() => [state.runs, state.runs[0]?.changed.size > 0], revealChanges);
  watch(
    () => [state.selection],
    () => state.selection?.reveal && reveal(),
  );

  $("#route").addEventListener("change", ({ target }) =>
    chooseRoute(scenes()[0].routes[target.selectedIndex]),
  );
  $("#direction").addEventListener("change", ({ target }) => update({ direction: Number(target.value) }));
  $("#track").addEventListener("change", ({ target }) => update({ track: target.value }));
  $("#fit").addEventListener("click", fit);
  for (const button of $$(".zoom button")) {
    button.addEventListener("click", () =>
      zoom(Number(button.dataset.time ?? 1), Number(button.dataset.place ?? 1)),
    );
  }
  addEventListener(
    "keydown",
    ({ key }) => key === "Escape" && !$("dialog[open]") && !state.tool && selectTrain(null),
  );
}
