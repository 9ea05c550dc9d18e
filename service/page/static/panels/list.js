// A list to choose from, by pointer or by arrow keys.

import { fill, h } from "../dom.js";
import { state, watch } from "../state.js";
import { number } from "../text.js";

const MOST_ITEMS = 3000;
const STEPS = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, End: Infinity, Home: -Infinity };

/** Only the panel scrolls. On a narrow screen the page would otherwise jump away from the diagram. */
function reveal(option) {
  const panel = option?.closest("[role=tabpanel]");
  if (!panel) return;
  const [inner, outer] = [option, panel].map((element) => element.getBoundingClientRect());
  panel.scrollTop += Math.min(inner.top - outer.top, Math.max(inner.bottom - outer.bottom, 0));
}

export class List {
  #box;
  #more = h("p.prose.muted");
  #items = [];

  constructor(name) {
    this.#box = h("div", {
      id: name.toLowerCase().replaceAll(" ", "-"),
      role: "listbox",
      tabindex: 0,
      "aria-label": name,
      onkeydown: (event) => this.#move(event),
    });
    this.element = h("div", this.#box, this.#more);
    // After the train's card has taken its room.
    watch(
      () => [state.selection],
      () => queueMicrotask(() => reveal(this.#markSelected())),
    );
  }

  /** An item is {key, title, note, text, choose}. It is selected while the selection has its key. */
  show(items) {
    this.#items = items.slice(0, MOST_ITEMS);
    const option = ({ title, note, text, choose }, at) =>
      h(
        "div",
        { id: `${this.#box.id}-${at}`, role: "option", onclick: choose },
        h("div.heading", h("strong", title), h("small", note)),
        h("p", text),
      );
    fill(this.#box, this.#items.map(option)).hidden = !items.length;
    fill(
      this.#more,
      items.length > MOST_ITEMS &&
        `These are the first ${number(MOST_ITEMS)} of ${number(items.length)}. A search finds any train.`,
    );
    this.#markSelected();
  }

  #selected() {
    return this.#items.findIndex(({ key }) => key === state.selection?.key);
  }

  #markSelected() {
    const option = this.#box.children[this.#selected()];
    this.#box.querySelector("[aria-selected]")?.removeAttribute("aria-selected");
    option?.setAttribute("aria-selected", "true");
    this.#box.setAttribute("aria-activedescendant", option?.id ?? "");
    return option;
  }

  #move(event) {
    if (!(event.key in STEPS)) return;
    event.preventDefault();
    this.#items[Math.min(Math.max(this.#selected() + STEPS[event.key], 0), this.#items.length - 1)].choose();
  }
}
