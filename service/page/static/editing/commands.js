// What can be done to the timetable, each with its key, and the menu that offers it.

import { showEditForm } from "../dialogs/edit.js";
import { $, fill, h } from "../dom.js";
import { editRailway } from "../railway/start.js";
import { fixedOf, hasEnded, pinnedOf, timetableOf } from "../run.js";
import { shownLine } from "../selecting.js";
import { ofRuns, state, update, watch } from "../state.js";
import { counted } from "../text.js";
import { apply, editable, editsOf, soleRun, takeBack } from "./draft.js";
import { nudge, sendNudges } from "./dragging.js";
import { ledgerOf } from "./ledger.js";
import { frozenBefore, inForce } from "./preview.js";
import { canRedo, canUndo, redo, undo } from "./replanning.js";
import { hasArrived, isUnderWay } from "./trains.js";

const DAY_S = 86400;
const form = (kind, given) => () => showEditForm({ kind, ...given });

function bringBack(run, train) {
  const removes = (edit) => edit.kind === "remove" && edit.train === train;
  const [edit, change] = [editsOf(run).findLast(removes), inForce(run).findLast((one) => removes(one.edit))];
  const act = () => (edit ? takeBack(edit) : apply({ kind: "withdraw", change: change.id }));
  return edit || change ? [{ name: "Bring back", key: "B", act }] : [];
}

/** A command is {name, key, act}. Only those are offered that the train can take. */
export function trainCommands(run, train) {
  if (!shownLine(run, train)) return [];
  const [runs, isFixed] = [timetableOf(run).has(train), fixedOf(run).has(train)];
  if (!runs && !isFixed && (run.draft?.removed.has(train) || !run.scene.offered.has(train)))
    return bringBack(run, train);
  const asking = (name, key, kind) => ({ name, key, act: form(kind, { train }) });
  const doing = (name, key, kind) => ({ name, key, act: () => apply({ kind, train }) });
  const copy = { name: "Copy…", key: "C", act: form("add", { like: train }) };
  const [move, remove] = [asking("Move…", "M", "move"), doing("Remove", "Delete", "remove")];
  if (!runs && !isFixed) return run.problem.model === "st" ? [move, copy, remove] : [copy];
  const report = runs && !run.scene.period && asking("Report…", "W", "report");
  const isWaiting = !isUnderWay(run, train);
  const offered = hasArrived(run, train)
    ? [copy, report]
    : isFixed || pinnedOf(run).has(train)
      ? [doing("Unpin", "I", "unpin"), copy, isWaiting && remove]
      : [
          isWaiting && move,
          asking("Delay…", "D", "delay"),
          copy,
          asking("Stops…", "S", "stops"),
          asking("Priority…", "R", "priority"),
          doing("Pin", "I", "pin"),
          report,
          asking("End early…", "E", "cancel"),
          isWaiting && remove,
        ];
  return offered.filter(Boolean);
}

export const stationCommands = (station) => [
  { name: "Headways…", key: "H", act: form("headway", { station }) },
  { name: "Tracks…", key: "T", act: form("tracks", { station }) },
];

/** What a timetable that repeats cannot take leads to rolling it out. Closures are daily. */
function dayCommands({ scene: { period, isOneWay }, ...run }) {
  const canClose = !period || period === DAY_S;
  const rollOut = form("roll_out");
  return [
    { name: "Add a train…", key: "A", act: form("add", { like: state.selection?.train }) },
    { name: "Close a section…", key: "X", act: canClose ? form("close") : rollOut },
    canClose && { name: "Draw a closure", key: "Z", act: () => update({ tool: "closure" }) },
    {
      name: frozenBefore(run) ? "Move the freeze…" : "Freeze…",
      key: "F",
      act: period ? rollOut : form("freeze"),
    },
    ...stationCommands(state.selection?.station),
    !isOneWay && { name: "Train sets…", key: "U", act: form("fleet") },
    period > 0 && { name: "Roll out a day…", key: "O", act: rollOut },
  ].filter(Boolean);
}

const RAILWAY = { name: "Railway and services…", key: "L", act: () => editRailway() };

export const commandButton = ({ name, key, act }) =>
  h("button", { onclick: act, title: `Key: ${key}`, "aria-keyshortcuts": key }, name);

