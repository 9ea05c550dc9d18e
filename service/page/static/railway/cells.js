// Controls that write straight into a field of the problem, so that all its other fields stay as they are.
// A column is {field, label, type, ...}. Text that cannot be read is stored as it is, and reported as a fault.

import { h } from "../dom.js";
import { notATime, timeFrom } from "../editing/fields.js";
import { railwayOf } from "../run.js";
import { number } from "../text.js";
import { numberOf } from "./paste.js";

const MANY_OPTIONS = 100;

/** `unit` is how many of the stored units make one that is typed. */
const numeric = (unit, isWhole) => ({
  show: (value) => (typeof value === "number" ? +(value / unit).toFixed(4) : value),
  read(text) {
    const value = numberOf(text) * unit;
    return Number.isNaN(value) ? text : unit > 1 ? Math.round(value) : value;
  },
  fault(value, { min = 0, max = 1e6 / unit }) {
    if (typeof value !== "number") return `“${value}” is not a number.`;
    if (isWhole && !Number.isInteger(value)) return "Give a whole number.";
    if (value < min * unit) return `Give at least ${number(min)}.`;
    return value > max * unit && `Give at most ${number(max)}.`;
  },
});

const TYPES = {
  text: { read: (text) => text },
  number: numeric(1),
  count: numeric(1, true),
  minutes: numeric(60),
  time: { read: (text) => timeFrom(text) ?? text, fault: (value) => !timeFrom(value) && notATime(value) },
  choice: {
    fault: (value, { choices }, problem) =>
      !choices(problem).some(({ id }) => id === value) && `${value} is no longer there. Choose another.`,
  },
  tick: {},
};

export const STATION = { type: "choice", choices: (problem) => railwayOf(problem).stations };

const valueOf = (item, { field, get }) => (get ? get(item) : item[field]) ?? undefined;
const applies = (column, item, problem) => column.when?.(item, problem) ?? true;

function select(attributes, choices, value, none) {
  const option = ({ id, name = id }) => h("option", { value: id, selected: id === value ? "" : null }, name);
  const known = choices.find(({ id }) => id === value);
  const first = (none || !known) && option({ id: "", name: none ?? "Choose…" });
  if (choices.length <= MANY_OPTIONS) return h("select", attributes, first, choices.map(option));
  // A country's stations in every row would take seconds to build.
  const element = h("select", attributes, first, known && option(known));
  const complete = () =>
    element.length <= 2 && element.replaceChildren(...[first, ...choices.map(option)].filter(Boolean));
  for (const event of ["focus", "pointerdown"]) element.addEventListener(event, complete);
  return element;
}

/** `row` is {item, pointer, name}. A column may `set` the value itself, and with `redraws` changes other rows. */
export function cell(column, { item, pointer, name }, { problem }) {
  if (!applies(column, item, problem)) return h("small", column.otherwise?.(item, problem));
  const { type, field, label, placeholder } = column;
  const value = valueOf(item, column);
  const set = column.setter?.(item, problem) ?? ((typed) => (item[field] = typed));
  const attributes = {
    "data-pointer": column.pointer?.(item) ?? `${pointer}/${field}`,
    "data-redraws": column.redraws ? "" : null,
    "aria-label": name ? `${label}: ${name}` : null,
  };
  if (type === "tick") {
    const isOn = value ?? column.usually ?? false;
    const oninput = ({ target }) =>
      set(target.checked === (column.usually ?? false) ? undefined : target.checked);
    return h("input", { ...attributes, type: "checkbox", checked: isOn ? "" : null, oninput });
  }
  if (type === "choice") {
    const oninput = ({ target }) => set(target.value || undefined);
    return select({ ...attributes, oninput }, column.choices(problem), value, column.none);
  }
  const { read, show = (text) => text } = TYPES[type];
  return h(`input.${type}-cell`, {
    ...attributes,
    value: value === undefined ? null : show(value),
    placeholder: typeof placeholder === "function" ? placeholder(item, problem) : placeholder,
    inputmode: type === "text" || type === "time" || column.min < 0 ? null : "decimal",
    autocomplete: "off",
    oninput: ({ target }) => set(target.value.trim() ? read(target.value.trim()) : undefined),
  });
}

/** What is wrong with the row that the page can see for itself. */
export function faultsOf(columns, { item, pointer }, problem) {
  return columns.flatMap((column) => {
    if (!applies(column, item, problem)) return [];
    const value = valueOf(item, column);
    const missing = column.type === "choice" ? "Choose one." : "Fill this in.";
    const fault =
      value === undefined ? column.required && missing : TYPES[column.type].fault?.(value, column, problem);
    const at = column.pointer?.(item) ?? `${pointer}/${column.field}`;
    return fault ? { pointer: at, row: pointer, detail: `${column.label}: ${fault}` } : [];
  });
}

export const labelled = (column, row, book) =>
  applies(column, row.item, book.problem) &&
  (column.type === "tick"
    ? h("label.tick", cell(column, { ...row, name: null }, book), column.label)
    : h("label", column.label, cell(column, { ...row, name: null }, book)));
