// The diagrams on the desk and the tools over them.

import { $, $$, fill } from "../dom.js";
import { finish, start } from "../run.js";
import { selectTrain } from "../selecting.js";
import { ofRuns, state, watch } from "../state.js";
import { BitsPane } from "./bits-pane.js";
import { Pane } from "./pane.js";
import { levelOf } from "./picture.js";
import { fit, look, onMove, setWhole, zoom } from "./viewport.js";

let panes = [];

function spanOf(lines) {
  if (!lines.length) return [0, 86400];
  const first = lines.reduce((least, line) => Math.min(least, start(line)), Infinity);
  const last = lines.reduce((most, line) => Math.max(most, finish(line)), 0);
  const margin = Math.max((last - first) * 0.03, 240);
  return [Math.max(first - margin, 0), last + margin];
}

function showAllTime() {
  const groups = state.runs.flatMap(({ scene, planned }) =>
    scene ? [scene.offered, scene.fixed, planned] : [],
  );
  setWhole(spanOf(groups.flatMap((lines) => [...lines.values()])));
}

function showRuns() {
  for (const pane of panes) pane.close();
  panes = state.runs.map((run) => (run.scene ? new Pane(run) : new BitsPane(run)));
  fill(
    $("#panes"),
    panes.map(({ element }) => element),
  );
  $("#tools").hidden = !state.runs.some(({ scene }) => scene);
}

/** Closes in on the place where two trains meet, or else on the whole of the selected train. */
function reveal() {
  const pictures = panes.map(({ picture }) => picture).filter(Boolean);
  const { mark, scene, others } = (pictures.length === 1 && pictures[0]) || {};
  const chosen = pictures.map((picture) => picture.chosen).filter(Boolean);
  if (mark && others.length < 2) {
    const places = scene.stations.map(({ place }) => place);
    const [middle, reach] = [levelOf(mark, places), Math.max(4 / places.length, 0.02)];
    look([mark.time - 3000, mark.time + 3000], [middle - reach, middle + reach]);
  } else if (chosen.length) {
    const [from, to] = spanOf(chosen);
    look([from - 900, Math.max(to, mark?.time ?? 0) + (mark ? 3600 : 900)], [0, 1]);
  }
}

export function startStage() {
  onMove(() => panes.forEach((pane) => pane.moved()));
  watch(() => [state.runs], showRuns);
  watch(
    () => [state.runs, state.selection, state.tab, ...ofRuns("solution", "check")],
    () => panes.forEach((pane) => pane.refresh()),
  );
  watch(() => ofRuns("scene", "planned"), showAllTime);
  // Solving the same problem again keeps the view.
  watch(() => ofRuns("scene"), fit);
  watch(
    () => [state.selection],
    () => state.selection?.reveal && reveal(),
  );

  $("#fit").addEventListener("click", fit);
  for (const button of $$(".zoom button")) {
    button.addEventListener("click", () =>
      zoom(Number(button.dataset.time ?? 1), Number(button.dataset.place ?? 1)),
    );
  }
  addEventListener("keydown", ({ key }) => key === "Escape" && !$("dialog[open]") && selectTrain(null));
}
