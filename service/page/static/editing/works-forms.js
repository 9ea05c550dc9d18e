// The form of a closure, with the ways in which trains get past it.

import { h, stationSelect } from "../dom.js";
import { clock, toSeconds } from "../text.js";
import {
  field,
  middleOfView,
  numberFrom,
  numberInput,
  shownWhile,
  tick,
  timeFrom,
  timeInput,
} from "./fields.js";
import { frozenBefore } from "./preview.js";

const DAY_S = 86400;
const WAYS = {
  wait: ["Trains wait", "Those that would wait too long may be cancelled."],
  tracks: ["One track stays open", "Both directions share it, between the nearest crossovers."],
  short_turn: ["Trains turn back", "On either side, with buses between."],
  via: ["Trains take another route", "Unless they lose less by waiting."],
};

function placeAndTime(run, given) {
  const { scene } = run;
  const { stations } = scene.route;
  const isOnRoute = [given.from, given.to].every(
    (id) => !id || scene.route.rows.has(scene.positions.get(id)),
  );
  const choices = isOnRoute ? stations : scene.stations;
  const soon = frozenBefore(run) ? toSeconds(frozenBefore(run)) : middleOfView();
  return [
    field("From", stationSelect("from", choices, given.from ?? stations[0].id)),
    field("To", stationSelect("to", choices, given.to ?? stations[1].id)),
    field("Closes at", timeInput("start", given.start ?? clock(soon % DAY_S))),
    field("Opens at", timeInput("end", given.end ?? clock((soon + 1800) % DAY_S))),
  ];
}

const readPlaceAndTime = (values) => ({
  from: values.get("from"),
  to: values.get("to"),
  start: timeFrom(values.get("start")),
  end: timeFrom(values.get("end")),
});

/** At least `count` choices of a station, of which any may stay empty. */
const stationChoices = (name, stations, chosen = [], count, label, none) =>
  Array.from({ length: Math.max(count, chosen.length) }, (_, at) =>
    field(label(at), stationSelect(name, [{ id: "", name: none(at) }, ...stations], chosen[at])),
  );

function waysPast({ scene }, given) {
  const turns = given.short_turn || given.turn_at?.length;
  const chosen = given.tracks ? "tracks" : given.via?.length ? "via" : turns ? "short_turn" : "wait";
  // Only a railway with a loop in it has another route.
  const ways = Object.keys(WAYS)
    .filter(
      (way) =>
        way !== "tracks" || way === chosen || !scene.routes.every(({ isSingle }) => isSingle.every(Boolean)),
    )
    .filter((way) => way !== "via" || scene.sections.length >= scene.stations.length);
  const radios = ways.map((value) =>
    h("input", { type: "radio", name: "way", value, checked: value === chosen ? "" : null }),
  );
  const options = (wanted, ...fields) =>
    shownWhile(radios, () => wanted.includes(radios.find(({ checked }) => checked).value), fields);
  const byName = scene.stations.toSorted((a, b) => a.name.localeCompare(b.name));
  const turnsOnRoute = (given.turn_at ?? []).every((id) => scene.route.rows.has(scene.positions.get(id)));
  const [turnPlaces, nearest] = [turnsOnRoute ? scene.route.stations : byName, () => "The nearest that can"];
  const via = stationChoices(
    "via",
    byName,
    given.via,
    2,
    (at) => (at ? "And then" : "By way of"),
    (at) => (at ? "No other" : "Choose a station"),
  );
  via[0].control.required = true;
  const wrongWay = given.wrong_way_s ?? null;
  return [
    h(
      "div.wide.ways-past",
      { role: "radiogroup", "aria-label": "How trains get past" },
      radios.map((radio) =>
        h("label", radio, h("strong", WAYS[radio.value][0]), h("small", WAYS[radio.value][1])),
      ),
    ),
    options(["wait"], tick("Only in this direction", { name: "one_way" }, given.one_way)),
    options(
      ["tracks"],
      field(
        "Tracks that stay open",
        numberInput("tracks", given.tracks ?? 1, { min: 1, max: 7, required: "" }),
      ),
      field(
        "Seconds lost on the other track",
        numberInput("wrong_way_s", wrongWay, { placeholder: "60 a section" }),
      ),
    ),
    options(
      ["short_turn"],
      stationChoices("turn_at", turnPlaces, given.turn_at, 2, (at) => (at ? "And at" : "Turn at"), nearest),
    ),
    options(["via"], via, tick("The others turn back", { name: "short_turn" }, turns)),
  ];
}

const close = {
  title: () => "Close a section",
  action: "Close the section",
  amend: { fields: placeAndTime, read: readPlaceAndTime },
  fields: (run, given) => [placeAndTime(run, given), !run.scene.isOneWay && waysPast(run, given)],
  read(values) {
    const stations = (name) => {
      const ids = [...new Set(values.getAll(name))].filter(Boolean);
      return ids.length ? ids : undefined;
    };
    return {
      ...readPlaceAndTime(values),
      one_way: values.has("one_way") || undefined,
      tracks: numberFrom(values.get("tracks")),
      wrong_way_s: numberFrom(values.get("wrong_way_s")),
      short_turn: values.get("way") === "short_turn" || values.has("short_turn") || undefined,
      turn_at: stations("turn_at"),
      via: stations("via"),
    };
  },
};

export const WORKS_FORMS = { close };
