// Punctuality, capacity and train sets.

export const ANALYSIS_PANELS = {};

export function startAnalysis() {}
