// Builds elements. Strings only ever become text nodes, so users' text stays text.

export const $ = (selector, within = document) => within.querySelector(selector);
export const $$ = (selector, within = document) => [...within.querySelectorAll(selector)];

const isShown = (value) => value !== null && value !== undefined && value !== false;

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isShown));
  return element;
}

/** `h("p.muted", {title, onclick}, ...children)`. The attributes may be left out. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  return build(element, rest);
}

export const svg = (tag, ...rest) => build(document.createElementNS("http://www.w3.org/2000/svg", tag), rest);

function build(element, rest) {
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isShown(value)) element.setAttribute(name, value);
  }
  return fill(element, rest);
}

export function swatch(colour, shape = "line") {
  const element = h(`span.swatch.${shape}`);
  element.style.color = colour;
  return element;
}

/** The first cell of each row is its heading. Rows without a value are left out. */
export function table(rows, headings) {
  return h(
    "table",
    headings &&
      h(
        "thead",
        h(
          "tr",
          headings.map((text) => h("th", { scope: "col" }, text)),
        ),
      ),
    h(
      "tbody",
      rows
        .filter(([, ...values]) => values.some(isShown))
        .map(([name, ...values]) =>
          h(
            "tr",
            h("th", { scope: "row" }, name),
            values.map((value) => h("td", value)),
          ),
        ),
    ),
  );
}

/** Fills an element anew, and keeps the folds that were open and the one that had the focus. */
export function refill(element, ...children) {
  const open = $$("details[open] > summary", element).map((summary) => summary.textContent);
  const focused = $("summary:focus", element)?.textContent;
  fill(element, children);
  for (const summary of $$("summary", element)) {
    summary.parentNode.open = open.includes(summary.textContent);
    if (summary.textContent === focused) summary.focus({ preventScroll: true });
  }
}

export const fold = (summary, ...children) => h("details", h("summary", summary), children);

export function stationSelect(name, stations, chosen) {
  const option = ({ id, name: text }) =>
    h("option", { value: id, selected: id === chosen ? "" : null }, text);
  return h("select", { name }, stations.map(option));
}
