// The tabs beside the diagram. Only the open panel is kept up to date.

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
import { stations } from "./stations.js";
import { trains } from "./trains.js";

/** A panel is {name, applies(runs), count(runs), content(), render(runs)}. */
const PANELS = {
  edits,
  problem,
  result,
  changes,
  differences: differing,
  comparison,
  trains,
  leftOut,
  ...ANALYSIS_PANELS,
  stations,
  conflicts,
  import: importReport,
  history,
};

// A conflict means nothing over the solved timetable.
const choose = (tab) => update({ tab, selection: state.selection?.violation ? null : state.selection });

function move(event) {
  const tabs = [...event.currentTarget.children].filter((tab) => !tab.hidden);
  const at = tabs.indexOf(event.target);
  const next = { ArrowRight: (at + 1) % tabs.length, ArrowLeft: at - 1, Home: 0, End: -1 }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  tabs.at(next).focus();
  tabs.at(next).click();
}

export function startTabs() {
  const views = Object.entries(PANELS).map(([id, panel]) => ({
    id,
    panel,
    tab: h("button", {
      id: `${id}-tab`,
      role: "tab",
      "aria-controls": `${id}-panel`,
      onclick: () => choose(id),
    }),
    body: h(
      "div",
      { id: `${id}-panel`, role: "tabpanel", "aria-labelledby": `${id}-tab`, tabindex: 0 },
      panel.content(),
    ),
  }));
  fill(
    $("#tabs"),
    views.map(({ tab }) => tab),
  ).addEventListener("keydown", move);
  fill(
    $("#panels"),
    views.map(({ body }) => body),
  );

  watch(
    () => [state.runs, state.tab, state.query, ...ofRuns("solution", "check", "draft", "origin")],
    () => {
      if (state.runs.length === 1 && state.runs[0].job && !PANELS[state.tab].applies(state.runs))
        return update({ tab: "result" });
      for (const { id, panel, tab, body } of views) {
        tab.hidden = !state.runs.length || !panel.applies(state.runs);
        body.hidden = tab.hidden || id !== state.tab;
        tab.tabIndex = body.hidden ? -1 : 0;
        tab.setAttribute("aria-selected", !body.hidden);
        const count = tab.hidden ? null : panel.count?.(state.runs);
        fill(tab, panel.name, Number.isFinite(count) && h("small", number(count)));
        if (!body.hidden) panel.render(state.runs);
      }
    },
  );
}
