// Trades speed for punctuality: solves again for a share of punctual arrivals, and says what that cost.

import { addressOf } from "../address.js";
import { fill, h, table } from "../dom.js";
import { solveAgain } from "../solving.js";
import { state } from "../state.js";
import { number } from "../text.js";
import { absence, cautions, minutes, minutesField } from "./parts.js";
import { study } from "./studies.js";

const KEPT_DAY_SHIFT_MIN = 5;

const aim = h("output");
const shiftHint = h("small");
const form = h(
  "form.ask",
  { "aria-label": "Trade speed for punctuality", onsubmit: trade, oninput: showAim },
  h("label.slider", "Aim for", h("input", { name: "share", type: "range", max: 100 }), aim),
  minutesField("Move trains by at most", "shift", { min: 1 }),
  h("button", { name: "solve" }, "Add margins"),
  shiftHint,
);
const fields = form.elements;
const outcome = h("div.outcome");
const obstacle = h("p.muted");
let filledFrom = null;

export const tradeView = h("div.prose", h("h3", "Trade speed for punctuality"), outcome, form, obstacle);

const isKeptDay = ({ problem }) => Boolean(problem.warm_start) && problem.weights?.travel === 0;

function showAim() {
  aim.value = `${fields.share.value}%`;
}

function trade(event) {
  event.preventDefault();
  const [run] = state.runs;
  const robustness = { punctuality: fields.share.valueAsNumber / 100 };
  if (fields.shift.value) robustness.max_shift_s = fields.shift.valueAsNumber * 60;
  solveAgain({ robustness, warm_start: { job_id: run.job.id } });
}

function fillForm(run, { within_180: share }) {
  const now = Math.floor(share * 100);
  const { punctuality: asked, max_shift_s: shift } = run.problem.robustness ?? {};
  // A plan that has margins can also give some up.
  fields.share.min = Math.max(asked ? now - 30 : Math.min(now, 99), 1);
  fields.share.value = asked ? Math.round(asked * 100) : Math.ceil(now + (100 - now) / 2);
  fields.shift.required = isKeptDay(run);
  fields.shift.value = shift ? Math.ceil(shift / 60) : isKeptDay(run) ? KEPT_DAY_SHIFT_MIN : "";
  fields.shift.placeholder = isKeptDay(run) ? "" : "any";
  fill(
    shiftHint,
    isKeptDay(run)
      ? "Trains keep their order and stops, and none leaves before its published time."
      : "With a limit, trains keep their order and stops. Without one, the day is planned anew.",
  );
  showAim();
}

const signed = (value, unit = "") => `${value < 0 ? "−" : "+"}${number(Math.abs(value))}${unit}`;
const tenths = (value) => Math.round(value * 10) / 10;

/** Both plans meet the same disturbances. */
function outcomeView(run) {
  const earlier = run.problem.warm_start?.job_id ?? run.job.parent_id ?? run.earlierJob;
  if (!run.problem.robustness || !earlier) return null;
  const { report, ...rest } = study(run, "punctuality", `compare/${encodeURIComponent(earlier)}`);
  if (!report) return absence(rest, "Comparing with the plan before…");
  const { a: now, b: before } = report;
  if (!now.punctuality || !before.punctuality) return null;
  const row = (name, read, write, unit) => {
    const [was, is] = [before, now].map((plan) => tenths(read(plan)));
    return [name, write(was), write(is), signed(tenths(is - was), unit)];
  };
  const inMinutes = (value) => minutes(value * 60);
  const rows = [
    row(
      "Under 3 min late",
      (plan) => plan.punctuality.within_180 * 100,
      (value) => `${value}%`,
      " points",
    ),
    row("Mean delay", (plan) => plan.punctuality.mean_delay_s / 60, inMinutes, " min"),
    row("Journey minutes", (plan) => plan.travel_minutes, number, " min"),
    now.delay_minutes !== before.delay_minutes &&
      row("Later departures", (plan) => plan.delay_minutes, inMinutes, " min"),
    now.trains !== before.trains && row("Trains running", (plan) => plan.trains, number),
    now.sets !== before.sets && row("Train sets", (plan) => plan.sets, number),
  ];
  const each = (plan) => plan.travel_minutes / Math.max(plan.trains, 1);
  const longer = (each(now) - each(before)) * 60;
  return [
    table(rows.filter(Boolean), ["", "Before", "Now", "Change"]),
    h(
      "p",
      `A journey takes ${minutes(Math.abs(longer))} ${longer < 0 ? "less" : "longer"} on average. `,
      h("a", { href: addressOf({ job: earlier }) }, "Open the plan before"),
    ),
  ];
}

function obstacleIn({ problem, draft }) {
  if (problem.model !== "st")
    return "These trains are chosen from lines with fixed times, so the solver cannot add margins to them.";
  return draft ? "Re-plan your edits first. Margins can then be added." : null;
}

export function showTrade(run, report) {
  tradeView.hidden = !report;
  if (!report) return;
  if (filledFrom !== report) fillForm(run, (filledFrom = report));
  const reason = obstacleIn(run);
  form.hidden = Boolean(reason);
  fill(obstacle, reason).hidden = !reason;
  const missed = (run.solution.warnings ?? []).filter(({ code }) => code === "punctuality_missed");
  fill(outcome, outcomeView(run), cautions(missed)).hidden = !outcome.firstChild;
}
