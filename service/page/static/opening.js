// Puts problems and jobs on the desk.

import { Refusal, get, jobPath, post, request } from "./api/http.js";
import { follow, outcomeOf, solutionOf } from "./following.js";
import { keepFile, recallFile } from "./memory.js";
import { newRun } from "./run.js";
import { update } from "./state.js";

let loading = new AbortController();
let following = new AbortController();

function firstTab({ job, imported, draft, solution }) {
  if (draft) return "edits";
  if (!job) return imported ? "import" : "problem";
  const isShort = job.error || ["infeasible", "unknown"].includes(solution?.status);
  return job.parent_id && !isShort ? "changes" : "result";
}

export function show(runs) {
  following.abort();
  following = new AbortController();
  const tab = runs.length > 1 ? "differences" : firstTab(runs[0] ?? {});
  update({ runs, tab, selection: null, fault: null, tool: null, sketch: null });
  for (const run of runs) if (run.job) follow(run, following.signal);
}

/** Shows the runs that `load` gives, unless a later call overtakes it. Resolves to whether it did. */
export async function open(what, load, doing = `Opening ${what}…`, title = `Could not open ${what}`) {
  loading.abort();
  const { signal } = (loading = new AbortController());
  update({ busy: doing });
  try {
    const runs = await load(signal);
    signal.throwIfAborted();
    show(runs);
    return true;
  } catch (error) {
    if (!signal.aborted) update({ fault: { title, error } });
    return false;
  } finally {
    if (!signal.aborted) update({ busy: "" });
  }
}

/** The service reads the bytes, so that the page takes every file that the API takes. */
export const read = async (body, signal) => newRun(await post("v1/page/preview", body, { signal }));
const readFrom = async (path, signal) => read(await (await request(path, { signal })).blob(), signal);

export const loadExample = async (name, signal) => [
  await readFrom(`page/examples/${encodeURIComponent(name)}`, signal),
];

export async function loadJob(id, signal) {
  const job = await get(jobPath(id), { signal });
  const [run, origin, solution] = await Promise.all([
    readFrom(jobPath(id, "problem"), signal),
    get(jobPath(id, "origin"), { signal }),
    job.solution_status && solutionOf(id, signal),
  ]);
  const imported = origin.import_report && { report: origin.import_report };
  return Object.assign(run, { job, origin, imported }, solution && (await outcomeOf(run, solution, signal)));
}

/** The files of this tab by key, for the browser's Back. Its storage may be too small for them. */
const files = new Map();

export async function loadFile(body, imported, signal, fileKey = Math.random().toString(36).slice(2, 8)) {
  const run = Object.assign(await read(body, signal), { imported, fileKey });
  const text = JSON.stringify(run.problem);
  files.set(fileKey, { text, imported });
  keepFile(fileKey, { text, imported: imported && { report: imported.report, chosen: imported.chosen } });
  return [run];
}

export function loadRememberedFile(fileKey, signal) {
  const { text, imported } = files.get(fileKey) ?? recallFile(fileKey) ?? {};
  if (!text) throw new Refusal({ detail: "This tab no longer holds the file. Open it again." });
  return loadFile(text, imported, signal, fileKey);
}
