// The editor's second part: the line between the stations, and its headways.

import { h } from "../dom.js";
import { railwayOf } from "../run.js";
import { STATION, faultsOf, labelled } from "./cells.js";
import { lengthOf, makeTwoWay, placeName, replaceSections } from "./layout.js";
import { action, listFaults, rowFaults, rowsOf, table } from "./rows.js";
import { railwayPointer } from "./stations.js";

/** A column for each kind of train that lists its running times in place of a speed. */
function runningTimes(problem) {
  const { sections } = railwayOf(problem);
  const column = (grade, index, field) => ({
    field,
    label: `${grade.id}${field === "run_s" ? "" : ", back"}, min`,
    type: "minutes",
    min: 0.01,
    max: 1440,
    placeholder: "Not run",
    get: (section) => grade[field][sections.indexOf(section)],
    setter: (section) => (seconds) => (grade[field][sections.indexOf(section)] = seconds ?? null),
    pointer: (section) => `/grades/${index}/${field}/${sections.indexOf(section)}`,
  });
  return (problem.grades ?? []).flatMap((grade, index) =>
    ["run_s", "reverse_run_s"].filter((field) => grade[field]).map((field) => column(grade, index, field)),
  );
}

const TRACK_COLUMNS = [
  {
    field: "km",
    label: "Length, km",
    type: "number",
    placeholder: (section, problem) => lengthOf(problem, section),
  },
  {
    field: "tracks",
    label: "Tracks",
    type: "count",
    min: 1,
    max: 8,
    get: ({ tracks = 2 }) => tracks,
    when: ({ tracks }) => !Array.isArray(tracks),
    otherwise: ({ tracks }) => `${tracks.length} named`,
  },
  { field: "speed_kmh", label: "Speed limit, km/h", type: "number", min: 1, max: 1000, placeholder: "None" },
  { field: "one_at_a_time", label: "One train at a time", type: "tick" },
];

const SECTIONS = {
  name: "sections",
  heading: "Section",
  rows(problem) {
    const names = new Map(railwayOf(problem).stations.map(({ id, name = id }) => [id, name]));
    return rowsOf(
      railwayOf(problem).sections,
      `${railwayPointer(problem)}/sections`,
      ({ from, to }) => `${names.get(from)} – ${names.get(to)}`,
    );
  },
  columns: (problem) => [...(problem.network ? TRACK_COLUMNS : []), ...runningTimes(problem)],
  canRemove: (problem) => Boolean(problem.network),
  remove: (problem, { at }) => replaceSections(problem, at, 1, []),
};

const headway = (field, label, more) => ({ field, label, type: "minutes", min: 0.01, max: 1440, ...more });
const HEADWAYS = [
  headway("departure_s", "Between departures, min", { required: true }),
  headway("arrival_s", "Between arrivals, min", { required: true }),
  headway("clear_s", "After an opposing train, min", {
    min: 0,
    placeholder: "As departures",
    when: (_, { network }) => Boolean(network),
  }),
];
const headwayRow = (problem) => ({
  item: railwayOf(problem).headway,
  pointer: `${railwayPointer(problem)}/headway`,
});

function joining(book) {
  const { problem, loose } = book;
  const row = { item: (loose.ends ??= {}), pointer: "/ends" };
  const join = () => {
    const { from, to } = loose.ends;
    if (!from || !to) return `/ends/${from ? "to" : "from"}`;
    const at = problem.network.sections.length;
    replaceSections(problem, at, 0, [{ from, to }]);
    loose.ends = {};
    return `/network/sections/${at}/km`;
  };
  return h(
    "div.line",
    labelled({ ...STATION, field: "from", label: "Join" }, row, book),
    labelled({ ...STATION, field: "to", label: "to" }, row, book),
    action("Add this section", book, join),
  );
}

function allTracks(book) {
  const set = (tracks) => () => {
    for (const section of book.problem.network.sections)
      if (!Array.isArray(section.tracks)) section.tracks = tracks;
  };
  return h(
    "div.line",
    action("All single track", book, set(1)),
    action("All double track", book, set(undefined)),
  );
}

export const twoWayOffer = (book, text) => [
  h(
    "p.muted",
    `This railway is one direction of one line. ${text} A station’s tracks are then shared by both directions.`,
  ),
  action("Make it a two-way line", book, () => makeTwoWay(book.problem)),
];

/** A speed needs a length, and the service would say so once for every service. */
function lengthFaults(problem) {
  const { grades = [], services = [], network } = problem;
  const hasSpeed = ({ grade }) => grades.find(({ id }) => id === grade)?.speed_kmh;
  if (!network || !services.length || problem.trains?.length || !services.every(hasSpeed)) return [];
  return SECTIONS.rows(problem)
    .filter(({ item }) => lengthOf(problem, item) === undefined)
    .map(({ pointer, item }) => ({
      pointer: `${pointer}/km`,
      detail: `Give its length, or the km of ${placeName(problem, item.from)} and ${placeName(problem, item.to)}. Running times follow from it.`,
    }));
}

export const sectionsPart = {
  name: "Track",
  holds: /^\/((network|corridor)\/(sections|headway)|grades\/\d+\/(reverse_)?run_s\/)/,
  count: (problem) => railwayOf(problem).sections.length,
  view(book) {
    const { network } = book.problem;
    const row = headwayRow(book.problem);
    return [
      h("h3", "Headways"),
      h(
        "div.line",
        HEADWAYS.map((column) => labelled(column, row, book)),
      ),
      rowFaults(row.pointer),
      h("h3", "Sections"),
      network?.sections.length > 1 && allTracks(book),
      SECTIONS.columns(book.problem).length > 0 && table(SECTIONS, book),
      network
        ? network.stations.length > 1
          ? joining(book)
          : h("p.muted", "Add the stations first.")
        : twoWayOffer(book, "For single track or branches it needs both."),
    ];
  },
  faults: ({ problem }) => [
    ...faultsOf(HEADWAYS, headwayRow(problem), problem),
    ...listFaults(SECTIONS, problem),
    ...lengthFaults(problem),
  ],
};
