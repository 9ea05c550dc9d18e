// Edits in words.

import { stationName } from "../run.js";
import { counted, duration, laterOrEarlier, number, words } from "../text.js";

export const headwayName = (field) => words(field.replace(/_s$/, ""));

const SENTENCES = {
  add: ({ id, like, departure, origin, destination }, at) =>
    `Add ${id ?? "a train"}${like ? ` like ${like}` : ""}` +
    `${origin && destination ? ` from ${at(origin)} to ${at(destination)}` : ""}, leaving at ${departure}`,
  remove: ({ train }) => `Remove ${train}`,
  pin: ({ train }) => `Pin ${train}`,
  unpin: ({ train }) => `Unpin ${train}`,
  delay: ({ train, by_s: by, station }, at) =>
    `Delay ${train} by ${duration(by)}${station ? ` at ${at(station)}` : ""}`,
  move: ({ train, departure, by_s: by }) =>
    `Move ${train} ${departure ? `to ${departure}` : laterOrEarlier(by)}`,
  stops: ({ train, add = [], remove = [], dwell_s: dwell }, at) =>
    `Let ${train} ` +
    [
      add.length && `stop ${dwell ? `${duration(dwell)} ` : ""}at ${add.map(at).join(", ")}`,
      remove.length && `pass ${remove.map(at).join(", ")}`,
    ]
      .filter(Boolean)
      .join(" and "),
  priority: ({ train, priority }) => `Give ${train} priority ${number(priority)}`,
  close: (
    { from, to, start, end, one_way: isOneWay, tracks, short_turn: isShort, turn_at: turns, via },
    at,
  ) =>
    [
      `Close ${at(from)} ${isOneWay ? "→" : "–"} ${at(to)} from ${start} to ${end}`,
      tracks && `with ${counted(tracks, "track")} open`,
      via?.length && `diverting by ${via.map(at).join(", ")}`,
      turns?.length ? `turning at ${turns.map(at).join(", ")}` : isShort && "turning short",
    ]
      .filter(Boolean)
      .join(", "),
  headway: ({ kind, station, reset, ...headways }, at) =>
    reset
      ? `Remove the headways of ${at(station)}`
      : `Set headways${station ? ` at ${at(station)}` : ""}: ` +
        Object.entries(headways)
          .filter(([, seconds]) => seconds !== null)
          .map(([field, seconds]) => `${headwayName(field).toLowerCase()} ${duration(seconds)}`)
          .join(", "),
  tracks: ({ station, tracks, platforms }, at) => {
    const named = platforms && `the tracks ${platforms.flatMap((group) => group.tracks).join(", ")}`;
    return `Give ${at(station)} ${named ?? (Number.isFinite(tracks) ? counted(tracks, "track") : "any number of tracks")}`;
  },
  link: ({ from, to, station }, at) =>
    station ? `Connect ${from} to ${to} at ${at(station)}` : `Turn ${from} into ${to}`,
  fleet: ({ grade, turn_s }) => `Work ${grade ?? "the trains"} with sets that turn in ${duration(turn_s)}`,
  roll_out: ({ start, end }) => `Roll out from ${start} to ${end}`,
  unlink: ({ from, to, station }, at) => `Unlink ${from} and ${to}${station ? ` at ${at(station)}` : ""}`,
  freeze: ({ before }) => `Freeze all before ${before}`,
  thaw: ({ before }) => (before ? `Move the freeze back to ${before}` : "Lift the freeze"),
  report: ({ train, station, arrival, departure, still_there }, at) =>
    `${train} ` +
    [
      arrival && `reached ${at(station)} at ${arrival}`,
      still_there && `is still at ${at(station)}`,
      departure && `left ${arrival ? "" : `${at(station)} `}at ${departure}`,
    ]
      .filter(Boolean)
      .join(" and "),
  cancel: ({ train, station }, at) => `End ${train} at ${station ? at(station) : "its next stop"}`,
  withdraw: ({ change }, at, earlier) =>
    earlier(change) ? `Lift: ${earlier(change)}` : "Lift an earlier change",
  amend: ({ kind, change, ...fields }, at, earlier) =>
    earlier(change, fields) ? `Now: ${earlier(change, fields)}` : "Change an earlier edit",
};

/** `run` is the one to which the edit was made. Its scene alone will do, but for lifted and amended changes. */
export function describeEdit(edit, run) {
  const scene = run?.scene ?? run;
  const at = (id) => (scene?.stations ? stationName(scene, id) : id);
  const earlier = (id, fields) => {
    const found = run?.problem?.in_force?.find((change) => change.id === id);
    return found && describeEdit({ ...found.edit, ...fields }, run);
  };
  return SENTENCES[edit.kind]?.(edit, at, earlier) ?? words(edit.kind);
}
