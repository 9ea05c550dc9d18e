// How the timetables of two runs differ.

import { finish, nameOf, start } from "./run.js";
import { state } from "./state.js";
import { SOLVERS, laterOrEarlier, number, when } from "./text.js";

const stationOf = (run, call) => run.scene.stations[call.position];
const timesOf = (run, line) =>
  JSON.stringify(line.calls.map((c) => [stationOf(run, c).id, c.arrival, c.departure, c.stop]));
const stopsOf = (run, line) => line.calls.filter(({ stop }) => stop).map((call) => stationOf(run, call));

let latest = {};

/** The trains that differ, by id, each with what changes from the first run to the second. */
export function differences([a, b]) {
  if (latest.a !== a.planned || latest.b !== b.planned) {
    const ids = new Set([...a.planned.keys(), ...b.planned.keys()]);
    const found = [...ids].map((id) => [id, difference(a, b, id)]).filter(([, what]) => what);
    latest = { a: a.planned, b: b.planned, found: new Map(found) };
  }
  return latest.found;
}

function difference(a, b, id) {
  const [before, after] = [a.planned.get(id), b.planned.get(id)];
  if (!after) return { kind: "Only in A", text: b.leftOut.get(id)?.message ?? "B does not plan this train." };
  if (!before)
    return { kind: "Only in B", text: a.leftOut.get(id)?.message ?? "A does not plan this train." };
  if (timesOf(a, before) === timesOf(b, after)) return null;
  const [leaves, arrives] = [start(after) - start(before), finish(after) - finish(before)];
  const beyond = (these, those) =>
    these
      .filter((one) => !those.some((other) => other.id === one.id))
      .map(({ name }) => name)
      .join(", ");
  const [added, dropped] = [
    beyond(stopsOf(b, after), stopsOf(a, before)),
    beyond(stopsOf(a, before), stopsOf(b, after)),
  ];
  const changes = [
    leaves && `leaves ${laterOrEarlier(leaves)}`,
    arrives && `arrives ${laterOrEarlier(arrives)}`,
    added && `also stops at ${added}`,
    dropped && `does not stop at ${dropped}`,
  ];
  return {
    kind: "Changed",
    text: `In B it ${changes.filter(Boolean).join(", ") || "has other times on the way"}.`,
  };
}

/** Whether two runs answer the same question, so that their objectives can be compared. */
export function isSameProblem(runs) {
  const [a, b] = runs.map(({ problem }) =>
    JSON.stringify({ ...problem, name: undefined, solver: undefined, warm_start: undefined }),
  );
  return a === b;
}

/** What tells this job from the one beside it: the first thing in which they differ. */
export function sideName(run) {
  const other = state.runs.find((one) => one !== run) ?? run;
  if (other.job.parent_id === run.job.id) return "Before the edits";
  if (run.job.parent_id === other.job.id) return "After the edits";
  const marks = [
    nameOf,
    ({ job }) => job.edit_summary ?? "Not edited",
    ({ job, solution }) => SOLVERS[solution?.solver.name ?? job.solver],
    ({ job }) => `Time limit ${number(job.time_limit_s)} s`,
    ({ job }) => `Submitted ${when(job.created_at)}`,
  ];
  return marks.find((mark) => mark(run) !== mark(other))?.(run) ?? `Job ${run.job.id.slice(0, 8)}`;
}
