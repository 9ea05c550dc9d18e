// Draws the network, zooms and pans it, and says which station is nearest to a click.

import { $, fill, svg } from "../dom.js";
import { layOutMap } from "./map-layout.js";

const [MARGIN, MOST_ZOOM, CLICK_SLACK, MOST_NAMES, KEY_STEP] = [28, 400, 5, 70, 60];
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOM_KEYS = { "+": 1.6, "=": 1.6, "-": 0.625, 0: 0 };

const within = (value, low, high) => Math.min(Math.max(value, low), high);
const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** Ends of lines and junctions are named first. */
function byImportance({ stations, sections }) {
  const degrees = stations.map(() => 0);
  for (const [a, b] of sections) (degrees[a]++, degrees[b]++);
  const rank = (position) => (degrees[position] === 1 ? 3.5 : degrees[position]);
  return [...stations.keys()].sort((a, b) => rank(b) - rank(a));
}

function newLayout(scene) {
  const points = layOutMap(scene);
  const [low, high] = [Math.min, Math.max].map((end) =>
    [0, 1].map((axis) => end(...points.map((point) => point[axis]))),
  );
  const centre = [0, 1].map((axis) => (low[axis] + high[axis]) / 2);
  return { points, low, high, centre, zoom: 1, order: byImportance(scene) };
}

/** `element` is an svg. `pick` is called with a station's position. */
export function mapView(element, pick) {
  const layouts = new WeakMap();
  /** Where each pointer is that is down. */
  const pointers = new Map();
  let [scene, layout, marked, places, travelled] = [null, null, [], [], 0];

  const size = () => [element.clientWidth, element.clientHeight];
  const fitting = (axis) => (size()[axis] - 2 * MARGIN) / (layout.high[axis] - layout.low[axis] || 1e-9);
  const scale = () => layout.zoom * Math.min(fitting(0), fitting(1));
  const placeOf = ({ clientX, clientY }) => {
    const { left, top } = element.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  const nearest = (place) =>
    places.reduce((best, own, at) => (distance(own, place) < distance(places[best], place) ? at : best), 0);

  function label(position, most = 20) {
    const letters = [...scene.stations[position].name];
    const name = letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : letters.join("");
    const half = [...name].reduce((sum, letter) => sum + (letter > "\u2e80" ? 5.6 : 3.2), 3);
    const [x, y] = places[position];
    return { name, half, x: within(x, half, size()[0] - half), y: y < 20 ? y + 17 : y - 8 };
  }

  function names(inView) {
    const onRoute = [...scene.route.rows.keys()];
    const placed = [];
    for (const position of new Set([...marked, onRoute[0], onRoute.at(-1), ...layout.order])) {
      if (placed.length === MOST_NAMES) break;
      if (!inView(position)) continue;
      const own = label(position);
      const isClear = ({ x, y, half }) => Math.abs(y - own.y) > 15 || Math.abs(x - own.x) > half + own.half;
      if (placed.every(isClear)) placed.push(own);
    }
    return placed.map(({ name, x, y }) => svg("text", { x, y }, name));
  }

  /** A few long paths, since a country has thousands of stations. */
  function draw() {
    const [[width, height], factor, [midX, midY]] = [size(), scale(), layout.centre];
    places = layout.points.map(([x, y]) => [
      width / 2 + (x - midX) * factor,
      height / 2 + (y - midY) * factor,
    ]);
    const inView = (at) => places[at].every((value, axis) => value >= 0 && value <= [width, height][axis]);
    const at = (position) => places[position].map((value) => value.toFixed(1)).join(" ");
    const dots = (positions) => positions.map((position) => `M${at(position)}h0`).join("");
    const [seen, onRoute] = [[...places.keys()].filter(inView), [...scene.route.rows.keys()]];
    element.classList.toggle("crowded", seen.length > 150);
    fill(
      element,
      svg("path", { class: "lines", d: scene.sections.map(([a, b]) => `M${at(a)}L${at(b)}`).join("") }),
      svg("path", { class: "lines shown", d: `M${onRoute.map(at).join("L")}` }),
      svg("path", { class: "dots", d: dots(seen) }),
      svg("path", { class: "dots picked", d: dots(marked) }),
      names(inView),
      svg("g", { class: "nearest" }),
    );
  }

  /** Shows what a click would pick. */
  function point(place) {
    const position = nearest(place);
    const [[cx, cy], { name, x, y }] = [places[position], label(position, 48)];
    fill($(".nearest", element), svg("circle", { cx, cy, r: 6 }), svg("text", { x, y }, name));
  }

  /** Zooms about a place, which then moves by `shift`. A factor of 0 shows everything. */
  function move(factor, about = size().map((side) => side / 2), shift = [0, 0]) {
    const before = scale();
    layout.zoom = within(layout.zoom * factor, 1, MOST_ZOOM);
    layout.centre = layout.centre.map((middle, axis) => {
      const [offset, low, high] = [about[axis] - size()[axis] / 2, layout.low[axis], layout.high[axis]];
      const moved = middle + offset / before - (offset + shift[axis]) / scale();
      return factor ? within(moved, low, high) : (low + high) / 2;
    });
    draw();
  }

  function drag(event) {
    const [from, to] = [pointers.get(event.pointerId), placeOf(event)];
    if (!from) return point(to);
    if (travelled + distance(from, to) < CLICK_SLACK) return;
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, to);
    travelled = Infinity;
    if (other) move(distance(to, other) / (distance(from, other) || 1) || 1, other);
    else move(1, from, [to[0] - from[0], to[1] - from[1]]);
  }

  element.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, placeOf(event));
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", drag);
  element.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && !travelled) pick(nearest(placeOf(event)));
  });
  element.addEventListener("pointercancel", ({ pointerId }) => pointers.delete(pointerId));
  element.addEventListener("pointerleave", () => $(".nearest", element)?.replaceChildren());
  element.addEventListener("wheel", (event) => {
    event.preventDefault();
    move(2 ** (-within(event.deltaY * (event.deltaMode ? 30 : 1), -300, 300) / 250), placeOf(event));
    point(placeOf(event));
  });
  element.addEventListener("keydown", (event) => {
    const [arrow, factor] = [ARROWS[event.key], ZOOM_KEYS[event.key]];
    if ((!arrow && factor === undefined) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation();
    move(
      factor ?? 1,
      undefined,
      arrow?.map((sign) => sign * KEY_STEP),
    );
  });

  return {
    zoom: move,
    /** As the crow flies, in the map's own unit. */
    between: (a, b) => distance(layout.points[a], layout.points[b]),
    show(shown, picked) {
      if (!layouts.has(shown)) layouts.set(shown, newLayout(shown));
      [scene, layout, marked] = [shown, layouts.get(shown), picked];
      draw();
    },
  };
}
