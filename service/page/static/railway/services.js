// The editor's third part: the services, and trains that run once.

import { addressOf } from "../address.js";
import { get, jobPath } from "../api/http.js";
import { h } from "../dom.js";
import { railwayOf } from "../run.js";
import { counted } from "../text.js";
import { STATION, faultsOf, labelled } from "./cells.js";
import { journeysOf, placeName, routeBetween } from "./layout.js";
import { action, paged, removeButton, rowFaults, rowsOf } from "./rows.js";
import { twoWayOffer } from "./sections.js";
import { addGrade, freeName } from "./stock.js";

const endOf = (journey, field, problem) =>
  journey[field] ?? problem.corridor?.stations.at(field === "origin" ? 0 : -1)?.id;

/** The stations between its ends, along the shortest way through its calls. */
function stationsOn(journey, problem) {
  const calls = (journey.calls ?? []).map(({ station }) => station);
  const through = [endOf(journey, "origin", problem), ...calls, endOf(journey, "destination", problem)];
  return through
    .slice(1)
    .flatMap((goal, at) => routeBetween(problem, through[at], goal).slice(1))
    .slice(0, -1);
}

/** A stop that lies off that way is still shown, so that it can be taken out. */
const routeOf = (journey, problem) => [
  ...new Set([...stationsOn(journey, problem), ...(journey.must_stop ?? [])]),
];

/** A choice that changes the route. Stops that are no longer on it go, and the others take its order. */
const steering = (field, label, valueFor = (id) => id) => ({
  ...STATION,
  field,
  label,
  redraws: true,
  setter: (journey, problem) => (id) => {
    journey[field] = id && valueFor(id);
    const route = stationsOn(journey, problem);
    const isJoined = routeBetween(problem, journey.origin, journey.destination).length > 1;
    for (const stops of ["must_stop", "may_stop"])
      if (isJoined && journey[stops]) journey[stops] = route.filter((stop) => journey[stops].includes(stop));
  },
});

/** Only a railway with a loop in it leaves a choice, and calls that say more than the way are not touched. */
const VIA = {
  ...steering("calls", "By way of", (station) => [{ station }]),
  none: "The shortest",
  get: ({ calls }) => calls?.[0]?.station,
  when: ({ calls = [] }, { network }) =>
    Boolean(network) &&
    network.sections.length >= network.stations.length &&
    calls.flatMap(Object.keys).length <= 1,
};

const kindsOf = ({ grades }) =>
  grades.map(({ id, speed_kmh: speed }) => ({ id, name: speed ? `${id}, ${speed} km/h` : id }));

function columnsOf(journey, problem) {
  const isService = "times" in journey;
  const ends = problem.network ? { required: true } : { none: "The end of the line" };
  return [
    { field: "id", label: isService ? "Name" : "Number", type: "text", required: true },
    { ...steering("origin", "From"), ...ends },
    { ...steering("destination", "To"), ...ends },
    VIA,
    {
      field: "grade",
      label: "Kind of train",
      type: "choice",
      choices: kindsOf,
      required: true,
    },
    problem.fleets?.length > 0 && {
      field: "fleet",
      label: "Fleet",
      type: "choice",
      choices: ({ fleets }) => fleets,
      none: "None",
    },
    !isService && { field: "departure", label: "Leaves at", type: "time", required: true },
    {
      field: "max_delay_s",
      label: "May leave later, min",
      type: "minutes",
      placeholder: isService ? "Any minute" : (problem.max_delay_s ?? 1800) / 60,
    },
    isService && { field: "both_ways", label: "Both ways", type: "tick" },
  ].filter(Boolean);
}

const TIMES = [
  { field: "from", label: "First train", type: "time", required: true },
  { field: "until", label: "Last train", type: "time", required: true },
  { field: "every_s", label: "Every, min", type: "minutes", min: 1, max: 10_080, required: true },
];
const timesOf = ({ item, pointer }) =>
  rowsOf(item.times, `${pointer}/times`, (_, at) => `times ${at + 1} of ${item.id}`);

function timesView(row, book) {
  const { times } = row.item;
  const another = () => {
    times.push({ from: times.at(-1).until, every_s: times.at(-1).every_s });
    return `${row.pointer}/times/${times.length - 1}/until`;
  };
  return timesOf(row).map((own) => [
    h(
      "div.line",
      TIMES.map((column) => labelled(column, own, book)),
      times.length > 1 && removeButton(own.name, book, () => times.splice(own.at, 1)),
      own.at === times.length - 1 && action("Add a peak or other times", book, another, { class: "quiet" }),
    ),
    rowFaults(own.pointer),
  ]);
}

function stopsView({ item, pointer }, book) {
  const route = routeOf(item, book.problem);
  const choose = (isWanted) => void (item.must_stop = route.filter(isWanted));
  const box = (id) => {
    const oninput = ({ target }) =>
      choose((one) => (one === id ? target.checked : item.must_stop?.includes(one)));
    const checked = item.must_stop?.includes(id) ? "" : null;
    return h(
      "label.tick",
      h("input", { type: "checkbox", checked, oninput, "data-pointer": `${pointer}/must_stop` }),
      placeName(book.problem, id),
    );
  };
  const all = (label, isWanted) => action(label, book, () => choose(() => isWanted), { class: "quiet" });
  return (
    route.length > 0 &&
    h(
      "div.stops",
      { role: "group", "aria-label": "Stops" },
      "Stops",
      route.map(box),
      all("All", true),
      all("None", false),
    )
  );
}

