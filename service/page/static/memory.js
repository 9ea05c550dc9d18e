// What survives a reload of this tab. Storage may be forbidden or full, and the page works without it.

const place = (name) => `railqubo:${location.pathname}:${name}`;

export function recall(name) {
  try {
    return JSON.parse(sessionStorage.getItem(place(name)));
  } catch {
    return null;
  }
}

function store(name, text) {
  try {
    // If the new value finds no room, a reload finds nothing rather than something stale.
    sessionStorage.removeItem(place(name));
    if (text) sessionStorage.setItem(place(name), text);
    return true;
  } catch {
    return false;
  }
}

/** Files can be opened again, so the oldest of them make room. */
export function remember(name, value) {
  const text = JSON.stringify(value);
  const files = recall("files") ?? [];
  while (!store(name, text) && files.length) {
    store(`file:${files.shift()}`);
    store("files", JSON.stringify(files));
  }
}

export const recallFile = (key) => recall(`file:${key}`);

export function keepFile(key, file) {
  if (recall("files")?.includes(key)) return;
  remember(`file:${key}`, file);
  remember("files", [...(recall("files") ?? []), key]);
}

export function forgetAll() {
  try {
    for (const name of Object.keys(sessionStorage))
      if (name.startsWith(place(""))) sessionStorage.removeItem(name);
  } catch {
    // Nothing was kept.
  }
}
