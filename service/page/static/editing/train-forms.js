// The forms of the edits to a train.

import { view } from "../diagram/viewport.js";
import { h, stationSelect } from "../dom.js";
import { start, timetableOf } from "../run.js";
import { shownLine } from "../selecting.js";
import { clock } from "../text.js";
import {
  FOCUSED,
  field,
  numberFrom,
  numberInput,
  secondsFrom,
  shownWhile,
  tick,
  timeFrom,
  timeInput,
  wideField,
} from "./fields.js";
import { callsAhead, isUnderWay, priorityOf } from "./trains.js";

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

const otherDeparture = {
  fields: (run, { departure, id, train = id }) =>
    wideField("Leaves at", timeInput("departure", departure ?? clock(start(shownLine(run, train))), FOCUSED)),
  read: (values) => ({ departure: timeFrom(values.get("departure")) }),
};

const add = {
  amend: otherDeparture,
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
  amend: otherDeparture,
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

const minutesLate = (seconds) =>
  field("Minutes", numberInput("by_s", seconds / 60, { min: 0.1, step: "any", required: "", ...FOCUSED }));

const delay = {
  title: ({ train }) => `Delay ${train}`,
  action: "Delay",
  amend: {
    fields: (run, { by_s: by }) => minutesLate(by),
    read: (values) => ({ by_s: secondsFrom(values.get("by_s")) }),
  },
  fields(run, { train, station, by_s: by = 600 }) {
    const calls = callsAhead(run, train).slice(0, -1);
    const places = calls.map((call) => ({
      id: stationOf(run, call).id,
      name: `${stationOf(run, call).name}, ${clock(call.departure)}${call.stop ? "" : " (pass)"}`,
    }));
    const nextStop = calls.find(({ stop }) => stop);
    if (!nextStop && isUnderWay(run, train)) places.unshift({ id: "", name: "On its way" });
    return [
      minutesLate(by),
      field(
        "Held at",
        stationSelect("station", places, station ?? (nextStop && stationOf(run, nextStop).id)),
      ),
      h("small.wide", "The train stays due at its old times, and makes up what it can."),
    ];
  },
  read: (values, { train }) => ({
    train,
    by_s: secondsFrom(values.get("by_s")),
    station: values.get("station") || undefined,
  }),
};

const innerCalls = (run, train) =>
  callsAhead(run, train)
    .slice(0, -1)
    .filter((call) => call !== shownLine(run, train).calls[0]);
const minutesAt = ({ stop, arrival, departure }) =>
  stop ? String(+((departure - arrival) / 60).toFixed(2)) : "";

const stops = {
  title: ({ train }) => `Stops of ${train}`,
  action: "Change stops",
  fields(run, { train }) {
    const row = (call, at) => {
      const { id, name } = stationOf(run, call);
      const box = tick(name, { name: "stop", value: id }, call.stop);
      const more = { step: "any", placeholder: "Least", "aria-label": `Minutes at ${name}` };
      const minutes = numberInput(`minutes ${at}`, minutesAt(call), more);
      return h(
        "div.stop-row",
        box,
        shownWhile([box], () => box.control.checked, minutes, "min"),
      );
    };
    const calls = innerCalls(run, train);
    return calls.length
      ? h("div.wide", calls.map(row))
      : h("p.wide", `${train} has no station left on its way.`);
  },
  read(values, { train }, run) {
    const wanted = values.getAll("stop");
    // An edit has one length for all its stops.
    const [byLength, remove] = [new Map(), []];
    innerCalls(run, train).forEach((call, at) => {
      const [{ id }, minutes] = [stationOf(run, call), values.get(`minutes ${at}`)];
      if (!wanted.includes(id)) return call.stop && remove.push(id);
      if (!call.stop || (minutes && minutes !== minutesAt(call)))
        byLength.set(minutes, [...(byLength.get(minutes) ?? []), id]);
    });
    const edits = [...byLength].map(([minutes, ids]) => ({
      train,
      add: ids,
      dwell_s: secondsFrom(minutes) || undefined,
    }));
    if (remove.length) edits.push({ train, remove });
    return edits.length > 0 && edits;
  },
};

const cancel = {
  title: ({ train }) => `Cancel the rest of ${train}`,
  action: "Cancel the rest",
  fields(run, { train }) {
    const places = innerCalls(run, train)
      .filter(({ stop }) => stop)
      .map((call) => ({
        id: stationOf(run, call).id,
        name: `${stationOf(run, call).name}, ${clock(call.arrival)}`,
      }));
    if (!places.length)
      return h("p.wide", `${train} has no stop left before its destination. Add one first.`);
    return wideField("It ends at", stationSelect("station", places));
  },
  read: (values, { train }) => values.has("station") && { train, station: values.get("station") },
};

const report = {
  title: ({ train }) => `Where ${train} really was`,
  action: "Report",
  fields(run, { train, station, arrival, departure, still_there }) {
    const { calls } = shownLine(run, train);
    const places = calls.map((call) => ({
      id: stationOf(run, call).id,
      name: `${stationOf(run, call).name}, planned ${clock(call.departure)}`,
    }));
    const next = stationOf(run, callsAhead(run, train)[0] ?? calls.at(-1)).id;
    const optional = { required: null, placeholder: "Not known" };
    return [
      wideField("Station", stationSelect("station", places, station ?? next)),
      field("Arrived at", timeInput("arrival", arrival, { ...optional, ...FOCUSED })),
      field("Left or passed at", timeInput("departure", departure, optional)),
      tick("It is still there, and has not left", { name: "still_there" }, still_there),
      h("small.wide", "Give one time or both. The freeze moves up to it, since it has happened."),
    ];
  },
  read: (values, { train }) => ({
    train,
    station: values.get("station"),
    arrival: timeFrom(values.get("arrival")),
    departure: timeFrom(values.get("departure")),
    still_there: values.has("still_there") || undefined,
  }),
};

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

export const TRAIN_FORMS = { add, move, delay, stops, cancel, report, priority };
