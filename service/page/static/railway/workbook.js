// The copy of a problem that the editor works on. What was typed outlasts closing the editor, and a reload.

import { recall, remember } from "../memory.js";
import { railwayOf } from "../run.js";
import { chainOf, isLine } from "./layout.js";

export const NEW_GRADE = { speed_kmh: 120, acceleration: 0.6, braking: 0.7, slack_s: 120 };

const BLANK = {
  model: "st",
  name: "New railway",
  // Short journeys come first. Of equal ones, that nearest to the times asked for wins.
  weights: { travel: 1, delay: 0.05 },
  grades: [{ id: "Regional", ...NEW_GRADE }],
  network: { stations: [], headway: { departure_s: 180, arrival_s: 180, clear_s: 60 } },
};

/** Where the typing is kept: for a run's problem or, without a run, for a new railway. */
export function placeOf(run) {
  if (!run) return "railway:new";
  return `railway:${run.job?.id ?? run.fileKey ?? new URLSearchParams(location.hash.slice(1)).get("example")}`;
}

export class Workbook {
  /** Text that is not yet part of the problem, the part that is shown, and so on. */
  loose = {};
  faults = [];

  constructor(run) {
    this.run = run;
    this.place = placeOf(run);
    const { solver, ...given } = run ? { ...run.problem, name: run.job?.name ?? run.problem.name } : BLANK;
    this.solver = solver;
    this.hadSections = Boolean(railwayOf(given).sections);
    const railway = given.network ? "network" : "corridor";
    given[railway] = {
      ...given[railway],
      sections: given[railway].sections ?? chainOf(given[railway].stations),
    };
    this.given = new Map(Object.entries(given).map(([field, value]) => [field, JSON.stringify(value)]));
    this.reset();
    const { changed = {}, loose = {} } = recall(this.place) ?? {};
    for (const [field, value] of Object.entries(changed)) this.problem[field] = value ?? undefined;
    this.loose = loose;
  }

  reset() {
    this.problem = Object.fromEntries(
      [...this.given].map(([field, text]) => [field, text && JSON.parse(text)]),
    );
    [this.loose, this.faults] = [{}, []];
  }

  /** Only these are kept, since a country's trains would not fit in the browser's storage. */
  changed() {
    const fields = new Set([...this.given.keys(), ...Object.keys(this.problem)]);
    const differs = (field) => JSON.stringify(this.problem[field]) !== this.given.get(field);
    return Object.fromEntries(
      [...fields].filter(differs).map((field) => [field, this.problem[field] ?? null]),
    );
  }

  save() {
    remember(this.place, { changed: this.changed(), loose: this.loose });
  }

  /** For the service. Sections that the problem only implied stay implied, unless they now say more. */
  written() {
    const problem = { ...this.problem, solver: { ...this.solver, time_limit_s: Number(this.timeLimit) } };
    const { sections, ...railway } = railwayOf(problem);
    const isPlain = ({ from, to, ...rest }) => Object.values(rest).every((value) => value === undefined);
    if (problem.corridor) problem.corridor = railway;
    else if (!this.hadSections && isLine(problem.network) && sections.every(isPlain))
      problem.network = railway;
    if (problem.planned) problem.planned = this.#plannedWithChanges();
    return problem;
  }

  /** Lifting a change in force brings back the planned railway, which must not undo what was typed here. */
  #plannedWithChanges() {
    const [before, now, { planned }] = [railwayOf(this.run.problem), railwayOf(this.problem), this.problem];
    const carried = (kept, old = {}, own = old) => {
      const isChanged = (field) => JSON.stringify(old[field]) !== JSON.stringify(own[field]);
      const fields = Object.keys({ ...old, ...own }).filter(isChanged);
      return kept && { ...kept, ...Object.fromEntries(fields.map((field) => [field, own[field]])) };
    };
    const find = ({ stations }, { id }) => stations.find((station) => station.id === id);
    return {
      ...planned,
      headway: carried(planned.headway, before.headway, now.headway),
      stations: planned.stations?.map((kept) => carried(kept, find(before, kept), find(now, kept))),
    };
  }

  get timeLimit() {
    return this.loose.timeLimit ?? this.solver?.time_limit_s ?? 10;
  }
}