function menuItems() {
  const [run, train] = [editable(), state.selection?.train];
  const item = ({ name, key, act }) =>
    h("button", { onclick: act, "aria-keyshortcuts": key }, name, h("kbd", { "aria-hidden": "true" }, key));
  const own = run ? trainCommands(run, train) : [];
  return [
    own.length > 0 && [h("small", `Train ${train}`), own.map(item), h("hr")],
    run && [dayCommands(run).map(item), h("hr")],
    item(RAILWAY),
  ];
}

function commandFor({ key, shiftKey, ctrlKey, metaKey, altKey }) {
  const letter = key === "Backspace" ? "DELETE" : key.toUpperCase();
  const [run, train] = [editable(), state.selection?.train];
  if (altKey) return null;
  if (ctrlKey || metaKey)
    return { Z: shiftKey ? redo : undo, Y: redo, ENTER: () => $("#replan").click() }[letter];
  const direction = shiftKey && { ArrowLeft: -1, ArrowRight: 1 }[key];
  if (direction) return run && timetableOf(run).has(train) && (() => nudge(run, train, direction));
  const commands = run ? [...trainCommands(run, train), ...dayCommands(run), RAILWAY] : [RAILWAY];
  return commands.find((one) => one.key.toUpperCase() === letter)?.act;
}

const hasRailway = () => state.runs.length === 1 && Boolean(state.runs[0].scene);

function onKey(event) {
  if (!hasRailway() || $("dialog[open]") || event.target.closest("input, select, textarea")) return;
  if (event.key === "Escape" && state.tool) update({ tool: null });
  const act = commandFor(event);
  if (!act) return;
  event.preventDefault();
  if (!event.key.startsWith("Arrow")) sendNudges();
  $("#commands details").open = false;
  act();
}

function whyNoEditing({ job } = {}) {
  if (!job) return "Solve to get a timetable to edit.";
  const { length } = ledgerOf(job.id).edits;
  if (!hasEnded(job))
    return length
      ? `${counted(length, "edit")} will be drawn after this re-plan.`
      : "Editing waits for the solver’s timetable.";
  return `This job has no timetable.${job.parent_id ? " Undo goes back to your edits." : ""}`;
}

function statusOf(run) {
  if (!run) return whyNoEditing(state.runs[0]);
  if (state.tool) return "Drag over the section and the time. Escape puts the pen down.";
  if (state.isChecking) return "Checking…";
  if (!run.draft && !state.selection?.train && ledgerOf(run.job.id).aside)
    return "Undo brings back the edits that you re-planned from this job.";
  if (!run.draft)
    return state.selection?.train
      ? "Drag the train: Alt copies it, Shift delays it."
      : "Click a train to change it.";
  const count = run.draft.check.violation_count;
  const [tone, verdict] = run.draft.fault
    ? ["warn", "Not drawn"]
    : count
      ? ["bad", counted(count, "conflict")]
      : ["good", "No conflict"];
  return [`${counted(editsOf(run).length, "edit")} `, h(`span.pill.${tone}`, verdict)];
}

export function startCommands() {
  const items = h("div.items");
  // The items are those of the run and the selection at the moment when the menu opens.
  const menu = h("details.menu", h("summary", { onclick: () => fill(items, menuItems()) }, "Edit"), items);
  fill($("#commands"), menu);
  $("#undo").addEventListener("click", undo);
  $("#redo").addEventListener("click", redo);
  addEventListener("keydown", onKey);
  watch(
    () => [
      state.runs,
      editable(),
      state.tool,
      state.selection,
      state.isChecking,
      Boolean(state.sketch),
      ...ofRuns("draft", "job"),
    ],
    () => {
      const [run, own] = [editable(), soleRun()];
      $("#edit-tools").hidden = !hasRailway();
      document.body.classList.toggle("closing", Boolean(state.tool));
      $("#undo").disabled = !own || !canUndo(own);
      $("#redo").disabled = !own || !canRedo(own);
      $("#replan").disabled = !run || !(run.draft || state.isChecking || state.sketch);
      fill($("#edit-status"), hasRailway() && statusOf(run));
    },
  );
}
