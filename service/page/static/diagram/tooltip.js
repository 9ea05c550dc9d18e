// Says what the pointer is on.

import { $, fill, h, swatch } from "../dom.js";
import { gradeText } from "../run.js";
import { clock, counted, words } from "../text.js";

const MOST_STOPS = 24;
const GAP = 16;
const box = $("#tooltip");
let [described, notedBy] = [null, null];

export function hideTooltip() {
  box.hidden = true;
}

export function showTooltip({ line, mark, closure, station }, { scene, noteOn }, event) {
  const subject = line?.whole ?? mark ?? closure ?? station;
  if (subject !== described || noteOn !== notedBy) {
    [described, notedBy] = [subject, noteOn];
    if (line) fill(box, trainView(line.whole, scene, noteOn?.(line)));
    else if (mark)
      fill(box, h("strong", mark.title ?? words(mark.violation.rule)), h("p", mark.violation.message));
    else fill(box, closure ? closure.label : `${station.name}: click for its service, tracks and departures`);
  }
  showAt(event);
}

export function showNote(text, event) {
  described = null;
  fill(box, h("strong", text));
  showAt(event);
}

function showAt({ clientX, clientY }) {
  box.hidden = false;
  const { offsetWidth: width, offsetHeight: height } = box;
  const x = clientX + GAP + width < innerWidth ? clientX + GAP : clientX - GAP - width;
  // Most trains run down and to the right, so a box up and to the right hides least of the one that it describes.
  const y = Math.max(Math.min(clientY - height, innerHeight - height - 4), 4);
  box.style.transform = `translate(${Math.max(x, 0)}px, ${y}px)`;
}

function trainView(line, scene, note) {
  const { stations } = scene;
  const stops = line.calls.filter(({ stop }) => stop);
  const row = ({ position, arrival, departure }) =>
    h(
      "tr",
      h("td", stations[position].name),
      h("td", departure > arrival ? `${clock(arrival)}–${clock(departure)}` : clock(arrival)),
    );
  const rows = stops.map(row);
  const hidden = rows.length - MOST_STOPS;
  if (hidden > 0) rows.splice(MOST_STOPS - 1, hidden, h("tr", h("td.muted", counted(hidden, "more stop"))));
  const notes = [gradeText(line, scene), { fixed: "fixed", offered: "as requested" }[line.kind]];
  return [
    h("p", swatch(line.colour), h("strong", line.id), " ", h("small", notes.filter(Boolean).join(", "))),
    note && h("p", note),
    h("table", rows),
  ];
}
