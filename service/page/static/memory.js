// What survives a reload of this tab. Storage may be forbidden or full, and the page works without it.

const place = (name) => `railqubo:${location.pathname}:${name}`;

export function recall(name) {
  try {
    return JSON.parse(sessionStorage.getItem(place(name)));
  } catch {
    return null;
  }
}

export function remember(name, value) {
  try {
    sessionStorage.removeItem(place(name));
    sessionStorage.setItem(place(name), JSON.stringify(value));
  } catch {
    // The earlier value is gone, so a reload finds nothing rather than something stale.
  }
}
