// The fields from which the forms of edits are built.

import { view } from "../diagram/viewport.js";
import { $$, h } from "../dom.js";

export const FOCUSED = { autofocus: "" };

/** To ten minutes. */
export const middleOfView = () => Math.round((view.time[0] + view.time[1]) / 1200) * 600;

export const field = (label, control, hint) => h("label", label, control, hint && h("small", hint));
export const wideField = (label, control, hint) => h("label.wide", label, control, hint && h("small", hint));

export const tick = (label, attributes, isTicked) =>
  h("label.tick", h("input", { type: "checkbox", checked: isTicked ? "" : null, ...attributes }), label);

export const numberInput = (name, value, more) =>
  h("input", { name, value, type: "number", min: 0, ...more });

/** Text, since the browser's own field for a time ends at 23:59. */
export const timeInput = (name, value, more) =>
  h("input.time", { name, value, required: "", placeholder: "07:30", autocomplete: "off", ...more });

/** 730, 7.30, 7h30, 7:30 am and ７：３０ all mean 07:30, and 7 means 07:00. Undefined for what is no time. */
export function timeFrom(text) {
  const typed = text.normalize("NFKC").trim().toLowerCase();
  const [, digits, minutes = "00", seconds, half] =
    typed.match(/^(\d{1,2}|\d{3}(?=:))(?:[:.h ]?([0-5]\d)(?:[:.]([0-5]\d))?|h)? ?(?:([ap])\.?m?\.?)?$/) ?? [];
  if (!digits || (half && digits > 12)) return undefined;
  const hours = half ? (digits % 12) + (half === "p" ? 12 : 0) : Number(digits);
  return [String(hours).padStart(2, "0"), minutes, seconds].filter(Boolean).join(":");
}

export const notATime = (text) => `“${text.trim()}” is not a time. Write it as 07:30 or 19:30.`;

/** The faults of a form's times. */
export const unreadTimes = (form) =>
  $$("input.time:enabled", form)
    .filter(({ value, required }) => (required || value.trim()) && !timeFrom(value))
    .map(({ name, value }) => ({ parameter: name, detail: notATime(value) }));

/** Fields that count, and are seen, only while `isWanted()`. That is asked whenever one of `controls` changes. */
export function shownWhile(controls, isWanted, ...fields) {
  const group = h("fieldset.fields.wide.part", fields);
  const show = () => (group.hidden = group.disabled = !isWanted());
  for (const control of controls) control.addEventListener("input", show);
  show();
  return group;
}

export const numberFrom = (text) => (text ? Number(text) : undefined);
export const secondsFrom = (minutes) => (minutes ? Math.round(minutes * 60) : undefined);
