// The API key: asked for when the service wants one, and kept for this tab only.

import { $ } from "../dom.js";
import { recall, remember } from "../memory.js";

let key = recall("key") ?? "";
let asking = null;

export const currentKey = () => key;

/** Resolves to whether the user gave an answer. Requests that are refused together share one question. */
export function askForKey(reason) {
  const dialog = $("#key-dialog");
  const field = $("input", dialog);
  asking ??= new Promise((resolve) => {
    $("#key-reason").textContent = reason;
    field.value = dialog.returnValue = "";
    dialog.showModal();
    dialog.onclose = () => {
      const answered = dialog.returnValue === "use";
      if (answered) remember("key", (key = field.value.trim()));
      field.value = "";
      asking = null;
      resolve(answered);
    };
  });
  return asking;
}
