// Stands in for the diagram of model QUBO, which has no trains.

import { fill, h } from "../dom.js";
import { counted, number } from "../text.js";
import { runLabel } from "./caption.js";

const MOST_BITS = 20000;

export class BitsPane {
  #run;
  element = h("figure.pane");
  picture = null;

  constructor(run) {
    this.#run = run;
  }

  refresh() {
    const { problem, solution } = this.#run;
    const bits = solution?.bits;
    fill(
      this.element,
      h("figcaption", h("strong", runLabel(this.#run), `A QUBO of ${counted(problem.size, "variable")}`)),
      h(
        "div.bits",
        h(
          "p.muted",
          "This model has no trains to draw. Its answer is a bit for each variable, from index 0.",
        ),
        bits && h("code", bits.slice(0, MOST_BITS).join("")),
        bits?.length > MOST_BITS &&
          h("p.muted", `These are the first ${number(MOST_BITS)}. The JSON download has them all.`),
      ),
    );
  }

  moved() {}

  sketched() {}

  close() {}
}
