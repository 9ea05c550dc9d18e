// The editor of a railway and its services.

export function startRailwayEditor() {}
