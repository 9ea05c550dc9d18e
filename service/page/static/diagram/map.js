// The small map from which a route is picked.

import { $, fill, h, stationSelect, svg } from "../dom.js";
import { state, watch } from "../state.js";
import { layOutMap } from "./map-layout.js";
import { chooseRoute, chooseRouteBetween } from "./routing.js";

const [WIDTH, HEIGHT, MARGIN] = [400, 280, 26];
const menu = $("#map");
const layouts = new WeakMap();
/** The station that was clicked first, while the map waits for the second. */
let firstEnd = null;

const shownScene = () => state.runs[0]?.scene;

function pointsOf(scene) {
  if (!layouts.has(scene)) {
    const points = layOutMap(scene);
    const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
    const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const scale = Math.min(
      (WIDTH - 2 * MARGIN) / (right - left || 1e-9),
      (HEIGHT - 2 * MARGIN) / (bottom - top || 1e-9),
    );
    const placed = ([x, y]) => [
      WIDTH / 2 + (x - (left + right) / 2) * scale,
      HEIGHT / 2 + (y - (top + bottom) / 2) * scale,
    ];
    layouts.set(scene, points.map(placed));
  }
  return layouts.get(scene);
}

function pickStation(id) {
  const other = firstEnd;
  firstEnd = other === null ? id : null;
  render();
  if (other !== null && other !== id) chooseRouteBetween([other, id]);
}

function sectionView({ routes, route }, points, [a, b]) {
  const has = ({ rows }) => Math.abs(rows.get(a) - rows.get(b)) === 1;
  const [[x1, y1], [x2, y2]] = [points[a], points[b]];
  const pick = () => routes.some(has) && chooseRoute(routes.find(has));
  return svg(
    "g",
    { class: has(route) ? "section shown" : "section", onclick: pick },
    svg("line", { x1, y1, x2, y2, class: "reach" }),
    svg("line", { x1, y1, x2, y2 }),
  );
}

/** The ends of the route first, then ends of lines and junctions, as far as there is room. */
function namesView({ stations, sections, route }, points) {
  const degrees = stations.map(() => 0);
  for (const position of sections.flat()) degrees[position]++;
  const onRoute = [...route.rows.keys()];
  const rank = (position) => (degrees[position] === 1 ? 3.5 : degrees[position]);
  const placed = [];
  for (const position of new Set([
    onRoute[0],
    onRoute.at(-1),
    ...[...stations.keys()].sort((a, b) => rank(b) - rank(a)),
  ])) {
    const name = [...stations[position].name].slice(0, 16).join("");
    const half = [...name].reduce((sum, letter) => sum + (letter > "\u2e80" ? 5.5 : 3.2), 3);
    const [x, y] = [Math.min(Math.max(points[position][0], half), WIDTH - half), points[position][1] - 7];
    const isFree = (other) => Math.abs(other.y - y) > 15 || Math.abs(other.x - x) > half + other.half;
    if (placed.length < 30 && placed.every(isFree)) placed.push({ name, x, y, half });
  }
  return placed.map(({ name, x, y }) => svg("text", { x, y }, name));
}

function mapView(scene) {
  const points = pointsOf(scene);
  const r = scene.stations.length > 150 ? 1.5 : 3.5;
  const dot = ({ id, name }, position) => {
    const [cx, cy] = points[position];
    const look = id === firstEnd ? "picked" : scene.route.rows.has(position) ? "shown" : "";
    return svg("circle", { cx, cy, r, class: look, onclick: () => pickStation(id) }, svg("title", name));
  };
  return svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "Map of the network" },
    scene.sections.map((section) => sectionView(scene, points, section)),
    scene.stations.map(dot),
    namesView(scene, points),
  );
}

function render() {
  const scene = shownScene();
  if (!menu.open || !scene) return;
  fill($(".map", menu), mapView(scene));
  $("p", menu).textContent =
    firstEnd === null
      ? "Click a line, or two stations for the route between them."
      : "Now click the other end.";
}

function showEnds() {
  const scene = shownScene();
  if (!menu.open || !scene) return;
  const hadFocus = $("form", menu).contains(document.activeElement);
  const { stations } = scene.route;
  const show = h("button", "Show");
  fill(
    $("form", menu),
    h("label", "From ", stationSelect("start", scene.stations, stations[0].id)),
    h("label", "To ", stationSelect("end", scene.stations, stations.at(-1).id)),
    show,
  );
  if (hadFocus) show.focus();
}

export function startMap() {
  const refresh = () => {
    firstEnd = null;
    menu.hidden = !shownScene() || shownScene().isOneWay || shownScene().stations.length < 3;
    render();
    showEnds();
  };
  watch(() => [shownScene()?.route], refresh);
  menu.addEventListener("toggle", refresh);
  document.addEventListener("pointerdown", ({ target }) => (menu.open &&= menu.contains(target)));
  menu.addEventListener("keydown", ({ key }) => (menu.open &&= key !== "Escape"));
  $("form", menu).addEventListener("submit", (event) => {
    event.preventDefault();
    chooseRouteBetween([...new FormData(event.target).values()]);
  });
}
