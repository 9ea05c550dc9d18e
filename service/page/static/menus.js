// Every `details.menu`: it stays on the screen, closes as a menu should, and its items follow the arrows.

import { $, $$ } from "./dom.js";

const MARGIN = 8;
const openMenus = () => $$("details.menu[open]");

function keepOnScreen(menu) {
  const box = $(":scope > div", menu);
  box.style.translate = "";
  const { left, right } = box.getBoundingClientRect();
  const shift = Math.min(document.documentElement.clientWidth - MARGIN - right, 0);
  box.style.translate = `${Math.max(shift, MARGIN - left)}px`;
}

function close(menu) {
  if (menu.contains(document.activeElement)) $("summary", menu).focus();
  menu.open = false;
}

function closeAllBut({ target }) {
  for (const menu of openMenus()) menu.open = menu.contains(target);
}

function onKey(event) {
  const [menu] = openMenus();
  if (!menu) return;
  const items = $$(".items :is(button:enabled, a)", menu).filter((item) => item.offsetParent);
  const at = items.indexOf(document.activeElement);
  const next = { ArrowDown: (at + 1) % items.length, ArrowUp: Math.max(at, 0) - 1, Home: 0, End: -1 }[
    event.key
  ];
  if (event.key === "Escape") close(menu);
  else if (items.length && next !== undefined) items.at(next).focus();
  else return;
  event.preventDefault();
  event.stopPropagation();
}

/** Before the item acts, so that a dialog which it opens gives the focus back to the menu. */
function onClick({ target }) {
  const menu = target.closest(".items :is(button, a)")?.closest("details.menu");
  if (menu) close(menu);
}

export function startMenus() {
  const placeAll = () => openMenus().forEach(keepOnScreen);
  document.addEventListener("toggle", placeAll, true);
  addEventListener("resize", placeAll);
  addEventListener("pointerdown", closeAllBut);
  addEventListener("focusin", closeAllBut);
  addEventListener("keydown", onKey, true);
  addEventListener("click", onClick, true);
}
