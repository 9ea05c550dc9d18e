// A job's server-sent events, read through fetch: EventSource cannot send a key.

import { jobPath, request } from "./http.js";

/** Yields the events after `lastId` as they come, a batch at a time, until the service closes the stream. */
export async function* readEvents(jobId, lastId, signal) {
  const response = await request(jobPath(jobId, "events"), { headers: { "Last-Event-ID": lastId }, signal });
  if (response.status === 204) return;
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const blocks = (rest + chunk.value).split("\n\n");
    rest = blocks.pop();
    const events = blocks.map(fieldsOf).filter(({ data }) => data);
    if (events.length)
      yield events.map(({ id, event, data }) => ({ id, type: event, job: JSON.parse(data) }));
  }
}

function fieldsOf(block) {
  return Object.fromEntries(block.split("\n").map((line) => line.match(/^([^:]*):? ?(.*)$/s).slice(1)));
}
