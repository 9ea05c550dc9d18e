// Asks the service about a timetable: each question once, one at a time, and only when the desk is at rest.

import { get, jobPath } from "../api/http.js";
import { hasEnded } from "../run.js";
import { state, update, watch } from "../state.js";

const MOST_KEPT = 40;
// From so many calls, a timetable is only studied when the planner opens the tab.
const LARGE = 150_000;

/** By address. The timetable of a job that has ended never changes. */
const studies = new Map();
let isAsking = false;

export const canStudy = (run) => Boolean(run?.scene && run.solution?.trains && run.job);

/** For a panel's `applies`. A tab stays open while the solver looks for its first timetable. */
export const isOneTimetable = ([run, other]) =>
  !other && (canStudy(run) || Boolean(run?.scene && run.job && !hasEnded(run.job)));

export const callsOf = ({ planned, scene }) =>
  [...planned.values(), ...scene.fixed.values()].reduce((sum, { calls }) => sum + calls.length, 0);

/** Has the run's views drawn again. */
export const announce = (run) => update({ analysis: {} }, run);

/**
 * {report}, {reason, note} why there is none, or neither while it is on its way. `retry` is there if that may help.
 * `tab` is where it is shown.
 */
export function study(run, tab, route, options = {}) {
  if (!hasEnded(run.job)) return {};
  const calls = callsOf(run);
  if (!calls) return { reason: "No train runs in this timetable.", note: "no trains" };
  const query = String(new URLSearchParams(options));
  const path = jobPath(run.job.id, query ? `${route}?${query}` : route);
  if (!studies.has(path) && calls > LARGE && state.tab !== tab)
    return {
      reason: "This timetable is large, so this is only worked out when you open it.",
      note: "click to work out",
    };
  const found = studies.get(path) ?? { path, tab, jobId: run.job.id, isWaiting: true };
  // What was used last is kept longest.
  studies.delete(path);
  studies.set(path, found);
  if (studies.size > MOST_KEPT) studies.delete(studies.keys().next().value);
  if (found.isWaiting) askNext();
  return found;
}

const runsOf = ({ jobId }) => state.runs.filter(({ job }) => job?.id === jobId);
const afterPaint = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));

function nextStudy() {
  if (state.isChecking || state.busy) return undefined;
  const wanted = [...studies.values()].filter((one) => one.isWaiting && runsOf(one).length);
  return wanted.findLast(({ tab }) => tab === state.tab) ?? wanted[0];
}

async function askNext() {
  if (isAsking) return;
  isAsking = true;
  await afterPaint();
  const asked = nextStudy();
  if (asked) Object.assign(asked, await answerTo(asked), { isWaiting: false });
  isAsking = false;
  if (!asked) return;
  askNext();
  runsOf(asked).forEach(announce);
}

async function answerTo(asked) {
  try {
    return { report: await get(asked.path) };
  } catch (error) {
    const retry = () => {
      studies.delete(asked.path);
      runsOf(asked).forEach(announce);
    };
    const reason = error.errors?.[0]?.detail ?? error.message;
    return { reason, retry: [413, 422].includes(error.status) ? null : retry };
  }
}

export const startStudies = () => watch(() => [state.runs, state.isChecking, state.busy], askNext);
