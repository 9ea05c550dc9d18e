// The timetable, a station's departures and the diagram, to print or as workbooks.

import { jobPath, request } from "../api/http.js";
import { currentKey } from "../api/key.js";
import { routeName } from "../diagram/route.js";
import { $, $$, fill, stationSelect } from "../dom.js";
import { showFormFault } from "../faults.js";
import { state, watch } from "../state.js";
import { routeQuery, save } from "./downloads.js";

const dialog = $("#paper-dialog");

function queryFor(file, { scene }) {
  const valueOf = (name) => [name, $(`[name=${name}]`, dialog).value];
  if (file.startsWith("works")) return [];
  if (file.startsWith("departures")) return [valueOf("station")];
  return [...routeQuery(scene), ...(file === "diagram.html" ? [valueOf("page_hours")] : [])];
}

async function make(file) {
  const [run] = state.runs;
  const path = `${jobPath(run.job.id, file)}?${new URLSearchParams(queryFor(file, run))}`;
  showFormFault(dialog);
  // A new tab cannot send a key, so with one the layout is saved, to be opened and printed.
  if (file.endsWith(".html") && !currentKey()) return window.open(path, "_blank", "noopener");
  try {
    save(await (await request(path)).blob(), run, file);
  } catch (error) {
    showFormFault(dialog, "Could not make this file", error);
  }
}

export function showPaper(station) {
  const [{ scene, draft, problem }] = state.runs;
  fill($("#paper-station"), stationSelect("station", scene.stations, station ?? scene.route.stations[0].id));
  $("#paper-route").textContent =
    `The timetable and the diagram follow the route ${routeName(scene.route, scene.isOneWay)}.`;
  $(".unplanned", dialog).hidden = !draft;
  $("#paper-notice").hidden = !(problem.model === "st" && problem.warm_start);
  showFormFault(dialog);
  dialog.showModal();
  if (station) $("[data-file='departures.html']", dialog).focus();
}

export function startPaper() {
  const isPrintable = () => Boolean(state.runs.length === 1 && state.runs[0].scene && state.runs[0].solution);
  watch(
    () => [isPrintable()],
    () => ($("#show-paper").hidden = !isPrintable()),
  );
  $("#show-paper").addEventListener("click", () => showPaper(state.selection?.station));
  for (const button of $$("[data-file]", dialog))
    button.addEventListener("click", () => make(button.dataset.file));
}
