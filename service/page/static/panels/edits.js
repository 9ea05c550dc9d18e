// The edits that wait to be re-planned with their conflicts, and the changes that are in force.

import { canAmend, showEditForm } from "../dialogs/edit.js";
import { fill, h } from "../dom.js";
import { apply, editable, queued, showLedger, takeBack } from "../editing/draft.js";
import { frozenBefore, inForce } from "../editing/preview.js";
import { plainly } from "../editing/refusals.js";
import { describeEdit } from "../editing/wording.js";
import { state } from "../state.js";
import { counted, number, toSeconds } from "../text.js";
import { conflictItems } from "./conflicts.js";
import { List } from "./list.js";

// The other forms start from the day as it stands, so a further edit does the same.
const CHANGEABLE = ["add", "delay", "close", "freeze", "fleet", "report"];
const list = new List("Conflicts of the edits");
const [waiting, standing] = [h("div.prose"), h("div.prose")];

/** `actions` has a function, or nothing, for each button's name. */
function row(text, actions, fault) {
  const disabled = editable() && !state.busy ? null : "";
  const button = ([name, onclick]) =>
    onclick && h("button.quiet", { onclick, disabled, "aria-label": `${name}: ${text}` }, name);
  return h("li", h("span", text), Object.entries(actions).map(button), fault && h("p.refused", fault));
}

function editRow(run, edit, at) {
  const fault = run.draft.fault?.errors?.find(({ pointer }) => pointer?.split("/")[2] === String(at));
  const change = CHANGEABLE.includes(edit.kind) && (() => showEditForm(edit, { replaced: edit }));
  const actions = { Change: change, "Take back": () => takeBack(edit) };
  return row(describeEdit(edit, run), actions, fault && plainly(fault.detail, run));
}

function verdict(run) {
  const { fault, check } = run.draft;
  const { violations, violation_count: count, warnings = [] } = check;
  if (fault) {
    const isShownAbove = fault.errors?.some(({ pointer }) => /^\/edits\/\d/.test(pointer));
    const why = isShownAbove ? "" : plainly(fault.errors?.[0]?.detail ?? fault.message, run);
    return [
      h("p", { role: "alert" }, h("strong", "These edits are kept, but could not be drawn. "), why),
      h("button", { onclick: () => queued(showLedger) }, "Try again"),
    ];
  }
  const cut = violations.length < count ? ` ${number(violations.length)} are listed.` : "";
  return [
    warnings.slice(0, 5).map(({ message }) => h("p.notice", plainly(message, run))),
    count
      ? h(
          "p",
          h("strong", `${counted(count, "conflict")}.`),
          `${cut} Re-plan lets trains give way, losing as little time as it can.`,
        )
      : h("p", "No conflict. Re-plan keeps this day as a job of its own."),
  ];
}

/** Those of earlier re-plans, less any that the waiting edits lift. */
function earlierChanges(run) {
  const earlier = new Set((run.problem.in_force ?? []).map(({ id }) => id));
  return inForce(run).filter(({ id }) => earlier.has(id));
}

function standingRows(run) {
  const frozen = run.problem.past?.before && frozenBefore(run);
  const isOver = ({ kind, start, end }) =>
    frozen && kind === "close" && toSeconds(start) < toSeconds(end) && toSeconds(end) <= toSeconds(frozen);
  const changeRow = (change) =>
    isOver(change.edit)
      ? row(`${describeEdit(change.edit, run)} (over)`, {})
      : row(describeEdit(change.edit, run), {
          Change: canAmend(change.edit) && (() => showEditForm(change.edit, { amending: change })),
          Lift: () => apply({ kind: "withdraw", change: change.id }),
        });
  const freezeRow = () =>
    row(`All before ${frozen} is frozen`, {
      Change: () => showEditForm({ kind: "freeze" }),
      Lift: () => apply({ kind: "thaw" }),
    });
  return [...(frozen ? [freezeRow()] : []), ...earlierChanges(run).map(changeRow)];
}

export const edits = {
  name: "Edits",
  applies: ([{ draft, problem, scene }, other]) =>
    !other && Boolean(scene && (draft || problem.past || problem.in_force?.length)),
  count: ([run]) => run.draft?.edits.length,
  parts: () => [editable(), state.busy],
  content: () => [waiting, standing, list.element],
  render([run]) {
    const { draft, scene } = run;
    const rows = standingRows(run);
    fill(standing, rows.length > 0 && [h("h3", "In force"), h("ul.in-force", rows)]);
    fill(
      waiting,
      draft && [
        rows.length > 0 && h("h3", "To be re-planned"),
        h(
          "ol.edits",
          draft.edits.map((edit, at) => editRow(run, edit, at)),
        ),
        verdict(run),
      ],
    );
    list.show(conflictItems(scene, draft?.check));
  },
};
