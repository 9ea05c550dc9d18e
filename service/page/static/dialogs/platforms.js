// A station's platform chart, as the service draws it.

import { jobPath, request } from "../api/http.js";
import { $, fill, h } from "../dom.js";
import { showFormFault } from "../faults.js";
import { stationName } from "../run.js";
import { save, showExportFault } from "./downloads.js";

const dialog = $("#platforms-dialog");

export async function showPlatforms(run, station) {
  const title = `Tracks at ${stationName(run.scene, station)}`;
  const [chart, button] = [$(".drawing", dialog), $(".primary", dialog)];
  $("h2", dialog).textContent = title;
  $(".unplanned", dialog).hidden = !run.draft;
  fill(chart, h("span.muted", "Drawing…"));
  button.disabled = true;
  showFormFault(dialog);
  dialog.showModal();
  try {
    const path = `${jobPath(run.job.id, "platforms.svg")}?${new URLSearchParams({ station })}`;
    const text = await (await request(path)).text();
    // As an image, the drawing can do nothing to the page.
    fill(chart, h("img", { src: `data:image/svg+xml,${encodeURIComponent(text)}`, alt: title }));
    Object.assign(button, { disabled: false, onclick: () => save(text, run, `${station}-platforms.svg`) });
  } catch (error) {
    fill(chart);
    showExportFault(dialog, "Could not draw the chart", error);
  }
}
