// What the three analyses show alike.

import { h } from "../dom.js";
import { number } from "../text.js";

export const percent = (share, digits = 0) =>
  `${number(Math.round(share * 100 * 10 ** digits) / 10 ** digits)}%`;
export const minutes = (seconds) => `${number(Math.round(seconds / 6) / 10)} min`;

/** A scale is a list of [limit, colour, name]. A value belongs to the first band whose limit is above it. */
export const colourOn = (scale, value) => scale.find(([limit]) => value < limit)[1];

/** An item of the headline. `describe` is given the report. */
export function figure(name, tab, { report, reason, note = "not available" }, describe) {
  if (report) return { name, tab, ...describe(report) };
  if (reason) return { name, tab, value: "–", note, title: reason };
  return { name, tab, value: "…", title: "This is being worked out." };
}

/** What stands in for a report that is not there. */
export function absence({ reason, retry }, doing) {
  return [
    h("p.muted", { role: "status" }, reason ?? doing),
    retry && h("button", { onclick: retry }, "Try again"),
  ];
}

export const draftNote = ({ draft }) =>
  draft && h("p.caution", "This is the timetable before your edits. Re-plan to bring it up to date.");

export const cautions = (warnings) => warnings.map(({ message }) => h("p.caution", message));

/** A labelled field for a whole number of minutes. */
export const minutesField = (label, name, attributes) =>
  h(
    "label",
    label,
    " ",
    h("input", { name, type: "number", min: 0, max: 1440, step: 1, ...attributes }),
    " min",
  );
