// The forms of the edits to the railway and the day. They have the shape of those in train-forms.js.

import { view } from "../diagram/viewport.js";
import { fill, h, stationSelect } from "../dom.js";
import { railwayOf } from "../run.js";
import { clock } from "../text.js";
import { editsOf } from "./draft.js";
import { field, numberFrom, numberInput, tick, timeFrom, timeInput, wideField } from "./fields.js";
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

const middleOfView = () => Math.round((view.time[0] + view.time[1]) / 1200) * 600;
const stationAsGiven = (run, id) => railwayOf(run.problem).stations.find((station) => station.id === id);
const editsAt = (run, kind, station) =>
  editsOf(run).filter((edit) => edit.kind === kind && (edit.station ?? "") === station);

/** A choice of station, and below it the fields that `fieldsAt` gives for that station. */
function byStation(select, fieldsAt) {
  const below = h("div.fields.wide", fieldsAt(select.value));
  select.addEventListener("change", () => fill(below, fieldsAt(select.value)));
  return [wideField("Station", select), below];
}

const close = {
  title: () => "Close a section",
  action: "Close the section",
  fields({ scene }, given) {
    const { stations } = scene.route;
    const isOnRoute = [given.from, given.to].every(
      (id) => !id || scene.route.rows.has(scene.positions.get(id)),
    );
    const choices = isOnRoute ? stations : scene.stations;
    return [
      field("From", stationSelect("from", choices, given.from ?? stations[0].id)),
      field("To", stationSelect("to", choices, given.to ?? stations[1].id)),
      field("Closes at", timeInput("start", given.start ?? clock(middleOfView() % 86400))),
      field("Opens at", timeInput("end", given.end ?? clock((middleOfView() + 1800) % 86400))),
      !scene.isOneWay && tick("Only in this direction", { name: "one_way" }, given.one_way),
      !scene.isOneWay && tick("Keep one track open", { name: "tracks" }, Boolean(given.tracks)),
      !scene.isOneWay && tick("Turn trains back on either side", { name: "short_turn" }, given.short_turn),
    ];
  },
  read: (values) => ({
    from: values.get("from"),
    to: values.get("to"),
    start: timeFrom(values.get("start")),
    end: timeFrom(values.get("end")),
    one_way: values.has("one_way"),
    ...(values.has("tracks") && { tracks: 1 }),
    ...(values.has("short_turn") && { short_turn: true }),
  }),
};

/** Those that are written for a station, or with "" the general ones. */
function headwaysAt(run, station) {
  const given = (station ? stationAsGiven(run, station) : railwayOf(run.problem)).headway;
  return Object.assign({}, given, ...editsAt(run, "headway", station));
}

const headwayFields = ({ scene }) => (scene.isOneWay ? HEADWAYS : [...HEADWAYS, "clear_s"]);

const headway = {
  title: () => "Headways, in seconds",
  action: "Set headways",
  fields(run, { station = "" }) {
    const places = [{ id: "", name: "Every station that has none of its own" }, ...run.scene.stations];
    const input = (at, name) =>
      numberInput(name, headwaysAt(run, at)[name], { placeholder: headwaysAt(run, "")[name] ?? "Not set" });
    const label = (name) => (name === "clear_s" ? "After a section is cleared" : headwayName(name));
    return byStation(stationSelect("station", places, station), (at) =>
      headwayFields(run).map((name) => field(label(name), input(at, name))),
    );
  },
  read(values, given, run) {
    const before = headwaysAt(run, values.get("station"));
    const changed = headwayFields(run)
      .map((name) => [name, numberFrom(values.get(name))])
      .filter(([name, seconds]) => seconds !== undefined && seconds !== Number(before[name]));
    return (
      changed.length > 0 && { station: values.get("station") || undefined, ...Object.fromEntries(changed) }
    );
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
      .map((side) => `${side} ${group[side].join(", ")}`);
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
    byStation(stationSelect("station", run.scene.stations, station), (at) => trackFields(run, at)),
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

const freeze = {
  title: () => "Freeze the past",
  action: "Freeze",
  fields: (run, { before = clock(middleOfView()) }) =>
    wideField("It is now", timeInput("before", before), "All that happens before this time stays as it is."),
  read: (values) => ({ before: timeFrom(values.get("before")) }),
};

export const RAILWAY_FORMS = { close, headway, tracks, freeze };
