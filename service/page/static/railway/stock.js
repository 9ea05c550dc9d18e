// The editor's last part: the kinds of train with their speeds, and the fleets.

import { h } from "../dom.js";
import { journeysOf, linesOf } from "./layout.js";
import { action, listFaults, rowsOf, table } from "./rows.js";
import { NEW_GRADE } from "./workbook.js";

export function freeName(prefix, taken) {
  let count = 1;
  while (taken.some(({ id }) => id === `${prefix}${count}`)) count++;
  return `${prefix}${count}`;
}

export function addGrade({ grades }) {
  grades.push({ id: freeName("Kind ", grades), ...NEW_GRADE });
  return grades.at(-1);
}

/** Its trains follow a change of name. They are found beforehand, as a name may equal another while it is typed. */
const name = (label, reference) => ({
  field: "id",
  label,
  type: "text",
  required: true,
  setter(item, problem) {
    const all = [linesOf(problem), problem.warm_start?.rotations, problem.planned?.rotations];
    const users = all.flatMap((some) => some ?? []).filter((one) => item.id && one[reference] === item.id);
    return (id) => {
      item.id = id;
      for (const user of id ? users : []) user[reference] = id;
    };
  },
});

const bySpeed = { type: "number", when: ({ run_s: times }) => !times };
const speedChange = (field, label, extra) => ({
  ...bySpeed,
  field,
  label,
  min: 0.01,
  max: 5,
  when: (grade) => !grade.run_s && !grade[extra],
  otherwise: (grade) => grade[extra] > 0 && `${grade[extra] / 60} min lost`,
});

const GRADES = {
  name: "kinds of train",
  rows: ({ grades }) => rowsOf(grades, "/grades", ({ id = "" }) => id),
  columns: () => [
    name("Kind of train", "grade"),
    {
      ...bySpeed,
      field: "speed_kmh",
      label: "Top speed, km/h",
      min: 1,
      max: 1000,
      otherwise: () => "Times under Track",
    },
    speedChange("acceleration", "Acceleration, m/s²", "start_extra_s"),
    speedChange("braking", "Braking, m/s²", "stop_extra_s"),
    { field: "slack_s", label: "May lose on a section, min", type: "minutes", max: 1440, placeholder: 0 },
    { field: "passenger", label: "Passengers", type: "tick", usually: true },
  ],
  canRemove: ({ grades }) => grades.length > 1,
  remove: ({ grades }, { at }) => grades.splice(at, 1),
};

const FLEETS = {
  name: "fleets",
  rows: ({ fleets }) => rowsOf(fleets, "/fleets", ({ id = "" }) => id),
  columns: () => [
    name("Fleet", "fleet"),
    { field: "turn_s", label: "Turns in, min", type: "minutes", required: true },
    { field: "sets", label: "Most sets", type: "count", placeholder: "No limit" },
    { field: "cost", label: "A set is worth, min of travel", type: "number", max: 1e9, placeholder: 1000 },
    { field: "balanced", label: "Ends the day as it began", type: "tick" },
  ],
  remove(problem, { at, item }) {
    problem.fleets.splice(at, 1);
    for (const journey of journeysOf(problem)) if (journey.fleet === item.id) delete journey.fleet;
    const { warm_start: before } = problem;
    if (before?.rotations) before.rotations = before.rotations.filter(({ fleet }) => fleet !== item.id);
  },
};

/** The first fleet works every passenger train. */
function addFleet(problem) {
  const fleets = (problem.fleets ??= []);
  const id = freeName("F", fleets);
  const isFreight = ({ grade }) => problem.grades.find((one) => one.id === grade)?.passenger === false;
  if (!fleets.length) for (const journey of journeysOf(problem)) if (!isFreight(journey)) journey.fleet = id;
  return `/fleets/${fleets.push({ id, turn_s: 360, cost: 300 }) - 1}/id`;
}

export const stockPart = {
  name: "Speeds and fleet",
  holds: /^\/(grades|fleets)/,
  applies: ({ model }) => model === "st",
  view(book) {
    const { problem } = book;
    const grade = () => `/grades/${problem.grades.indexOf(addGrade(problem))}/id`;
    return [
      h("h3", "Kinds of train"),
      table(GRADES, book),
      action("Add a kind of train", book, grade),
      problem.network && [
        h("h3", "Fleets"),
        h(
          "p.muted",
          "With a fleet, the solver also plans which set works which train, and shifts trains where that saves a set.",
        ),
        table(FLEETS, book),
        action("Add a fleet", book, () => addFleet(problem)),
      ],
    ];
  },
  faults: ({ problem }) => [...listFaults(GRADES, problem), ...listFaults(FLEETS, problem)],
};
