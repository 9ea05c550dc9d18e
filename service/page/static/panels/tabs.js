// The tabs beside the diagram, in a few groups. Only the open panel is kept up to date.

import { ANALYSIS_PANELS } from "../analysis/start.js";
import { $, fill, h } from "../dom.js";
import { ofRuns, state, update, watch } from "../state.js";
import { number } from "../text.js";
import { changes } from "./changes.js";
import { comparison, differing } from "./comparison.js";
import { conflicts } from "./conflicts.js";
import { edits } from "./edits.js";
import { history } from "./history.js";
import { importReport } from "./import-report.js";
import { leftOut } from "./left-out.js";
import { problem } from "./problem.js";
import { result } from "./result.js";
import { solver } from "./solver.js";
import { stations } from "./stations.js";
import { trains } from "./trains.js";

/** A panel is {name, applies(runs), count(runs), content(), render(runs), parts(runs)}. */
const groups = () => ({
  Plan: { problem, result, edits, changes, leftOut, differences: differing, comparison },
  Timetable: { trains, stations, conflicts },
  Quality: ANALYSIS_PANELS,
  Details: { solver, import: importReport, history },
});

// A conflict means nothing over the solved timetable.
const choose = (tab) => update({ tab, selection: state.selection?.violation ? null : state.selection });

/** The arrows go on from one group into the next. */
function move(event, views) {
  const offered = views.filter(({ tab }) => !tab.hidden);
  const at = offered.findIndex(({ tab }) => tab === event.target);
  const next = { ArrowRight: (at + 1) % offered.length, ArrowLeft: at - 1, Home: 0, End: -1 }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  choose(offered.at(next).id);
  offered.at(next).tab.focus();
}

function newView(id, panel, group) {
  const [tabId, bodyId] = [`${id}-tab`, `${id}-panel`];
  const onclick = () => choose(id);
  return {
    id,
    panel,
    group,
    tab: h("button", { id: tabId, role: "tab", "aria-controls": bodyId, "data-group": group.name, onclick }),
    body: h("div", { id: bodyId, role: "tabpanel", "aria-labelledby": tabId, tabindex: 0 }, panel.content()),
  };
}

/** A group opens on the tab at which it was left. */
function newGroup([name, panels]) {
  const group = { name, last: null };
  group.views = Object.entries(panels).map(([id, panel]) => newView(id, panel, group));
  const reopen = () => choose([group.last, ...group.views].find((view) => view && !view.tab.hidden).id);
  return Object.assign(group, { button: h("button", { onclick: reopen }, name) });
}

function render(allGroups, views) {
  const offered = views.filter(({ panel }) => state.runs.length && panel.applies(state.runs));
  const chosen = offered.find(({ id }) => id === state.tab);
  if (!chosen && offered.length) return update({ tab: offered[0].id });
  if (chosen) chosen.group.last = chosen;
  for (const view of views) {
    const { panel, group, tab, body } = view;
    tab.hidden = !offered.includes(view);
    body.hidden = view !== chosen;
    tab.classList.toggle("elsewhere", group !== chosen?.group);
    tab.tabIndex = body.hidden ? -1 : 0;
    tab.ariaSelected = !body.hidden;
    const count = tab.hidden ? null : panel.count?.(state.runs);
    fill(tab, panel.name, Number.isFinite(count) && h("small", number(count)));
  }
  for (const group of allGroups) {
    group.button.hidden = group.views.every(({ tab }) => tab.hidden);
    group.button.ariaCurrent = group === chosen?.group;
  }
  chosen?.panel.render(state.runs);
}

export function startTabs() {
  const allGroups = Object.entries(groups()).map(newGroup);
  const views = allGroups.flatMap((group) => group.views);
  const all = (items, part) => items.map((item) => item[part]);
  fill($("#groups"), all(allGroups, "button"));
  fill($("#tabs"), all(views, "tab")).addEventListener("keydown", (event) => move(event, views));
  fill($("#panels"), all(views, "body"));
  watch(
    () => [
      state.runs,
      state.tab,
      state.query,
      ...ofRuns("solution", "check", "draft", "origin", "analysis"),
      ...ofRuns("job").map((job) => job?.status),
      ...views.flatMap(({ panel }) => (state.runs.length && panel.parts?.(state.runs)) || []),
    ],
    () => render(allGroups, views),
  );
}
