// Edits that are made by hand on the diagram: moving, copying and delaying a train, and drawing a closure.

import { showNote } from "../diagram/tooltip.js";
import { start } from "../run.js";
import { shownLine, showsProblem } from "../selecting.js";
import { state, update } from "../state.js";
import { clock, duration, laterOrEarlier } from "../text.js";
import { apply, editable } from "./draft.js";
import { callsAhead } from "./trains.js";

const DAY_S = 86400;
const KEYS_REST_MS = 350;

/** What a drag or a key moves a train by: whole minutes, on the problem's time step. */
function stepOf({ problem }) {
  const step = Number(problem.time_step_s ?? 60);
  return Math.ceil(60 / step) * step;
}

async function finishSketch(edit) {
  const { sketch } = state;
  if (edit) await apply(edit);
  if (state.sketch === sketch) update({ sketch: null });
}

/** Only the selected train follows a drag, or a full diagram could not be panned. */
export const isMovable = ({ id }) => id === state.selection?.train && editable() && !showsProblem(editable());

/**
 * What a drag from this point does, if not to pan: {move(point, event), drop()}.
 * A point is {time, row}, and on a copy of a repeating train also its `ownTime`.
 */
export function dragFrom(point, line, event) {
  const run = editable();
  if (!run) return null;
  if (state.tool === "closure") return closureDrag(run, point);
  return line && isMovable(line) ? trainDrag(run, line.whole, point, event) : null;
}

function trainDrag(run, line, from, { altKey, ctrlKey, metaKey, shiftKey }) {
  const kind = altKey || ctrlKey || metaKey ? "add" : shiftKey ? "delay" : "move";
  const step = stepOf(run);
  const held = kind === "delay" ? heldAt(run, line, from.ownTime) : 0;
  const station = run.scene.stations[line.calls[held].position];
  const least = kind === "delay" ? 0 : -Math.floor(start(line) / step) * step;
  let shift = 0;
  const editNow = () =>
    ({
      add: { kind, like: line.id, departure: clock(start(line) + shift) },
      delay: { kind, train: line.id, station: station.id, by_s: shift },
      move: { kind, train: line.id, by_s: shift },
    })[kind];
  const note = () =>
    ({
      add: `A copy of ${line.id} leaves at ${clock(start(line) + shift)}`,
      delay: `${line.id} is held ${duration(shift)} at ${station.name}`,
      move: `${line.id} leaves at ${clock(start(line) + shift)}, ${laterOrEarlier(shift)}`,
    })[kind];
  return {
    move({ time }, event) {
      shift = Math.max(Math.round((time - from.time) / step) * step, least);
      update({ sketch: { line, shift, held } });
      showNote(note(), event);
    },
    drop: () => finishSketch(shift !== 0 && editNow()),
  };
}

/** The last stop before this time or, if the train has left that already, its next. */
function heldAt(run, { id, calls }, time) {
  const stops = callsAhead(run, id).filter((call) => call.stop && call !== calls.at(-1));
  return Math.max(calls.indexOf(stops.findLast(({ arrival }) => arrival <= time) ?? stops[0]), 0);
}

function closureDrag({ scene: { route } }, from) {
  const lastRow = route.stations.length - 1;
  const minute = (time) => Math.max(Math.round(time / 60) * 60, 0);
  let closure = null;
  const ends = () => [route.stations[closure.first], route.stations[closure.last]];
  return {
    move({ time, row }, event) {
      // A drag that starts or ends just beyond a station does not close the next section too.
      const first = Math.min(Math.floor(Math.min(row, from.row) + 0.25), lastRow - 1);
      const last = Math.max(Math.ceil(Math.max(row, from.row) - 0.25), first + 1);
      const [begin, end] = [minute(Math.min(time, from.time)), minute(Math.max(time, from.time))];
      closure = { first, last, start: begin, end: Math.min(end, begin + DAY_S - 60) };
      update({ sketch: { closure } });
      const [a, b] = ends();
      showNote(`${a.name} – ${b.name} closed ${clock(closure.start)}–${clock(closure.end)}`, event);
    },
    drop() {
      const [a, b] = ends();
      const [begin, end] = [closure.start, closure.end].map((time) => clock(time % DAY_S));
      update({ tool: null });
      return finishSketch(begin !== end && { kind: "close", from: a.id, to: b.id, start: begin, end });
    },
  };
}

let nudged = null;

/** Moves a train by one step. Keys that follow each other quickly make one edit. */
export function nudge(run, train, direction) {
  if (nudged?.train !== train) sendNudges();
  const by = direction * stepOf(run);
  const { line, shift } =
    state.sketch?.line?.id === train ? state.sketch : { line: shownLine(run, train), shift: 0 };
  clearTimeout(nudged?.timer);
  nudged = { train, by: (nudged?.by ?? 0) + by, timer: setTimeout(sendNudges, KEYS_REST_MS) };
  update({ sketch: { line, shift: shift + by } });
}

export function sendNudges() {
  if (!nudged) return;
  const { train, by, timer } = nudged;
  nudged = null;
  clearTimeout(timer);
  finishSketch(by !== 0 && { kind: "move", train, by_s: by });
}
