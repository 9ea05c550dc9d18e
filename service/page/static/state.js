// What the page shows. Views watch the parts that they draw.

export const state = {
  /** One run, or two to compare. See run.js. */
  runs: [],
  /** {key, reveal} with a `train`, a `station`, or a `violation` and its last train. */
  selection: null,
  /** "closure" while a drag on the diagram draws one. */
  tool: null,
  /** The edit that is being made by hand. See diagram/sketch.js. */
  sketch: null,
  /** Whether the service is applying an edit. */
  isChecking: false,
  tab: "result",
  query: "",
  /** Draws only the trains that run down the diagram (1), or up (-1). */
  direction: 0,
  /** Draws only what runs on the section tracks of this id. */
  track: "",
  /** {title, error}: why the last action failed. */
  fault: null,
  /** What the page is waiting for. */
  busy: "",
};

const watchers = [];

/** Calls `render` now, and whenever an item of the list that `parts` returns is another. */
export function watch(parts, render) {
  watchers.push({ parts, render, seen: parts() });
  render();
}

export function update(changes, target = state) {
  Object.assign(target, changes);
  for (const watcher of watchers) {
    const parts = watcher.parts();
    if (parts.length !== watcher.seen.length || parts.some((part, at) => part !== watcher.seen[at])) {
      watcher.seen = parts;
      watcher.render();
    }
  }
}

/** For `watch`: these fields of every run. */
export const ofRuns = (...fields) => state.runs.flatMap((run) => fields.map((field) => run[field]));
