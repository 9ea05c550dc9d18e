// The stations with the longest gap in their service, and the card of the selected one.

import { showPaper } from "../dialogs/paper.js";
import { showPlatforms } from "../dialogs/platforms.js";
import { h } from "../dom.js";
import { commandButton, stationCommands } from "../editing/commands.js";
import { editable } from "../editing/draft.js";
import { tracksAt } from "../editing/railway-forms.js";
import { gapsOf, stationName } from "../run.js";
import { selectStation } from "../selecting.js";
import { counted, duration } from "../text.js";
import { List } from "./list.js";

const list = new List("All stations");
const note = h("p.prose.muted", "The longest wait for a train in one direction, the longest first.");

function serviceOf(scene, { trains = 0, gap_s: gap = null, start, end, towards } = {}) {
  const direction = towards && !scene.isOneWay ? ` towards ${stationName(scene, towards)}` : "";
  const served = trains ? `Served by ${counted(trains, "train")}.` : "No train stops here.";
  return gap === null ? served : `${served} None${direction} from ${start} to ${end}.`;
}

export function stationCard(run, id) {
  const { tracks, platforms } = tracksAt(run, id);
  const names = platforms?.flatMap((group) => group.tracks).join(", ");
  const room = names
    ? `Tracks ${names}.`
    : Number.isFinite(tracks)
      ? `${counted(tracks, "track")}.`
      : "No limit on tracks.";
  return [
    h(
      "p",
      run.solution &&
        serviceOf(
          run.scene,
          gapsOf(run).find(({ station }) => station === id),
        ),
      " ",
      room,
    ),
    run.solution &&
      h(
        "div.actions",
        h("button", { onclick: () => showPlatforms(run, id) }, "Platform chart"),
        h("button", { onclick: () => showPaper(id) }, "Departure sheet…"),
        editable() && stationCommands(id).map(commandButton),
      ),
  ];
}

export const stations = {
  name: "Stations",
  applies: ([run, other]) => Boolean(run.scene && run.job) && !other,
  content: () => [note, list.element],
  render([run]) {
    const gaps = new Map(gapsOf(run).map((gap) => [gap.station, gap]));
    const length = ({ id }) => gaps.get(id)?.gap_s ?? -1;
    const item = (station) => ({
      key: `station ${station.id}`,
      title: station.name,
      note: length(station) >= 0 && duration(length(station)),
      text: gaps.size > 0 && serviceOf(run.scene, gaps.get(station.id)),
      choose: () => selectStation(station.id),
    });
    list.show(run.scene.stations.toSorted((a, b) => length(b) - length(a)).map(item));
  },
};
