// One run's diagram. A second canvas carries the hover and the sketch, so that neither repaints the trains.

import { fill, h } from "../dom.js";
import { dragFrom, isMovable } from "../editing/dragging.js";
import { selectConflict, selectStation, selectTrain } from "../selecting.js";
import { state, update } from "../state.js";
import { clock } from "../text.js";
import { layOut, paintAxes } from "./axes.js";
import { caption, runLabel, subject } from "./caption.js";
import { listen } from "./gestures.js";
import { boldColour, isInView, paintLine, paintMark, paintPicture, withinPlot } from "./lines.js";
import { pick, pointAt } from "./picking.js";
import { pictureOf } from "./picture.js";
import { paintSketch } from "./sketch.js";
import { hideTooltip, showTooltip } from "./tooltip.js";
import { frameOf } from "./viewport.js";

export class Pane {
  #canvases = [h("canvas"), h("canvas")];
  #pens = this.#canvases.map((canvas) => canvas.getContext("2d"));
  #caption = h("figcaption");
  #sheet = h(
    "div.sheet",
    {
      tabindex: 0,
      role: "application",
      "aria-roledescription": "time-distance diagram",
      "aria-describedby": "hint",
    },
    this.#canvases,
  );
  #sizes = new ResizeObserver(() => this.#resize());
  #run;
  #layout = null;
  #frame = null;
  #pointer = null;
  #request = 0;

  element = h("figure.pane", this.#caption, this.#sheet);
  picture = null;

  constructor(run) {
    this.#run = run;
    this.#sizes.observe(this.#sheet);
    listen(this.#sheet, {
      plot: () => this.#layout.plot,
      hover: (event) => this.#hover(event),
      tap: (event) => this.#tap(event),
      grab: (event) => this.#grab(event),
      step: (direction) => this.#step(direction),
    });
  }

  /** After a change to the run or the selection. */
  refresh() {
    this.picture = pictureOf(this.#run);
    fill(this.#caption, caption(this.#run, this.picture));
    this.#repaint();
  }

  /** After a move of the view. */
  moved() {
    this.#hover(null);
    this.#repaint();
  }

  sketched() {
    this.#pointer = null;
    this.#paintOver(null);
  }

  close() {
    this.#sizes.disconnect();
    cancelAnimationFrame(this.#request);
    hideTooltip();
  }

  #repaint() {
    this.#request ||= requestAnimationFrame(() => this.#paint());
  }

  #resize() {
    const { clientWidth: width, clientHeight: height } = this.#sheet;
    this.#canvases.forEach((canvas, at) => {
      canvas.width = Math.round(width * devicePixelRatio);
      canvas.height = Math.round(height * devicePixelRatio);
      this.#pens[at].scale(devicePixelRatio, devicePixelRatio);
    });
    this.#layout = layOut(this.#pens[0], this.#run.scene.route.stations, width, height);
    this.#paint();
  }

  #clear(pen) {
    pen.clearRect(0, 0, this.#sheet.clientWidth, this.#sheet.clientHeight);
    return pen;
  }

  #paint() {
    cancelAnimationFrame(this.#request);
    this.#request = 0;
    if (!this.#layout) return;
    const { route } = this.#run.scene;
    const frame = (this.#frame = frameOf(route.stations, this.#layout.plot));
    const pen = this.#clear(this.#pens[0]);
    frame.labels = paintAxes(pen, frame, this.picture, this.#layout);
    const paint = (step) => withinPlot(pen, frame, () => step?.(pen, frame, this.picture));
    for (const { under } of this.picture.layers) paint(under);
    paint(paintPicture);
    for (const { over } of this.picture.layers) paint(over);
    const [from, to] = [frame.begin, frame.end].map((time) => clock(Math.round(time / 60) * 60));
    const names = route.stations
      .filter((_, at) => frame.levels[at] >= frame.top && frame.levels[at] <= frame.bottom)
      .map(({ name }) => name);
    const stretch = names.length ? `, ${names[0]} to ${names.at(-1)}` : "";
    this.#sheet.setAttribute(
      "aria-label",
      `${runLabel(this.#run)}${subject(this.picture)}. In view: ${from} to ${to}${stretch}`,
    );
    if (this.#pointer) this.#hover(this.#pointer);
    else if (state.sketch) this.#paintOver(null);
  }

  #onSheet({ clientX, clientY }) {
    const { left, top } = this.#sheet.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  #pick(event) {
    return this.#frame && pick(this.#frame, this.picture, ...this.#onSheet(event));
  }

  #paintOver(found) {
    const pen = this.#clear(this.#pens[1]);
    if (!this.#frame) return;
    withinPlot(pen, this.#frame, () => {
      if (state.sketch) paintSketch(pen, this.#frame, this.#run.scene.route, state.sketch);
      if (found?.line) paintLine(pen, found.frame, found.line, boldColour(found.line), 3);
      if (found?.mark) paintMark(pen, this.#frame, found.mark, 7, 2.5);
    });
  }

  #hover(event) {
    if (!event && !this.#pointer) return;
    this.#pointer = event;
    const found = event && !state.tool && this.#pick(event);
    this.#paintOver(found);
    this.#sheet.classList.toggle("pointing", Boolean(found && !found.closure));
    this.#sheet.classList.toggle("movable", Boolean(found?.line && isMovable(found.line)));
    if (found) showTooltip(found, this.picture, event);
    else hideTooltip();
  }

  #grab(event) {
    if (!this.#frame) return null;
    const pointOf = (one, frame = this.#frame) => pointAt(frame, ...this.#onSheet(one));
    const { line, frame } = this.#pick(event) ?? {};
    const drag = dragFrom({ ...pointOf(event), ownTime: pointOf(event, frame).time }, line, event);
    return (
      drag && {
        move: (moved) => drag.move(pointOf(moved), moved),
        drop() {
          hideTooltip();
          drag.drop();
        },
        cancel() {
          hideTooltip();
          update({ sketch: null, tool: null });
        },
      }
    );
  }

  #tap(event) {
    const { line, mark, station } = this.#pick(event) ?? {};
    if (station && state.runs.length === 1) return selectStation(station.id, false);
    if (!mark) return selectTrain(line?.id, false);
    if (mark.choose) return mark.choose();
    if (!mark.key) return;
    update({ tab: this.#run.draft ? "edits" : "conflicts" });
    selectConflict(mark.violation, mark.key, false);
  }

  /** To the next train in view, in order of departure. */
  #step(direction) {
    const parts = [...this.picture.lines, ...this.picture.fixed].filter((line) =>
      isInView(line, this.#frame),
    );
    const lines = [...new Set(parts.map(({ whole }) => whole))];
    const at = lines.indexOf(this.picture.chosen);
    selectTrain(lines.at(at < 0 ? Math.min(direction, 0) : (at + direction) % lines.length)?.id, false);
  }
}
