// The address names what is shown, so that a reload, a bookmark and the back button all work.

import { loadExample, loadJob, loadRememberedFile, open } from "./opening.js";
import { lineOf } from "./run.js";
import { selectTrain } from "./selecting.js";
import { state, watch } from "./state.js";

const named = () => new URLSearchParams(location.hash.slice(1));

export const addressOf = (parts) => `#${new URLSearchParams(parts)}`;

/** Records what the page already shows. */
export function arriveAt(parts) {
  if (location.hash !== addressOf(parts)) history.pushState(null, "", addressOf(parts));
}

export function goTo(parts) {
  arriveAt(parts);
  return openAddress();
}

export async function openAddress() {
  const { job, versus, example, file, train } = Object.fromEntries(named());
  const loadJobs = (signal) => Promise.all([job, versus].filter(Boolean).map((id) => loadJob(id, signal)));
  if (job) await open(versus ? "the jobs" : "the job", loadJobs);
  else if (example) await open(example, (signal) => loadExample(example, signal));
  else if (file) await open(file, loadRememberedFile);
  else await open("the page", () => [], "");
  if (state.runs.some((run) => lineOf(run, train))) selectTrain(train);
}

export function startAddress() {
  let timer;
  const noteTrain = () => {
    const parts = named();
    if (!state.runs.length || state.busy || parts.get("train") === (state.selection?.train ?? null)) return;
    if (state.selection?.train) parts.set("train", state.selection.train);
    else parts.delete("train");
    history.replaceState(null, "", addressOf(parts));
  };
  // Browsers ration changes of the address, and a held key selects many trains a second.
  watch(
    () => [state.selection],
    () => {
      clearTimeout(timer);
      timer = setTimeout(noteTrain, 300);
    },
  );
  addEventListener("hashchange", openAddress);
  return openAddress();
}
