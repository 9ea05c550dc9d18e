// The examples to choose from, on the welcome screen and in their dialog.

import { addressOf } from "../address.js";
import { get } from "../api/http.js";
import { $, $$, fill, h } from "../dom.js";
import { MODELS } from "../panels/problem.js";
import { update } from "../state.js";
import { counted } from "../text.js";

const UNITS = { st: "train", kp: "candidate line", qubo: "variable" };

const SUBJECTS = {
  "st-tiny": "One overtake",
  "st-clock-face": "An hour that repeats",
  "st-single-track": "A day on a single line",
  "st-beijing-shanghai": "High speed, one way",
  "st-both-ways": "Turns and platforms",
  "st-day": "A crowded day",
  "kp-tiny": "Three stations",
  "kp-beijing-shanghai": "High speed, one way",
  "kp-day": "A day of lines that may shift",
};

function gallery(examples) {
  const link = ({ name, model, size }) =>
    h(
      "a",
      { href: addressOf({ example: name }), onclick: () => $("#examples-dialog").close() },
      h("strong", name),
      SUBJECTS[name] && h("span", SUBJECTS[name]),
      h("span.muted", counted(size, UNITS[model])),
    );
  return Object.entries(MODELS).map(([model, [name, purpose]]) => [
    h("h3", name, h("span.muted", ` ${purpose}`)),
    h("div", examples.filter((example) => example.model === model).map(link)),
  ]);
}

export async function startExamples() {
  $("#show-examples").addEventListener("click", () => $("#examples-dialog").showModal());
  try {
    const examples = await get("page/examples");
    for (const place of $$(".examples")) fill(place, gallery(examples));
  } catch (error) {
    update({ fault: { title: "Could not list the examples", error } });
  }
}
