// The map on which a route is picked: its two ends, and then any stations that it leads through.

import { $, $$, fill, h, stationSelect } from "../dom.js";
import { state, watch } from "../state.js";
import { mapView } from "./map-view.js";
import { chooseRouteThrough, keepRouteInAddress } from "./routing.js";

const HINTS = [
  "Click near the station where the route begins.",
  "Now click near its other end.",
  "Click a station to lead the route through it.",
];
const menu = $("#map");
const [form, note] = [$("form", menu), $("[role=status]", menu)];
const view = mapView($("svg", menu), pickStation);
/** The positions of the stations picked so far, in the order of the route. */
let picked = [];
let asking = 0;

const shownScene = () => state.runs[0]?.scene;

function showFields(scene, [first, ...rest]) {
  const stations = scene.stations.toSorted((a, b) => a.name.localeCompare(b.name));
  const field = (title, position, choices = stations) =>
    h("label", title, stationSelect("point", choices, scene.stations[position]?.id ?? ""));
  const via = (position) => field("Via", position, [{ id: "", name: "–" }, ...stations]);
  fill(
    $(".points", form),
    field("From", first),
    [...rest.slice(0, -1), null].map(via),
    field("To", rest.at(-1)),
  );
}

function render(...message) {
  const scene = shownScene();
  if (!menu.open || !scene) return;
  const { route, positions } = scene;
  const shown = route.through ?? [route.stations[0].id, route.stations.at(-1).id];
  const focused = $$("select", form).indexOf(document.activeElement);
  view.show(scene, picked);
  fill(note, message.length ? message : HINTS[Math.min(picked.length, 2)]);
  showFields(scene, picked.length > 1 ? picked : shown.map((id) => positions.get(id)));
  $$("select", form)[focused]?.focus();
}

/** A station is put where it makes the least detour. */
function withVia(position) {
  const detour = (at) =>
    view.between(picked[at - 1], position) +
    view.between(position, picked[at]) -
    view.between(picked[at - 1], picked[at]);
  const places = [...picked.keys()].slice(1);
  return picked.toSpliced(places.sort((a, b) => detour(a) - detour(b))[0], 0, position);
}

async function showRoute(points) {
  const { stations } = shownScene();
  asking++;
  try {
    const { rivals } = await chooseRouteThrough(points.map((position) => stations[position].id));
    const offer = (position) => {
      const onclick = () => (form.elements.show.focus(), showRoute(withVia(position)));
      return h("button.chip", { onclick }, `via ${stations[position].name}`);
    };
    picked = points;
    render(...(rivals.length ? ["Another way is as short: ", rivals.map(offer)] : []));
  } catch (error) {
    fill(note, h("span.refused", error.message));
  } finally {
    asking--;
  }
}

/** A station that was picked before is taken out again. */
function pickStation(position) {
  const points = picked.includes(position)
    ? picked.filter((other) => other !== position)
    : picked.length < 2
      ? [...picked, position]
      : withVia(position);
  if (points.length > 1) return showRoute(points);
  picked = points;
  render();
}

function startAgain() {
  picked = [];
  menu.hidden = !shownScene() || shownScene().isOneWay || shownScene().stations.length < 3;
  render();
}

export function startMap() {
  keepRouteInAddress();
  watch(
    () => [shownScene()?.route],
    () => asking || startAgain(),
  );
  menu.addEventListener("toggle", startAgain);
  addEventListener("resize", () => render());
  for (const button of $$("[data-zoom]", menu))
    button.addEventListener("click", () => view.zoom(Number(button.dataset.zoom)));
  form.elements.again.addEventListener("click", startAgain);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const ids = new FormData(form).getAll("point").filter(Boolean);
    showRoute(ids.map((id) => shownScene().positions.get(id)));
  });
}
