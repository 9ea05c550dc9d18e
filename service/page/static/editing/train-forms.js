// The forms of the edits to a train. Each is {title, action, fields(run, given), read(values, given, run)}.

import { view } from "../diagram/viewport.js";
import { h, stationSelect } from "../dom.js";
import { start, timetableOf } from "../run.js";
import { shownLine } from "../selecting.js";
import { clock } from "../text.js";
import { editsOf } from "./draft.js";
import {
  field,
  numberFrom,
  numberInput,
  secondsFrom,
  tick,
  timeFrom,
  timeInput,
  wideField,
} from "./fields.js";

const FOCUSED = { autofocus: "" };
const stationOf = ({ scene }, call) => scene.stations[call.position];

/** Of the trains that cover most of the route shown, the one that leaves nearest to the middle of the view. */
function likelyModel(run) {
  const middle = (view.time[0] + view.time[1]) / 2;
  const covered = ({ calls }) => calls.filter(({ position }) => run.scene.route.rows.has(position)).length;
  const isDown = ({ calls }) => !(run.scene.route.rows.get(calls[0].position) > 0);
  return [...timetableOf(run).values(), ...run.scene.fixed.values()].sort(
    (a, b) =>
      covered(b) - covered(a) ||
      isDown(b) - isDown(a) ||
      Math.abs(start(a) - middle) - Math.abs(start(b) - middle),
  )[0];
}

function ownRouteFields({ scene, problem }, given) {
  const { stations } = scene.route;
  const grades = (problem.grades ?? []).map(({ id }) =>
    h("option", { value: id, selected: id === given.grade ? "" : null }, id),
  );
  const stop = ({ id, name }) => tick(name, { name: "stops", value: id }, given.stops?.includes(id));
  return h(
    "div.fields.wide",
    field("From", stationSelect("origin", stations, given.origin ?? stations[0].id)),
    field("To", stationSelect("destination", stations, given.destination ?? stations.at(-1).id)),
    grades.length > 0 && field("Grade", h("select", { name: "grade" }, grades)),
    h("fieldset.wide", h("legend", "Stops"), stations.slice(1, -1).map(stop)),
  );
}

const add = {
  title: () => "Add a train",
  action: "Add",
  fields(run, given) {
    const model = given.departure && !given.like ? null : (shownLine(run, given.like) ?? likelyModel(run));
    const like = h("input", { name: "like", value: model?.id, list: "train-ids", autocomplete: "off" });
    const [pattern, ownRoute] = [h("small"), ownRouteFields(run, given)];
    const explain = () => {
      const line = shownLine(run, like.value.trim());
      const stops = line?.calls.filter(({ stop }) => stop).map((call) => stationOf(run, call).name);
      pattern.textContent = `${stops ? `${stops.join(" – ")}. ` : ""}Leave it empty to give a route of its own.`;
      ownRoute.hidden = Boolean(like.value.trim());
    };
    like.addEventListener("input", explain);
    explain();
    const ids = new Set([...timetableOf(run).keys(), ...run.scene.offered.keys(), ...run.scene.fixed.keys()]);
    return [
      field(
        "Leaves at",
        timeInput("departure", given.departure ?? (model && clock(start(model) + 600)), FOCUSED),
      ),
      field("Number", h("input", { name: "id", value: given.id, placeholder: "The next free one" })),
      h("label.wide", "Runs like", like, pattern),
      h(
        "datalist",
        { id: "train-ids" },
        [...ids].map((value) => h("option", { value })),
      ),
      ownRoute,
    ];
  },
  read(values, given, { scene }) {
    const common = { departure: timeFrom(values.get("departure")), id: values.get("id").trim() || undefined };
    if (values.get("like").trim()) return { ...common, like: values.get("like").trim() };
    const [origin, destination] = [values.get("origin"), values.get("destination")];
    const row = (id) => scene.route.rows.get(scene.positions.get(id));
    const stops = values
      .getAll("stops")
      .filter((id) => (row(id) - row(origin)) * (row(destination) - row(id)) > 0);
    if (row(origin) > row(destination)) stops.reverse();
    return { ...common, origin, destination, stops, grade: values.get("grade") ?? undefined };
  },
};

const move = {
  title: ({ train }) => `Move ${train}`,
  action: "Move",
  fields: (run, { train }) =>
    wideField(
      "Leaves at",
      timeInput("departure", clock(start(shownLine(run, train))), FOCUSED),
      "The whole train moves, and is then due at its new times.",
    ),
  read: (values, { train }) => ({ train, departure: timeFrom(values.get("departure")) }),
};

const delay = {
  title: ({ train }) => `Delay ${train}`,
  action: "Delay",
  fields(run, { train, station, by_s: by = 600 }) {
    const calls = shownLine(run, train).calls.slice(0, -1);
    const places = calls.map((call) => ({
      id: stationOf(run, call).id,
      name: `${stationOf(run, call).name}, ${clock(call.departure)}${call.stop ? "" : " (pass)"}`,
    }));
    return [
      field("Minutes", numberInput("by_s", by / 60, { step: "any", required: "", ...FOCUSED })),
      field("Held at", stationSelect("station", places, station)),
      h("small.wide", "The train stays due at its old times, and makes up what it can."),
    ];
  },
  read: (values, { train }) => ({
    train,
    by_s: secondsFrom(values.get("by_s")),
    station: values.get("station"),
  }),
};

const innerCalls = (run, train) => shownLine(run, train).calls.slice(1, -1);

const stops = {
  title: ({ train }) => `Stops of ${train}`,
  action: "Change stops",
  fields(run, { train }) {
    const box = (call) =>
      tick(stationOf(run, call).name, { name: "stop", value: stationOf(run, call).id }, call.stop);
    return [
      h("fieldset.wide", h("legend", "Stops at"), innerCalls(run, train).map(box)),
      field(
        "Minutes at each new stop",
        numberInput("dwell_s", null, { step: "any", placeholder: "The station’s least" }),
      ),
    ];
  },
  read(values, { train }, run) {
    const wanted = values.getAll("stop");
    const changed = (stopsNow) =>
      innerCalls(run, train)
        .filter(({ stop }) => stop === stopsNow)
        .map((call) => stationOf(run, call).id)
        .filter((id) => wanted.includes(id) !== stopsNow);
    const [more, fewer] = [changed(false), changed(true)];
    return (
      more.length + fewer.length > 0 && {
        train,
        add: more,
        remove: fewer,
        dwell_s: secondsFrom(values.get("dwell_s")),
      }
    );
  },
};

export const priorityOf = (run, train) =>
  editsOf(run).findLast((edit) => edit.kind === "priority" && edit.train === train)?.priority ??
  run.problem.trains?.find(({ id }) => id === train)?.priority ??
  run.problem.services?.find(({ id }) => [id, `${id}r`].includes(train.replace(/-\d+$/, "")))?.priority ??
  1;

const priority = {
  title: ({ train }) => `Priority of ${train}`,
  action: "Set priority",
  fields: (run, { train }) =>
    wideField(
      "Priority",
      numberInput("priority", priorityOf(run, train), { step: "any", required: "", ...FOCUSED }),
      "An ordinary train has 1. With 3, each minute that it loses counts three times.",
    ),
  read: (values, { train }) => ({ train, priority: numberFrom(values.get("priority")) }),
};

export const TRAIN_FORMS = { add, move, delay, stops, priority };
