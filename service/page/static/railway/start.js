// The editor of a railway and its services: a new one, or that of the open problem.

import { arriveAt } from "../address.js";
import { $, $$, fill, h } from "../dom.js";
import { plainly } from "../editing/refusals.js";
import { recall, remember } from "../memory.js";
import { loadJob, open } from "../opening.js";
import { submit } from "../solving.js";
import { state, watch } from "../state.js";
import { counted, number } from "../text.js";
import { placeFaults } from "./fault-places.js";
import { isWithin } from "./rows.js";
import { sectionsPart } from "./sections.js";
import { servicesPart } from "./services.js";
import { stationsPart, takePasted } from "./stations.js";
import { stockPart } from "./stock.js";
import { Workbook, placeOf } from "./workbook.js";

/** A part is {name, holds, applies(problem), count(problem), view(book), faults(book)}. `holds` fits its pointers. */
const PARTS = [stationsPart, sectionsPart, servicesPart, stockPart];
const SAVE_REST_MS = 300;
const dialog = $("#railway-dialog");
const [form, body, tabs] = [$("form", dialog), $(".part", dialog), $("[role=tablist]", dialog)];
let book = null;
let timer;

const parts = () => PARTS.filter(({ applies }) => applies?.(book.problem) ?? true);
const shownPart = () => parts().find(({ name }) => name === book.loose.part) ?? PARTS[0];
const partOf = ({ pointer }) => parts().find(({ holds }) => holds.test(pointer));
const controlsAt = (test) => $$("[data-pointer]", body).filter(({ dataset }) => test(dataset.pointer));

function save() {
  clearTimeout(timer);
  book?.save();
}

function showPart(part) {
  if (book.loose.pasted) reshape(() => takePasted(book));
  book.loose.part = part.name;
  draw();
  body.scrollTop = 0;
}

function drawTabs() {
  const hadFocus = tabs.contains(document.activeElement);
  const tab = (part) => {
    const [isShown, count] = [part === shownPart(), part.count?.(book.problem)];
    const faults = book.faults.filter((fault) => partOf(fault) === part).length;
    return h(
      "button",
      {
        type: "button",
        role: "tab",
        "aria-selected": String(isShown),
        tabindex: isShown ? 0 : -1,
        onclick: () => showPart(part),
      },
      part.name,
      faults ? h("span.pill.bad", counted(faults, "fault")) : count > 0 && h("small", number(count)),
    );
  };
  fill(tabs, parts().map(tab));
  if (hadFocus) $("[aria-selected=true]", tabs).focus();
}

function showFaults() {
  placeFaults(dialog, book, (fault) => [undefined, shownPart()].includes(partOf(fault)));
  drawTabs();
}

/** Keeps the focus, or gives it to the control at `goal`. */
function draw(goal) {
  const focused = document.activeElement;
  const [wasInside, caret] = [body.contains(focused), focused.selectionStart];
  const index = $$("button", body).indexOf(focused);
  fill(body, shownPart().view(book)).ariaLabel = shownPart().name;
  showFaults();
  const next = parts()[parts().indexOf(shownPart()) + 1];
  fill(form.elements.next, next && `Next: ${next.name}`).hidden = !next;
  if (wasInside || goal) {
    const [control] = controlsAt((pointer) => pointer === (goal ?? focused.dataset.pointer));
    (
      control ??
      $$("button", body)
        .slice(0, index + 1)
        .at(-1) ??
      body
    ).focus();
    if (goal) control?.select?.();
    else if (Number.isInteger(caret)) control?.setSelectionRange(caret, caret);
  }
  save();
}

/** Rows move, so the faults that were found would point to the wrong ones. */
function reshape(act) {
  const goal = act();
  book.faults = [];
  draw(goal);
}

function typed({ target }) {
  const { pointer, redraws } = target.dataset;
  clearTimeout(timer);
  timer = setTimeout(save, SAVE_REST_MS);
  if (target === form.elements.name) book.problem.name = target.value.trim() || undefined;
  if (target === form.elements.limit) book.loose.timeLimit = target.value;
  const left = book.faults.filter((fault) => !pointer || !isWithin(fault.pointer, pointer));
  const isMended = left.length < book.faults.length;
  book.faults = left;
  if (redraws !== undefined) draw();
  else if (isMended) showFaults();
}

