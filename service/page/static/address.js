// The address names what is shown, so that a reload, a bookmark and the back button all work.

import { setAside, takeUp } from "./editing/ledger.js";
import { loadExample, loadJob, loadRememberedFile, open, show } from "./opening.js";
import { lineOf } from "./run.js";
import { selectTrain } from "./selecting.js";
import { state, watch } from "./state.js";

const named = () => new URLSearchParams(location.hash.slice(1));

/** What the address says of the view: the train that is selected, and the route. */
const notes = new Map();
let timer;
let opening = 0;

export const addressOf = (parts) => `#${new URLSearchParams(parts)}`;

/** Only while the address is being opened: it says nothing of a run that reaches the desk another way. */
export const addressPart = (name) => (opening ? named().get(name) : null);

function writeNotes() {
  if (!state.runs.length || opening) return;
  const parts = named();
  for (const [name, value] of notes) {
    if (value) parts.set(name, value);
    else parts.delete(name);
  }
  if (location.hash !== addressOf(parts)) history.replaceState(history.state, "", addressOf(parts));
}

/** Makes no step of the browser's history. A null takes the part out. */
export function noteInAddress(parts = {}) {
  for (const [name, value] of Object.entries(parts)) notes.set(name, value);
  // Browsers ration changes of the address, and a held key selects many trains a second.
  clearTimeout(timer);
  timer = setTimeout(writeNotes, 300);
}

/** Records what the page already shows. Two files may have one name, so a file is also given its key. */
export function arriveAt(parts) {
  const address = addressOf(parts.file ? { ...parts, copy: state.runs[0].fileKey } : parts);
  if (location.hash !== address) history.pushState(null, "", address);
  noteInAddress();
}

/** Back to this step of the browser's history finds the edits that were re-planned. A link to the job does not. */
export const keepEditsHere = () => history.replaceState({ keepsEdits: true }, "");

export function goTo(parts) {
  arriveAt(parts);
  return openAddress();
}

function subjectOf({ job, versus, example, file, copy }) {
  const loadJobs = (signal) => Promise.all([job, versus].filter(Boolean).map((id) => loadJob(id, signal)));
  if (job) return [versus ? "the jobs" : "the job", loadJobs];
  if (example) return [example, (signal) => loadExample(example, signal)];
  if (file) return [file, (signal) => loadRememberedFile(copy, signal)];
  return ["the page", () => [], ""];
}

export async function openAddress() {
  const parts = Object.fromEntries(named());
  const [what, load, doing] = subjectOf(parts);
  if (parts.job && !parts.versus) (history.state?.keepsEdits ? takeUp : setAside)(parts.job);
  // What was on the desk must not stand under an address that is not its own.
  const loadOrClear = async (signal) => {
    try {
      return await load(signal);
    } catch (error) {
      if (!signal.aborted) show([]);
      throw error;
    }
  };
  opening++;
  const isShown = await open(what, loadOrClear, doing);
  opening--;
  if (isShown && state.runs.some((run) => lineOf(run, parts.train))) selectTrain(parts.train);
}

export function startAddress() {
  watch(
    () => [state.selection],
    () => noteInAddress({ train: state.selection?.train }),
  );
  addEventListener("hashchange", openAddress);
  return openAddress();
}
