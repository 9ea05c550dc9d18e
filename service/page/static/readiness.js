// Says so while no solver is ready, as when a first start compiles the kernels.

import { $ } from "./dom.js";

const LOOK_AGAIN_MS = 2000;

export async function startReadiness() {
  const readiness = await fetch("readyz")
    .then((response) => response.json())
    .catch(() => ({}));
  $("#readiness").hidden = readiness.ready_slots !== 0;
  if (!readiness.ready_slots) setTimeout(startReadiness, LOOK_AGAIN_MS);
}
