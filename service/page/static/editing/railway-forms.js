// The forms of the edits to headways and station tracks.

import { fill, h, stationSelect } from "../dom.js";
import { railwayOf, stationName } from "../run.js";
import { toMinutes } from "../text.js";
import { editsOf } from "./draft.js";
import { field, numberFrom, numberInput, secondsFrom, tick, wideField } from "./fields.js";
import { headwayName } from "./wording.js";

const HEADWAYS = [
  "departure_s",
  "arrival_s",
  "departure_then_pass_s",
  "pass_then_departure_s",
  "arrival_then_pass_s",
  "pass_then_arrival_s",
  "pass_then_pass_s",
];

const stationAsGiven = (run, id) => railwayOf(run.problem).stations.find((station) => station.id === id);
const editsAt = (run, kind, station) =>
  editsOf(run).filter((edit) => edit.kind === kind && (edit.station ?? "") === station);

/** A choice of station, and below it the fields that `fieldsAt` gives for it. `keep` carries typing over. */
function byStation(select, fieldsAt, keep) {
  const below = h("div.fields.wide", fieldsAt(select.value));
  const typed = new Map();
  below.addEventListener("input", ({ target }) => keep(target) && typed.set(target.name, target.value));
  select.addEventListener("change", () => {
    fill(below, fieldsAt(select.value));
    for (const input of below.querySelectorAll("input")) input.value = typed.get(input.name) ?? input.value;
  });
  return [wideField("Station", select), below];
}

const isNumber = ({ type }) => type === "number";

/** Those that are written for a station, or with "" the general ones. */
function headwaysAt(run, station) {
  const given = (station ? stationAsGiven(run, station) : railwayOf(run.problem)).headway;
  const changed = (before, { kind, station: _, reset, ...headways }) => ({
    ...(!reset && before),
    ...headways,
  });
  return editsAt(run, "headway", station).reduce(changed, given ?? {});
}

const headwayFields = ({ scene }) => (scene.isOneWay ? HEADWAYS : [...HEADWAYS, "clear_s"]);

const headway = {
  title: () => "Headways, in minutes",
  action: "Set headways",
  fields(run, { station = "" }) {
    const places = [{ id: "", name: "Every station that has none of its own" }, ...run.scene.stations];
    const minutes = (at, name) => headwaysAt(run, at)[name] && toMinutes(headwaysAt(run, at)[name]);
    const input = (at, name) =>
      numberInput(name, minutes(at, name), { step: "any", placeholder: minutes("", name) ?? "Not set" });
    const label = (name) => (name === "clear_s" ? "After a section is cleared" : headwayName(name));
    const fieldsAt = (at) => [
      headwayFields(run).map((name) => field(label(name), input(at, name))),
      at &&
        Object.keys(headwaysAt(run, at)).length > 0 &&
        tick("Remove this station’s own headways", { name: "reset" }),
    ];
    return byStation(stationSelect("station", places, station), fieldsAt, isNumber);
  },
  read(values, given, run) {
    const station = values.get("station") || undefined;
    if (values.has("reset")) return { station, reset: true };
    const before = headwaysAt(run, station ?? "");
    const typed = headwayFields(run).map((name) => [name, secondsFrom(values.get(name))]);
    const filled = typed.filter(([, seconds]) => seconds !== undefined);
    // An emptied field of a station goes back to the general headway.
    if (station && typed.some(([name, seconds]) => seconds === undefined && Number.isFinite(before[name]))) {
      const kept = {
        ...(before.buffer_s >= 0 && { buffer_s: before.buffer_s }),
        ...Object.fromEntries(filled),
      };
      return [{ station, reset: true }, ...(Object.keys(kept).length ? [{ station, ...kept }] : [])];
    }
    const changed = filled.filter(([name, seconds]) => seconds !== Number(before[name]));
    return changed.length > 0 && { station, ...Object.fromEntries(changed) };
  },
};

/** {tracks} or {platforms}. */
export const tracksAt = (run, station) =>
  editsAt(run, "tracks", station).at(-1) ?? stationAsGiven(run, station);

function trackFields(run, station) {
  const { tracks, platforms } = tracksAt(run, station);
  if (!platforms)
    return field("Tracks", numberInput("tracks", tracks, { placeholder: "No limit", autofocus: "" }));
  return platforms.map((group) => {
    const sides = ["from", "to"]
      .filter((side) => group[side])
      .map((side) => `${side} ${group[side].map((id) => stationName(run.scene, id)).join(", ")}`);
    const input = h("input", { name: "platforms", value: group.tracks.join(", "), required: "" });
    return wideField(
      `Tracks for ${sides.length ? `trains ${sides.join(" or ")}` : "any train"}`,
      input,
      "Names, with commas between",
    );
  });
}

const tracks = {
  title: () => "Tracks of a station",
  action: "Set tracks",
  fields: (run, { station }) =>
    byStation(stationSelect("station", run.scene.stations, station), (at) => trackFields(run, at), isNumber),
  read(values, given, run) {
    const station = values.get("station");
    const names = (at) =>
      values
        .getAll("platforms")
        [at].split(/[,，、]/)
        .map((name) => name.trim())
        .filter(Boolean);
    const platforms = tracksAt(run, station).platforms?.map((group, at) => ({ ...group, tracks: names(at) }));
    return platforms ? { station, platforms } : { station, tracks: numberFrom(values.get("tracks")) ?? null };
  },
};

export const RAILWAY_FORMS = { headway, tracks };
