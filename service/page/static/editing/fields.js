// The fields from which the forms of edits are built.

import { h } from "../dom.js";

export const field = (label, control, hint) => h("label", label, control, hint && h("small", hint));
export const wideField = (label, control, hint) => h("label.wide", label, control, hint && h("small", hint));

export const tick = (label, attributes, isTicked) =>
  h("label.tick", h("input", { type: "checkbox", checked: isTicked ? "" : null, ...attributes }), label);

export const numberInput = (name, value, more) =>
  h("input", { name, value, type: "number", min: 0, ...more });

/** Text, since the browser's own field for a time ends at 23:59. */
export const timeInput = (name, value, more) =>
  h("input", { name, value, required: "", placeholder: "07:30", autocomplete: "off", ...more });

/** 730, 7.30 and ７：３０ all mean 07:30. Anything else is left for the service to refuse. */
export function timeFrom(text) {
  const typed = text.normalize("NFKC").trim();
  const parts = typed.match(/^(\d{1,3})[:.h ]?(\d\d)(?:[:.](\d\d))?$/);
  return parts ? [parts[1].padStart(2, "0"), ...parts.slice(2).filter(Boolean)].join(":") : typed;
}

export const numberFrom = (text) => (text ? Number(text) : undefined);
export const secondsFrom = (minutes) => (minutes ? Math.round(minutes * 60) : undefined);
