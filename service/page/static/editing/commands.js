// What can be done to the timetable, each with its key, and the bar of tools that offers it.

import { showEditForm } from "../dialogs/edit.js";
import { $, fill, h } from "../dom.js";
import { pinnedOf, timetableOf } from "../run.js";
import { shownLine } from "../selecting.js";
import { ofRuns, state, update, watch } from "../state.js";
import { counted } from "../text.js";
import { apply, canRedo, canUndo, editable, editsOf, redo, undo } from "./draft.js";
import { nudge, sendNudges } from "./dragging.js";

const form = (kind, given) => () => showEditForm({ kind, ...given });

/** A command is {name, key, act}. */
export function trainCommands(run, train) {
  const line = shownLine(run, train);
  if (!line || run.draft?.removed.has(train)) return [];
  const copy = { name: "Copy…", key: "C", act: form("add", { like: train }) };
  const remove = { name: "Remove", key: "Delete", act: () => apply({ kind: "remove", train }) };
  const move = { name: "Move…", key: "M", act: form("move", { train }) };
  if (line.kind === "fixed" || pinnedOf(run).has(train))
    return [{ name: "Unpin", key: "I", act: () => apply({ kind: "unpin", train }) }, copy, remove];
  if (!timetableOf(run).has(train)) return run.problem.model === "st" ? [move, copy, remove] : [copy];
  return [
    move,
    { name: "Delay…", key: "D", act: form("delay", { train }) },
    copy,
    { name: "Stops…", key: "S", act: form("stops", { train }) },
    { name: "Priority…", key: "R", act: form("priority", { train }) },
    { name: "Pin", key: "I", act: () => apply({ kind: "pin", train }) },
    remove,
  ];
}

export const stationCommands = (station) => [
  { name: "Headways…", key: "H", act: form("headway", { station }) },
  { name: "Tracks…", key: "T", act: form("tracks", { station }) },
];

/** A click takes up the pen. A key, which cannot draw, opens the form. */
function closeSection(event) {
  if (event.detail && state.tool !== "closure") return update({ tool: "closure" });
  update({ tool: null });
  showEditForm({ kind: "close" });
}

const dayCommands = () => [
  { name: "Add a train…", key: "A", act: () => showEditForm({ kind: "add", like: state.selection?.train }) },
  { name: "Close a section", key: "X", act: closeSection },
  ...stationCommands(undefined).map((one, at) => ({
    ...one,
    act: () => stationCommands(state.selection?.station)[at].act(),
  })),
  { name: "Freeze…", key: "F", act: form("freeze") },
];

export const commandButton = ({ name, key, act }) =>
  h("button", { onclick: act, title: `Key: ${key}`, "aria-keyshortcuts": key }, name);

function commandFor({ key, shiftKey, ctrlKey, metaKey, altKey }, run) {
  const letter = key === "Backspace" ? "DELETE" : key.toUpperCase();
  const train = state.selection?.train;
  if (altKey) return null;
  if (ctrlKey || metaKey)
    return { Z: shiftKey ? redo : undo, Y: redo, ENTER: () => $("#replan").click() }[letter];
  const direction = shiftKey && { ArrowLeft: -1, ArrowRight: 1 }[key];
  if (direction) return timetableOf(run).has(train) && (() => nudge(run, train, direction));
  return [...trainCommands(run, train), ...dayCommands()].find((one) => one.key.toUpperCase() === letter)
    ?.act;
}

function onKey(event) {
  const run = editable();
  if (!run || $("dialog[open]") || event.target.closest("input, select")) return;
  if (event.key === "Escape" && state.tool) update({ tool: null });
  const act = commandFor(event, run);
  if (!act) return;
  event.preventDefault();
  if (!event.key.startsWith("Arrow")) sendNudges();
  act(event);
}

function statusOf(run) {
  if (!run)
    return state.runs[0]?.job
      ? "Editing waits for the solver’s timetable."
      : "Solve to get a timetable to edit.";
  if (state.tool) return "Drag over the section and the time. Or press the button again to type them.";
  if (state.isChecking) return "Checking…";
  if (!run.draft)
    return state.selection?.train
      ? "Drag the train: Alt copies it, Shift delays it."
      : "Click a train to change it.";
  const count = run.draft.check.violation_count;
  return [
    `${counted(editsOf(run).length, "edit")} `,
    h(`span.pill.${count ? "bad" : "good"}`, count ? counted(count, "conflict") : "No conflict"),
  ];
}

export function startCommands() {
  const buttons = dayCommands().map(commandButton);
  fill($("#commands"), buttons);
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
      ...ofRuns("draft", "past"),
    ],
    () => {
      const run = editable();
      $("#edit-tools").hidden = state.runs.length !== 1 || !state.runs[0].scene;
      for (const button of buttons) button.disabled = !run;
      buttons[1].ariaPressed = state.tool === "closure";
      document.body.classList.toggle("closing", Boolean(state.tool));
      $("#undo").disabled = !run || !canUndo(run);
      $("#redo").disabled = !run || !canRedo(run);
      $("#replan").disabled = !run || !(run.draft || state.isChecking || state.sketch);
      fill($("#edit-status"), statusOf(run));
    },
  );
}
