// The objective and the bound over the time of a solve.

import { fill, h, svg, swatch } from "../dom.js";
import { ofRuns, state, watch } from "../state.js";
import { number } from "../text.js";

const [WIDTH, HEIGHT, TOP, BOTTOM] = [336, 104, 8, 86];
const COLOURS = ["#12876a", "#9147b3"];

export function newChart() {
  const element = h("figure.chart");
  watch(
    () => ofRuns("history"),
    () => fill(element, chartOf(state.runs)),
  );
  return element;
}

function seriesOf(runs) {
  return runs.flatMap(({ history }, at) =>
    ["objective", "bound"].map((field) => ({
      name:
        runs.length > 1 ? `${"AB"[at]} ${field}` : { objective: "Objective", bound: "Proved bound" }[field],
      isBound: field === "bound",
      colour: COLOURS[at],
      points: history.filter((point) => point[field] !== null).map((point) => [point.seconds, point[field]]),
    })),
  );
}

function chartOf(runs) {
  const series = seriesOf(runs).filter(({ points }) => points.length);
  if (!series.some(({ points }) => points.length > 1)) return null;
  const points = series.flatMap((one) => one.points);
  const values = points.map(([, value]) => value);
  const [least, most, longest] = [
    Math.min(...values),
    Math.max(...values),
    Math.max(...points.map(([seconds]) => seconds)),
  ];
  const left = 8 + 6.2 * Math.max(number(least).length, number(most).length);
  const x = (seconds) => (left + (longest ? seconds / longest : 1) * (WIDTH - 4 - left)).toFixed(1);
  const y = (value) =>
    (BOTTOM - (most > least ? (value - least) / (most - least) : 0.5) * (BOTTOM - TOP)).toFixed(1);
  const label = (text, across, down, anchor) =>
    svg("text", { x: across, y: down, "text-anchor": anchor, "dominant-baseline": "middle" }, text);
  const steps = ({ points: [first, ...rest], colour, isBound }) => {
    const last = rest.at(-1) ?? first;
    const d = `M${x(first[0])} ${y(first[1])}${rest.map(([seconds, value]) => `H${x(seconds)}V${y(value)}`).join("")}`;
    return [
      svg("path", {
        d,
        fill: "none",
        stroke: colour,
        "stroke-width": isBound ? 1.2 : 2,
        "stroke-dasharray": isBound && "4 3",
      }),
      svg("circle", { cx: x(last[0]), cy: y(last[1]), r: isBound ? 2 : 3, fill: colour }),
    ];
  };
  const summary = series.map(
    ({ name, points: all }) => `${name} from ${number(all[0][1])} to ${number(all.at(-1)[1])}`,
  );
  return [
    h(
      "figcaption",
      series.map(({ name, colour, isBound }) => h("span", swatch(colour, isBound ? "dashed" : "line"), name)),
      runs.length < 2 &&
        h("span.muted", runs[0].problem.model === "kp" ? "Higher is better" : "Lower is better"),
    ),
    svg(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": summary.join(". ") },
      [...new Set([least, most])].map((value) => [
        svg("path", { d: `M${left} ${y(value)}H${WIDTH}`, stroke: "#8884" }),
        label(number(value), left - 5, y(value), "end"),
      ]),
      label("0 s", left, HEIGHT - 6, "start"),
      label(`${number(longest)} s`, WIDTH, HEIGHT - 6, "end"),
      series.map(steps),
    ),
  ];
}
