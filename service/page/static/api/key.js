// The API key: asked for when the service wants one, and kept for this tab only.

import { $ } from "../dom.js";
import { forgetAll, recall, remember } from "../memory.js";
import { state } from "../state.js";

let key = recall("key") ?? "";
let asking = null;

export const currentKey = () => key;
export const keyHeader = (one = key) => (one ? { Authorization: `Bearer ${one}` } : {});

/** Why the key cannot be used, or nothing if it can. */
async function faultOf(given) {
  const response = await fetch("v1/jobs?limit=1", { headers: keyHeader(given) }).catch(() => null);
  if (response?.status === 401) return "The service does not know this key. Check it, and try again.";
  return response?.ok ? "" : "The service cannot check the key just now. Try again in a moment.";
}

/** Nothing of one user may be left to the next: not on the desk, in a dialog, in storage or on its way. */
function startAfresh(given) {
  document.body.hidden = true;
  const leave = () => {
    forgetAll();
    remember("key", given);
  };
  leave();
  // An answer that is under way may yet store something.
  addEventListener("pagehide", leave);
  history.replaceState(null, "", location.pathname + location.search);
  location.reload();
}

/** Resolves to whether there is a key to go on with. Requests that are refused together share one question. */
export function askForKey(reason) {
  const dialog = $("#key-dialog");
  const [field, fault] = [$("input", dialog), $(".faults", dialog)];
  const isInUse = Boolean(key || state.runs.some(({ job }) => job));
  const use = async (given) => {
    fault.textContent = given ? await faultOf(given) : "";
    field.ariaInvalid = Boolean(fault.textContent);
    if (!dialog.open) return;
    if (fault.textContent) return field.select();
    if (isInUse && given !== key) return startAfresh(given);
    remember("key", (key = given));
    dialog.close("use");
  };
  asking ??= new Promise((resolve) => {
    $("#key-reason").textContent = reason;
    $("#key-warning").hidden = !isInUse;
    $("#forget-key").hidden = !key;
    $("#forget-key").onclick = () => use("");
    $("form", dialog).onsubmit = (event) => {
      event.preventDefault();
      use(field.value.trim());
    };
    field.value = dialog.returnValue = fault.textContent = "";
    field.ariaInvalid = false;
    dialog.showModal();
    dialog.onclose = () => {
      field.value = "";
      asking = null;
      resolve(dialog.returnValue === "use");
    };
  });
  return asking;
}
