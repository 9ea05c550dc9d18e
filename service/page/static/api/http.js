// Requests to the service. Paths are relative, so the page works under any prefix.

import { askForKey, currentKey, keyHeader } from "./key.js";
import { inPlainNames } from "./station-names.js";

/** An RFC 9457 answer, or something of that shape. Status 0: no answer came. */
export class Refusal extends Error {
  constructor({ status = 0, detail, errors = [], choices = null, ends = [], ...rest }) {
    super(detail);
    Object.assign(this, rest, { status, errors, choices, ends });
  }

  get isPassing() {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

export const jobPath = (id, part = "") => `v1/jobs/${encodeURIComponent(id)}${part && `/${part}`}`;

/** While a file is being chosen, the service starts the process that will read it. This asks for no key. */
export const startHelper = () =>
  fetch("v1/page/helper", { method: "POST", headers: keyHeader() }).catch(() => {});

export async function request(path, options = {}) {
  for (;;) {
    const key = currentKey();
    const headers = { ...options.headers, ...keyHeader(key) };
    const response = await fetch(path, { ...options, headers }).catch((error) => {
      throw error.name === "AbortError" ? error : new Refusal({ detail: "The service does not answer." });
    });
    if (response.ok) return response;
    const { status } = response;
    const details = inPlainNames(await response.json().catch(() => ({})));
    const reason = key ? "The service no longer knows your key." : "This service needs an API key.";
    if (status === 401 && (key !== currentKey() || (await askForKey(reason)))) continue;
    const detail =
      status === 401 ? reason : (details.detail ?? `The service answered with status ${status}.`);
    throw new Refusal({ ...details, status, detail });
  }
}

export const get = async (path, options) => jsonOf(await request(path, options));

export async function post(path, body, options) {
  const isRaw = body instanceof Blob || body instanceof FormData || typeof body === "string";
  const response = await request(path, {
    method: "POST",
    ...options,
    body: isRaw ? body : JSON.stringify(body),
  });
  return jsonOf(response);
}

export const patch = (path, body) => post(path, body, { method: "PATCH" });

async function jsonOf(response) {
  const text = await response.text();
  const keepSeed = (name, value, context) =>
    name === "seed" && context ? exactInteger(context.source) : value;
  return inPlainNames(/"seed":\d{16}/.test(text) ? JSON.parse(text, keepSeed) : JSON.parse(text));
}

/** A seed may have more digits than a JavaScript number holds. */
export const exactInteger = (digits) =>
  digits.length > 15 && JSON.rawJSON ? JSON.rawJSON(digits) : JSON.parse(digits);
