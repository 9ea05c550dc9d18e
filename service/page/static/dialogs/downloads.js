// Saves a run's files. They are fetched, since a plain link could not send the key.

import { jobPath, request } from "../api/http.js";
import { $, $$, fill, h } from "../dom.js";
import { showFormFault } from "../faults.js";
import { nameOf, railwayOf } from "../run.js";
import { state, watch } from "../state.js";
import { SOLVERS } from "../text.js";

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
    showFormFault(dialog, "Could not make this file", error);
  }
}

function showWhatThereIs() {
  const { problem, solution, scene } = chosenRun();
  const isOnMap = railwayOf(problem)?.stations.some(({ lat }) => Number.isFinite(lat));
  for (const button of $$("[data-file]", dialog)) {
    const needs = button.dataset.needs ?? "";
    button.disabled = (needs.includes("solution") && !solution) || (needs.includes("trains") && !scene);
  }
  for (const control of $$(".fields input, .primary", form)) control.disabled = !(solution && isOnMap);
  // A day that was kept from a feed has that feed's agency and calendar.
  for (const name of ["agency_name", "agency_url", "timezone", "start_date"])
    form.elements[name].required = !problem.gtfs;
  $(".unplanned", dialog).hidden = !chosenRun().draft;
  $("#no-coordinates").hidden = !scene || isOnMap;
  form.elements.hours.disabled ||= !scene?.period;
  form.elements.hours.closest("label").hidden = !scene?.period;
  form.elements.include_fixed.closest("label").hidden = !scene?.fixed.size;
}

function showDialog() {
  fill(
    chooser,
    state.runs.map(({ job }, at) => h("option", `${"AB"[at]} · ${SOLVERS[job?.solver] ?? ""}`)),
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
