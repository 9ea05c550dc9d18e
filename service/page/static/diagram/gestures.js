// Turns the mouse, fingers and keys on a sheet into moves of the view.

import { fit, pan, zoom } from "./viewport.js";

const STEP = 0.15;
const CLOSER = 0.625;
const SLACK = 4;
const KEYS = {
  ArrowLeft: () => pan(-STEP, 0),
  ArrowRight: () => pan(STEP, 0),
  ArrowUp: () => pan(0, -STEP),
  ArrowDown: () => pan(0, STEP),
  "+": () => zoom(CLOSER, 1),
  "=": () => zoom(CLOSER, 1),
  "-": () => zoom(1 / CLOSER, 1),
  PageUp: () => zoom(1, CLOSER),
  PageDown: () => zoom(1, 1 / CLOSER),
  0: fit,
  Home: fit,
};

/**
 * `plot()` gives the plot's edges. `hover(event or null)`, `tap(event)` and `step(±1)` do as they say.
 * `grab(event)` may claim a drag, by returning {move(event), drop(), cancel()}.
 */
export function listen(sheet, { plot, hover, tap, step, grab }) {
  const size = () => [plot().right - plot().left, plot().bottom - plot().top];
  const pivot = ({ offsetX, offsetY }) =>
    [(offsetX - plot().left) / size()[0], (offsetY - plot().top) / size()[1]].map((share) =>
      Math.min(Math.max(share, 0), 1),
    );
  const pressed = new Map();
  let travelled = 0;
  let drag = null;
  const cancelDrag = () => {
    drag.cancel();
    pressed.clear();
    drag = null;
  };

  sheet.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
      const [across, down] = [event.deltaX * unit, event.deltaY * unit];
      // Browsers report a pinch on a touchpad as a wheel with Ctrl, and some turn a wheel with Shift sideways.
      const factor = Math.exp(
        Math.min(Math.max((down || across) * (event.ctrlKey ? 0.01 : 0.002), -0.5), 0.5),
      );
      if (event.ctrlKey) zoom(factor, factor, pivot(event));
      else if (event.shiftKey) zoom(1, factor, pivot(event));
      else if (Math.abs(across) > Math.abs(down)) pan(across / size()[0], 0);
      else zoom(factor, 1, pivot(event));
    },
    { passive: false },
  );

  sheet.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    if (drag) return cancelDrag();
    drag = pressed.size ? null : grab(event);
    sheet.setPointerCapture(event.pointerId);
    travelled = pressed.size ? Infinity : 0;
    pressed.set(event.pointerId, event);
  });
  sheet.addEventListener("pointermove", (event) => {
    const before = pressed.get(event.pointerId);
    if (!before) return hover(event);
    pressed.set(event.pointerId, event);
    const [dx, dy] = [event.clientX - before.clientX, event.clientY - before.clientY];
    const other = [...pressed.values()].find((finger) => finger !== event);
    const apart = (finger) => Math.hypot(finger.clientX - other.clientX, finger.clientY - other.clientY) || 1;
    travelled += Math.hypot(dx, dy);
    if (drag) travelled >= SLACK && drag.move(event);
    else if (other) zoom(apart(before) / apart(event), apart(before) / apart(event), pivot(other));
    else pan(-dx / size()[0], -dy / size()[1]);
  });
  sheet.addEventListener("pointerup", (event) => {
    if (!pressed.delete(event.pointerId)) return;
    if (travelled < SLACK) tap(event);
    else drag?.drop();
    drag = null;
  });
  sheet.addEventListener("pointercancel", (event) => (drag ? cancelDrag() : pressed.delete(event.pointerId)));
  sheet.addEventListener("pointerleave", () => hover(null));
  sheet.addEventListener("dblclick", (event) => zoom(0.4, 0.6, pivot(event)));

  sheet.addEventListener("keydown", (event) => {
    if (event.key === "Escape" && drag) {
      event.stopPropagation();
      return cancelDrag();
    }
    // These move the selected train.
    if (event.shiftKey && event.key.startsWith("Arrow")) return;
    const action = KEYS[event.key] ?? { n: () => step(1), p: () => step(-1) }[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
}
