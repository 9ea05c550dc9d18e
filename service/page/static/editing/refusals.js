// Why the service refused an edit or a railway, in a planner's words, and what would get an edit through.

import { railwayOf } from "../run.js";
import { duration, words } from "../text.js";

const FIELDS = {
  min_dwell_s: "the shortest stop",
  max_dwell_s: "the longest stop",
  must_stop: "list of stops",
  max_delay_s: "the time that it may leave later",
  every_s: "the interval",
  run_s: "running times",
  speed_kmh: "a top speed",
  time_step_s: "the time step",
  period_s: "the period",
  clear_s: "the wait after a section is cleared",
  turn_s: "the turn time",
  stop_tracks: "the tracks with a platform",
  both_ways: "both ways",
};
const PHRASES = [
  [/"\w+" needs a network: .*/, "This needs a line that trains use in both directions."],
  [/"\w+" needs a day of single trains\./, "This needs a day of single trains."],
  [/ Leave out "tracks".*| To close one track, give.*| Give one to that of.*/, ""],
  [
    /Give one in the grade, or as run_s.*/,
    "Give it one under Track, or choose a kind of train that has a speed.",
  ],
  [/ every_s is in seconds.*| With "sections", stations may.*/, ""],
  [/Use a shorter time_step_s.*/, "Choose times and intervals in whole minutes."],
  [/The id (".*") is a duplicate: the (\w+) at .*/, "Another $2 is called $1 already."],
  [/ by the section at \S+, which/, " by a section, which"],
  [/Name a station on the right one,/, "Choose a station under “By way of”,"],
  [/^"id"/, "The name"],
  [/service's id/, "service's name"],
  [/Round it, or set time_step_s.*/, "Round it."],
  [/\(the default\)|, the default(?=[,.])/g, ""],
  [/but a max_dwell_s of 0 forbids any stop/, "where no train may stop"],
  [/(dwell_s(?: is|,)) (\d+)/g, "$1 $2 s"],
  [/(latest|earliest)_(arrival|departure)/g, "$1 $2"],
  [/"?\b([a-z]+(?:_[a-z]+)+)\b"?/g, (all, name) => FIELDS[name] ?? all],
  [/\b(\d+) s\b/g, (all, seconds) => duration(Number(seconds))],
];

/** `run` is anything with a problem. */
export function plainly(text, { problem }) {
  const { stations } = railwayOf(problem);
  const nameOf = (id) => stations.find((station) => station.id === id)?.name;
  const named = text
    .replace(/"([^"]+)"/g, (all, id) => nameOf(id) ?? all)
    .replace(/ \(([^()]+)\)/g, (all, id) => (nameOf(id) ? "" : all));
  const said = PHRASES.reduce((sentence, [pattern, wording]) => sentence.replace(pattern, wording), named);
  return said.replace(/^(the|braking|acceleration) /, (word) => words(word));
}

/** The field of an edit that a fault points to. */
export const fieldOf = ({ pointer }) => pointer?.split("/")[3];

const says = (pattern) => (fault) => pattern.test(fault.detail);
const at = (field) => (fault, edit) => fieldOf(fault) === field && edit.kind === "close";
const without = (edit, ...fields) =>
  Object.fromEntries(Object.entries(edit).filter(([field]) => !fields.includes(field)));

/** A remedy is {name, edits} to make in place of the edit, or {name, form} to fill in first. */
const REMEDIES = [
  [
    says(/Roll the timetable out|timetable that repeats/),
    () => ({ name: "Roll out a day…", form: { kind: "roll_out" } }),
  ],
  [
    (fault) => fieldOf(fault) === "whole_day",
    (edit) => ({ name: "Yes, close it for that long", edits: [{ ...edit, whole_day: true }] }),
  ],
  [
    says(/Unpin it first/),
    (edit, { detail }) => {
      // The train in the way may be one that is coupled to the edit's, or that of a change in force.
      const train =
        detail.match(/^(?:The \w+ of )?(.+?) (?:is pinned|is a fixed|at .* is pinned)/)?.[1] ?? edit.train;
      return { name: `Unpin ${train} and do it`, edits: [{ kind: "unpin", train }, edit] };
    },
  ],
  [says(/\bfr(ozen|eeze)\b/), () => ({ name: "Move the freeze back…", form: { kind: "freeze" } })],
  [
    says(/To bring it in, move it/),
    ({ train }) => ({ name: `Move ${train}…`, form: { kind: "move", train } }),
  ],
  [
    (fault, edit) => fieldOf(fault) === "id" && edit.kind === "add",
    (edit) => ({ name: "Take the next free number", edits: [without(edit, "id")] }),
  ],
  [at("tracks"), (edit) => ({ name: "Close every track", edits: [without(edit, "tracks", "wrong_way_s")] })],
  [at("one_way"), (edit) => ({ name: "Close both directions", edits: [without(edit, "one_way")] })],
  [
    at("turn_at"),
    (edit) => ({
      name: "Turn at the nearest stations",
      edits: [{ ...without(edit, "turn_at"), short_turn: true }],
    }),
  ],
  [
    at("via"),
    (edit) => ({ name: "Turn trains back instead", edits: [{ ...without(edit, "via"), short_turn: true }] }),
  ],
  [says(/needs a network|no stop is allowed/), () => ({ name: "Edit the railway…", railway: true })],
];

export function remediesFor(edit, { errors = [] }) {
  const found = errors.flatMap(
    (fault) => REMEDIES.find(([fits]) => fits(fault, edit))?.[1](edit, fault) ?? [],
  );
  return [...new Map(found.map((remedy) => [remedy.name, remedy])).values()];
}