const card = (list, book) => (row) =>
  h(
    "section.journey",
    { "aria-label": row.name },
    h(
      "div.line",
      columnsOf(row.item, book.problem).map((column) => labelled(column, row, book)),
      removeButton(row.name, book, () => book.problem[list.name].splice(row.at, 1)),
    ),
    stopsView(row, book),
    row.item.times && timesView(row, book),
    rowFaults(row.pointer),
  );

// A train with times of its own at its stations is changed on the diagram, which moves them all.
const isTimed = ({ calls = [] }) =>
  calls.some((call) => Object.keys(call).some((field) => /^(earliest|latest|due)_/.test(field)));

const SERVICES = {
  name: "services",
  rows: ({ services }) => rowsOf(services, "/services", ({ id }) => `Service ${id ?? ""}`),
};
const TRAINS = {
  name: "trains",
  rows: ({ trains }) =>
    rowsOf(trains, "/trains", ({ id }) => `Train ${id ?? ""}`).filter(({ item }) => !isTimed(item)),
};

/** It runs the whole way and stops everywhere, with a kind of train that has running times. */
function addJourney(problem, field, prefix, own) {
  const { stations } = railwayOf(problem);
  const runsEverywhere = (one) => one.passenger !== false && (one.speed_kmh || one.run_s?.every(Boolean));
  const grade = problem.grades.find(runsEverywhere) ?? addGrade(problem);
  const journey = {
    id: freeName(prefix, journeysOf(problem)),
    grade: grade.id,
    origin: stations[0]?.id,
    destination: stations.at(-1)?.id,
    // A fleet whose sets are all placed has none to spare.
    fleet: problem.fleets?.find(({ start }) => !start)?.id,
    ...own,
  };
  journey.must_stop = stationsOn(journey, problem).filter(
    (id) => stations.find((one) => one.id === id).max_dwell_s !== 0,
  );
  return `/${field}/${(problem[field] ??= []).push(journey) - 1}/id`;
}

function usualTimes({ period_s: period }) {
  if (period && period < 86400) return { from: "06:00", until: "06:00", every_s: period };
  return { from: "06:00", until: "22:00", every_s: 3600 };
}

/** By run: the job from which its re-plans began, if that has services. */
const servicesJobs = new WeakMap();

async function servicesJobOf({ id, parent_id: parent }) {
  if (parent) return servicesJobOf(await get(jobPath(parent)));
  return (await get(jobPath(id, "problem"))).services?.length ? id : null;
}

function timedNote(count, run) {
  const note = h("p.muted", `Not listed: ${counted(count, "train")} with set times, which you change on the diagram.`);
  if (!run?.job?.parent_id) return note;
  if (!servicesJobs.has(run)) servicesJobs.set(run, servicesJobOf(run.job).catch(() => null));
  const leave = () => note.closest("dialog").close();
  servicesJobs.get(run).then((job) => {
    if (!job) return;
    const link = h("a", { href: addressOf({ job }), onclick: leave }, "open the earlier job that has them");
    note.append(" Re-planning turned the services into these single trains. To change a service, ", link, ".");
  });
  return note;
}

export const servicesPart = {
  name: "Services",
  holds: /^\/(services|trains|nothing)/,
  count: (problem) => SERVICES.rows(problem).length + TRAINS.rows(problem).length,
  view(book) {
    const { problem } = book;
    if (problem.model !== "st")
      return h(
        "p.muted",
        "This problem chooses among trains whose times are given, and takes no services. Once it has been re-planned with any edit, it does.",
      );
    const timed = (problem.trains?.length ?? 0) - TRAINS.rows(problem).length;
    const service = () =>
      addJourney(problem, "services", "S", { both_ways: true, times: [usualTimes(problem)] });
    const train = () => addJourney(problem, "trains", "T", { departure: "10:00" });
    return [
      problem.network
        ? h(
            "p.muted",
            "A service repeats at the same minutes. The solver chooses those minutes, unless you limit how much later it may leave.",
          )
        : twoWayOffer(book, "For services it needs both."),
      [SERVICES, TRAINS].map((list) => paged(list, book, (rows) => rows.map(card(list, book)))),
      timed > 0 && timedNote(timed, book.run),
      rowFaults("/nothing"),
      h(
        "div.line",
        problem.network && action("Add a service", book, service),
        action("Add a single train", book, train),
      ),
    ];
  },
  faults({ problem }) {
    if (problem.model === "st" && !journeysOf(problem).length && !problem.fixed_trains?.length)
      return [{ pointer: "/nothing", detail: "There is nothing to plan yet. Add a service or a train." }];
    return [...SERVICES.rows(problem), ...TRAINS.rows(problem)].flatMap((row) => [
      ...faultsOf(columnsOf(row.item, problem), row, problem),
      ...timesOf(row).flatMap((own) => faultsOf(TIMES, own, problem)),
    ]);
  },
};
