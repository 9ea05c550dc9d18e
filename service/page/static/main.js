// Starts the page's parts.

import { openAddress, startAddress } from "./address.js";
import { startAnalysis } from "./analysis/start.js";
import { startHelper } from "./api/http.js";
import { askForKey } from "./api/key.js";
import { startMap } from "./diagram/map.js";
import { startStage } from "./diagram/stage.js";
import { startDownloads } from "./dialogs/downloads.js";
import { startExamples } from "./dialogs/examples.js";
import { startImporting } from "./dialogs/importing.js";
import { startJobs } from "./dialogs/jobs.js";
import { startPaper } from "./dialogs/paper.js";
import { $, $$ } from "./dom.js";
import { startCommands } from "./editing/commands.js";
import { startDrafts } from "./editing/draft.js";
import { startFaults } from "./faults.js";
import { startFiles } from "./files.js";
import { startMenus } from "./menus.js";
import { startFigures } from "./panels/figures.js";
import { startTabs } from "./panels/tabs.js";
import { startTrainCard } from "./panels/train-card.js";
import { startRailwayEditor } from "./railway/start.js";
import { startReadiness } from "./readiness.js";
import { startSolving } from "./solving.js";
import { state, watch } from "./state.js";

watch(
  () => [state.runs, state.busy],
  () => {
    $("#busy").textContent = state.busy;
    $("#desk").hidden = !state.runs.length;
    $("#welcome").hidden = Boolean(state.runs.length || state.busy);
  },
);
for (const button of $$("[data-close]"))
  button.addEventListener("click", () => button.closest("dialog").close());
$("#show-key").addEventListener("click", async () => {
  const reason = "A key is needed if the operator has set keys. Each key sees only its own jobs.";
  if ((await askForKey(reason)) && !state.runs.length) openAddress();
});
$("#show-keys").addEventListener("click", () => $("#keys-dialog").showModal());

startMenus();
startFaults();
startFiles();
startSolving();
startStage();
startMap();
startCommands();
startDrafts();
startFigures();
startAnalysis();
startRailwayEditor();
startTabs();
startTrainCard();
startImporting();
startJobs();
startDownloads();
startPaper();
startExamples();
startAddress();
if (!location.hash) startHelper();
startReadiness();
