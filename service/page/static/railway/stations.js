// The editor's first part: the stations, pasted or typed.

import { fill, h, stationSelect } from "../dom.js";
import { railwayOf } from "../run.js";
import { counted, number } from "../text.js";
import { addBranch, addToLine, isLine, removeStation } from "./layout.js";
import { readStations } from "./paste.js";
import { action, listFaults, rowFaults, rowsOf, table } from "./rows.js";

const EXAMPLE = "Inverness\t0\nBeauly\t16.2\nMuir of Ord\t21.0";
const MOST_NAMED = 12;

export const railwayPointer = (problem) => (problem.network ? "/network" : "/corridor");

const STATIONS = {
  name: "stations",
  rows: (problem) =>
    rowsOf(railwayOf(problem).stations, `${railwayPointer(problem)}/stations`, ({ id, name }) => name ?? id),
  columns: (problem) =>
    [
      {
        field: "name",
        label: "Station",
        type: "text",
        get: ({ id, name }) => name ?? id,
        placeholder: ({ id }) => id,
      },
      { field: "km", label: "km", type: "number", min: -1e6 },
      {
        field: "tracks",
        label: "Tracks",
        type: "count",
        max: 10_000,
        placeholder: "No limit",
        when: ({ platforms }) => !platforms,
        otherwise: ({ platforms }) => `${platforms.flatMap(({ tracks }) => tracks).length} named`,
      },
      problem.model === "st" && {
        field: "min_dwell_s",
        label: "Shortest stop, min",
        type: "minutes",
        placeholder: 2,
      },
      problem.model === "st" && {
        field: "max_dwell_s",
        label: "Longest stop, min",
        type: "minutes",
        placeholder: 15,
      },
    ].filter(Boolean),
  remove: (problem, { item }) => removeStation(problem, item.id),
};

/** Adds the stations in the box, unless they have faults. */
export function takePasted({ problem, loose }) {
  const { stations, faults } = readStations(loose.pasted ?? "");
  if (faults.length || !stations.length) return;
  const track = problem.network && loose.tracks === "1" ? { tracks: 1 } : {};
  const junction = junctionOf(problem, loose);
  if (junction) addBranch(problem, junction, stations, track);
  else addToLine(problem, stations, track);
  Object.assign(loose, { pasted: "", junction: "" });
}

/** On a network that is no plain line, km do not say where a station lies, so new ones are always a branch. */
function junctionOf(problem, { junction }) {
  const { stations } = railwayOf(problem);
  return (
    stations.find(({ id }) => id === junction)?.id ?? (isLine(railwayOf(problem)) ? "" : stations[0]?.id)
  );
}

function reading(text) {
  const { stations, faults } = readStations(text);
  if (faults.length) return h("span.refused", faults.slice(0, 5).join(" "));
  const said = ({ name, km, tracks }) =>
    [name, km !== undefined && `km ${number(km)}`, tracks !== undefined && counted(tracks, "track")]
      .filter(Boolean)
      .join(", ");
  return stations.length
    ? `${counted(stations.length, "station")}: ${stations.slice(0, MOST_NAMED).map(said).join(" · ")}${stations.length > MOST_NAMED ? " …" : ""}`
    : "One to a line: the name, its km and, if you like, its tracks. Columns from a spreadsheet will do.";
}

function pasteBox(book) {
  const { problem, loose } = book;
  const { stations } = railwayOf(problem);
  const read = h("small", { role: "status" }, reading(loose.pasted ?? ""));
  const oninput = ({ target }) => fill(read, reading((loose.pasted = target.value)));
  const box = h(
    "textarea",
    {
      rows: stations.length ? 2 : 8,
      placeholder: stations.length ? null : EXAMPLE,
      "data-pointer": "/pasted",
      oninput,
    },
    loose.pasted ?? "",
  );
  const choice = (label, name, choices, chosen) =>
    h(
      "label",
      { oninput: ({ target }) => (loose[name] = target.value) },
      label,
      stationSelect(name, choices, chosen),
    );
  const places = [
    ...(isLine(railwayOf(problem)) ? [{ id: "", name: "On the line, by their km" }] : []),
    ...stations.map(({ id, name = id }) => ({ id, name: `On a branch from ${name}` })),
  ];
  const tracks = [
    { id: "2", name: "Double track" },
    { id: "1", name: "Single track" },
  ];
  const add = () => {
    takePasted(book);
    return "/pasted";
  };
  return h(
    "div.paste",
    h(
      "label",
      stations.length ? "More stations" : "Paste or type the stations, in their order along the line",
      box,
    ),
    read,
    rowFaults("/pasted"),
    h(
      "div.line",
      problem.network &&
        stations.length > 0 &&
        choice("Where", "junction", places, junctionOf(problem, loose)),
      problem.network && choice("New line", "tracks", tracks, loose.tracks),
      action("Add these stations", book, add),
    ),
  );
}

/** The service asks for km in order only while the sections are implied. */
function orderFaults({ problem, hadSections }) {
  const rows = STATIONS.rows(problem).filter(({ item }) => Number.isFinite(item.km));
  if (hadSections || rows.length < 2 || !isLine(railwayOf(problem))) return [];
  const steps = rows.slice(1).map(({ item }, at) => Math.sign(item.km - rows[at].item.km));
  const sign = Math.sign(steps.reduce((sum, step) => sum + step)) || steps[0] || 1;
  return rows.slice(1).flatMap(({ pointer, name, item }, at) => {
    const detail = `${name} at km ${number(item.km)} does not lie beyond ${rows[at].name} at km ${number(rows[at].item.km)}.`;
    return steps[at] === sign ? [] : { pointer: `${pointer}/km`, detail };
  });
}

export const stationsPart = {
  name: "Stations",
  holds: /^\/(pasted|(network|corridor)\/stations)/,
  count: (problem) => railwayOf(problem).stations.length,
  view: (book) => [
    railwayOf(book.problem).stations.length > 0 &&
      h(
        "p.muted",
        "On single track, a station with 2 tracks is a passing loop, and one with 1 is a halt where trains cannot cross.",
      ),
    table(STATIONS, book),
    pasteBox(book),
  ],
  faults(book) {
    const isUnread = readStations(book.loose.pasted ?? "").faults.length > 0;
    const isShort = railwayOf(book.problem).stations.length < 2;
    const detail = isUnread
      ? "Correct these lines, or empty the box."
      : "A railway needs at least two stations.";
    return [
      ...listFaults(STATIONS, book.problem),
      ...orderFaults(book),
      ...(isUnread || isShort ? [{ pointer: "/pasted", detail }] : []),
    ];
  },
};
