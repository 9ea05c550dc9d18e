// Saves a run's files. They are fetched, since a plain link could not send the key.

import { jobPath, request } from "../api/http.js";
import { sideName } from "../differences.js";
import { $, $$, fill, h } from "../dom.js";
import { showFormFault } from "../faults.js";
import { remedyButton, withRemedies } from "../remedies.js";
import { nameOf } from "../run.js";
import { state, watch } from "../state.js";
import { importAgain } from "./importing.js";

const dialog = $("#downloads-dialog");
const form = $("form", dialog);
const chooser = $("#download-job select");

const chosenRun = () => state.runs[chooser.selectedIndex];

export function save(data, run, file) {
  const stem = [[...nameOf(run)].slice(0, 50).join(""), run.job?.id.slice(0, 8), file];
  const download = stem
    .filter(Boolean)
    .join("-")
    .replace(/[\\/:*?"<>|\s]+/g, "_");
  // As a plain download, an SVG never opens as a document of this origin.
  const href = URL.createObjectURL(new Blob([data], { type: "application/octet-stream" }));
  h("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

const GONE = {
  0: "The service does not answer. Try again when it is back.",
  404: "The service no longer has this job. To keep its railway and trains, download the problem before you leave.",
};

/** In the dialog of an export. A pointer into the problem means nothing there. */
export function showExportFault(within, title, { status, message, errors = [] }, buttons = []) {
  const plain = errors.map((fault) => ({ ...fault, pointer: "" }));
  showFormFault(within, title, { message: GONE[status] ?? message, errors: plain }, (text) =>
    withRemedies(text),
  );
  $(".fault", within).append(...buttons.filter(Boolean));
}

/** The query that names the route shown. A lone route needs no naming. */
export const routeQuery = ({ routes, route }) =>
  routes.length > 1 ? route.stations.map(({ id }) => ["route", id]) : [];

async function content({ job, problem, scene }, file) {
  if (file === "problem.json") return `${JSON.stringify(problem, null, 1)}\n`;
  if (file === "conflicts.svg")
    return (await request("v1/page/diagram", { method: "POST", body: JSON.stringify(problem) })).blob();
  const given = [...new FormData(form)].filter(
    ([name, value]) =>
      value && (file === "gtfs.zip" || (file === "timetable.csv" && name === "include_fixed")),
  );
  if (file === "diagram.svg") given.push(...routeQuery(scene));
  const path = jobPath(job.id, file.replace(/\.json$/, ""));
  return (await request(given.length ? `${path}?${new URLSearchParams(given)}` : path)).blob();
}

async function download(file) {
  const run = chosenRun();
  try {
    showFormFault(dialog);
    save(await content(run, file), run, file);
  } catch (error) {
    showExportFault(dialog, "Could not make this file", error);
  }
}

/** Says whether a feed can be tried. It needs no place for a station at which nothing stops. */
function showMissingPlaces(run) {
  const stops = new Set(
    [...(run.planned.size ? run.planned : (run.scene?.offered ?? [])).values()].flatMap(({ calls }) =>
      calls.filter(({ stop }) => stop).map(({ position }) => position),
    ),
  );
  const stations = run.scene?.stations ?? [];
  const missing = stations.filter(({ lat, lon }, at) => stops.has(at) && (lat === null || lon === null));
  const names =
    missing
      .slice(0, 6)
      .map(({ name }) => name)
      .join(", ") + (missing.length > 6 ? " and others" : "");
  const addList = () => (dialog.close(), importAgain(run, { option: "stations" }));
  fill(
    $("#no-coordinates"),
    missing.length > 0 && [
      `A feed also needs the latitude and longitude of each station. `,
      missing.length < stops.size ? `They are missing for ${names}. ` : "This problem has none. ",
      run.imported && remedyButton("Import again with a list of stations…", addList),
    ],
  );
  return missing.length < stops.size;
}

function showWhatThereIs() {
  const { problem, solution, scene } = chosenRun();
  const isOnMap = showMissingPlaces(chosenRun());
  for (const button of $$("[data-file]", dialog)) {
    const needs = button.dataset.needs ?? "";
    button.disabled = (needs.includes("solution") && !solution) || (needs.includes("trains") && !scene);
  }
  for (const control of $$(".fields input, .primary", form)) control.disabled = !(solution && isOnMap);
  // A day that was kept from a feed has that feed's agency and calendar.
  for (const name of ["agency_name", "agency_url", "timezone", "start_date"])
    form.elements[name].required = !problem.gtfs;
  $(".unplanned", dialog).hidden = !chosenRun().draft;
  form.elements.hours.disabled ||= !scene?.period;
  form.elements.hours.closest("label").hidden = !scene?.period;
  form.elements.include_fixed.closest("label").hidden = !scene?.fixed.size;
}

function showDialog() {
  fill(
    chooser,
    state.runs.map((run) => h("option", state.runs.length > 1 && sideName(run))),
  );
  $("#download-job").hidden = state.runs.length < 2;
  showWhatThereIs();
  showFormFault(dialog);
  dialog.showModal();
}

export function startDownloads() {
  fill(
    $("#timezones"),
    Intl.supportedValuesOf("timeZone").map((value) => h("option", { value })),
  );
  watch(
    () => [state.runs],
    () => ($("#show-downloads").hidden = !state.runs.length),
  );
  watch(
    () => state.runs.map(({ solution }) => Boolean(solution)),
    () => dialog.open && chosenRun() && showWhatThereIs(),
  );
  $("#show-downloads").addEventListener("click", showDialog);
  chooser.addEventListener("change", showWhatThereIs);
  for (const button of $$("[data-file]", dialog))
    button.addEventListener("click", () => download(button.dataset.file));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    download("gtfs.zip");
  });
}
