// What other parts of the page add to the diagram.

const layers = [];

/**
 * A layer has any of: `dress(picture)`, which may change what is drawn; `under` and `over`, which are given
 * (pen, frame, picture) and paint below and above the trains; and `keys(picture)`, which gives
 * [colour, shape, text] or a heading for each item of the legend. `applies(picture)` says when it is there.
 */
export const addLayer = (layer) => layers.push(layer);

export const layersOf = (picture) => layers.filter((layer) => layer.applies?.(picture) ?? true);
