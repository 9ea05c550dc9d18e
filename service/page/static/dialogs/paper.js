// The timetable, a station's departures and the diagram, to print or as workbooks.

import { jobPath, request } from "../api/http.js";
import { currentKey } from "../api/key.js";
import { routeName } from "../diagram/route.js";
import { $, $$, fill, h, stationSelect } from "../dom.js";
import { showFormFault } from "../faults.js";
import { remedyButton } from "../remedies.js";
import { state, watch } from "../state.js";
import { routeQuery, save, showExportFault } from "./downloads.js";

const dialog = $("#paper-dialog");
const status = $("#paper-status");
const field = (name) => $(`[name=${name}]`, dialog);

function queryFor(file, { scene }) {
  const valueOf = (name) => [name, field(name).value];
  const isAll = field("route").value === "all";
  if (file.startsWith("works")) return [];
  if (file.startsWith("departures")) return [valueOf("station")];
  if (file !== "diagram.html") return isAll ? [] : routeQuery(scene);
  return [valueOf("page_hours"), ...(isAll ? [["all_routes", true]] : routeQuery(scene))];
}

/** What would make a document smaller that is too large. */
function remedies(file, { status: code, errors }) {
  const retry = (label, name, value) =>
    field(name).value !== value &&
    remedyButton(label, () => {
      field(name).value = value;
      make(file);
    });
  if (code !== 413) return [];
  return [
    errors[0]?.parameter === "page_hours" && retry("Put 24 hours on a page", "page_hours", "24"),
    retry("Print only the route shown", "route", "shown"),
  ];
}

/** A layout is fetched before its tab opens, so that a failure is told here and not as a page of JSON. */
async function make(file) {
  const [run] = state.runs;
  const path = `${jobPath(run.job.id, file)}?${new URLSearchParams(queryFor(file, run))}`;
  showFormFault(dialog);
  fill(status, h("span.muted", "Laying out the pages…"));
  try {
    const data = await (await request(path)).blob();
    fill(status);
    // A new tab cannot send a key, so with one the layout is saved, to be opened and printed.
    if (!file.endsWith(".html") || currentKey()) return save(data, run, file);
    if (window.open(path)) return;
    // After a long wait a browser opens no tab without another click.
    if (!dialog.open) showPaper();
    fill(status, "The layout is ready. ", h("a", { href: path, target: "_blank" }, "Open it in a new tab"));
  } catch (error) {
    if (!dialog.open) showPaper();
    fill(status);
    showExportFault(dialog, "Could not make this document", error, remedies(file, error));
  }
}

export const showWorksNotice = () => make("works-notice.html");

export function showPaper(station) {
  const [{ scene, draft, problem }] = state.runs;
  const stations =
    scene.routes.length > 1
      ? scene.stations.toSorted((a, b) => a.name.localeCompare(b.name))
      : scene.stations;
  fill($("#paper-station"), stationSelect("station", stations, station ?? scene.route.stations[0].id));
  fill(
    field("route"),
    h("option", { value: "shown" }, routeName(scene.route, scene.isOneWay)),
    h("option", { value: "all" }, "All lines of the network"),
  );
  $("#paper-route").hidden = scene.routes.length < 2;
  $(".unplanned", dialog).hidden = !draft;
  $("#paper-notice").hidden = !(problem.model === "st" && problem.warm_start);
  fill(status);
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
