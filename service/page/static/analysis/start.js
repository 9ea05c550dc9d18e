// Punctuality, capacity and train sets. Each has a figure in the headline, a tab, and a layer on the diagram.

import { addLayer } from "../diagram/layers.js";
import { capacity, capacityFigure, occupancyLayer, startCapacity } from "./capacity.js";
import { pathsLayer } from "./more-trains.js";
import { latenessLayer, punctuality, punctualityFigure } from "./punctuality.js";
import { rotationLayer, startRotations } from "./rotations.js";
import { sets, setsFigure } from "./sets.js";
import { canStudy, startStudies } from "./studies.js";

export const ANALYSIS_PANELS = { punctuality, capacity, sets };

/** {name, value, note, title, tab, tone} for each. What is not yet known is asked for. */
export const headlineFigures = (run) =>
  canStudy(run) ? [setsFigure(run), punctualityFigure(run), capacityFigure(run)] : [];

export function startAnalysis() {
  for (const layer of [latenessLayer, occupancyLayer, pathsLayer, rotationLayer]) addLayer(layer);
  startStudies();
  startCapacity();
  startRotations();
}