function refuse(faults) {
  book.faults = faults;
  const first = faults.find(partOf);
  if (first) book.loose.part = partOf(first).name;
  draw(first?.pointer);
  $(".row-faults:not(:empty)", body)?.scrollIntoView({ block: "nearest" });
}

async function solve(event) {
  event.preventDefault();
  const [own, button] = [book, form.elements.solve];
  if (button.ariaDisabled) return;
  takePasted(own);
  const faults = parts().flatMap((part) => part.faults(own));
  if (faults.length) return refuse(faults);
  [button.ariaDisabled, body.inert] = ["true", true];
  const job = await submit(own.written(), own.run?.imported).catch((error) => ({ error }));
  [button.ariaDisabled, body.inert] = [null, false];
  if (job.error) {
    const { errors, message } = job.error;
    const said = ({ pointer = "", detail }) => ({ pointer, detail: plainly(detail, own) });
    return own === book && refuse(errors?.length ? errors.map(said) : [{ pointer: "", detail: message }]);
  }
  const earlierJob = own.run?.solution ? own.run.job.id : null;
  // The job now holds all that was typed.
  own.reset();
  own.save();
  dialog.close();
  const load = async (signal) => [Object.assign(await loadJob(job.id, signal), { earlierJob })];
  if (await open("the job", load)) arriveAt({ job: job.id });
}

function showBook() {
  $("h2", dialog).textContent = book.run ? "Railway and services" : "New railway";
  $(".unplanned", dialog).hidden = !book.run?.draft;
  form.elements.name.value = book.problem.name ?? "";
  form.elements.limit.value = book.timeLimit;
  form.elements.discard.textContent = book.run ? "Discard my changes" : "Start again";
  draw();
}

function openEditor(run) {
  // The browser's storage may have been too small for it.
  if (book?.run !== run) book = new Workbook(run);
  Object.assign(book, { draw, reshape });
  showBook();
  dialog.showModal();
  remember("railway:open", book.place);
  (
    (book.problem.network?.stations.length === 0 && $("textarea", body)) ||
    $("[aria-selected=true]", tabs)
  ).focus();
}

export const editRailway = () => openEditor(state.runs[0]);

/** The first press only asks. */
function discard({ target }) {
  if (target.textContent !== "Really discard?") return fill(target, "Really discard?");
  book.reset();
  showBook();
}

function moveAmongTabs({ key }) {
  const step = { ArrowRight: 1, ArrowLeft: -1 }[key];
  if (step) showPart(parts().at((parts().indexOf(shownPart()) + step) % parts().length));
}

export function startRailwayEditor() {
  document.addEventListener("click", ({ target }) => {
    if (target.closest(".new-railway")) openEditor(null);
    else if (target.closest(".edit-railway")) editRailway();
  });
  form.addEventListener("input", typed);
  form.addEventListener("submit", solve);
  // In a table, Enter is too easily pressed to start a job with it.
  form.addEventListener(
    "keydown",
    (event) => event.key === "Enter" && event.target.matches("input") && event.preventDefault(),
  );
  tabs.addEventListener("keydown", moveAmongTabs);
  form.elements.discard.addEventListener("click", discard);
  form.elements.next.addEventListener("click", () => {
    showPart(parts()[parts().indexOf(shownPart()) + 1]);
    body.focus();
  });
  addEventListener("pagehide", () => dialog.open && save());
  dialog.addEventListener("close", () => {
    save();
    remember("railway:open", null);
  });
  let wasOpen = recall("railway:open");
  watch(
    () => [state.runs],
    () => {
      const run = [null, ...state.runs.slice(0, 1)].find((one) => placeOf(one) === wasOpen);
      if (run === undefined) return;
      wasOpen = null;
      openEditor(run);
    },
  );
}
