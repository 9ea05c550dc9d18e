// Numbers, times and names in words.

const NUMBER = new Intl.NumberFormat("en", {
  maximumFractionDigits: 2,
  maximumSignificantDigits: 3,
  roundingPriority: "morePrecision",
});
const WHEN = new Intl.DateTimeFormat(undefined, {
  month: "short",
  day: "numeric",
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  hourCycle: "h23",
});
const twoDigits = (value) => String(Math.floor(value)).padStart(2, "0");

export const number = (value) => (value === null || value === undefined ? "–" : NUMBER.format(value + 0));
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const when = (timestamp) => WHEN.format(new Date(timestamp));
export const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

/** Hours do not wrap at 24. */
export function clock(seconds) {
  const text = `${twoDigits(seconds / 3600)}:${twoDigits((seconds / 60) % 60)}`;
  return seconds % 60 ? `${text}:${twoDigits(seconds % 60)}` : text;
}

export function toSeconds(text) {
  const [hours, minutes, seconds = 0] = text.split(":").map(Number);
  return hours * 3600 + minutes * 60 + seconds;
}

/** For a field. Two decimals give the same second back. */
export const toMinutes = (seconds) => Math.round(seconds / 0.6) / 100;

export function duration(seconds) {
  const parts = [
    [Math.floor(seconds / 3600), "h"],
    [Math.floor(seconds / 60) % 60, "min"],
    [seconds % 60, "s"],
  ];
  return (
    parts
      .filter(([value]) => value)
      .map(([value, unit]) => `${number(value)} ${unit}`)
      .join(" ") || "0 min"
  );
}

export const laterOrEarlier = (seconds) =>
  `${duration(Math.abs(seconds))} ${seconds < 0 ? "earlier" : "later"}`;

/** For searching: neither case nor the width of a letter matters. */
export const folded = (text) => text.normalize("NFKC").toLowerCase().trim();

export const SOLVERS = {
  auto: "Automatic",
  sa: "Simulated annealing",
  cim: "Simulated Ising machine",
  milp: "MILP (HiGHS)",
  none: "The solver’s first draft",
  external: "Samples from elsewhere",
};
