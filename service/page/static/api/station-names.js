// The service's sentences call a station "Name (id)", for those who write its input. A planner needs only the name.

const SENTENCES = ["message", "detail"];
const BULKY = ["problem", "scene", "calls"];

/** By id, the names that stand for one station alone in a railway that this tab has opened. */
const names = new Map();

export function learnNames(stations) {
  const counts = new Map();
  for (const { name } of stations) counts.set(name, (counts.get(name) ?? 0) + 1);
  for (const { id, name } of stations) {
    if (name !== id && counts.get(name) === 1) names.set(id, name);
    else names.delete(id);
  }
}

const withoutIds = (text) =>
  text.replace(/ \(((?:[^()]|\([^()]*\))+)\)/g, (all, inside, at) =>
    names.has(inside) && text.endsWith(names.get(inside), at) ? "" : ` (${withoutIds(inside)})`,
  );

/** Rewords, in place, every sentence of an answer. */
export function inPlainNames(answer) {
  if (!names.size || !(answer instanceof Object)) return answer;
  for (const [field, value] of Object.entries(answer)) {
    if (SENTENCES.includes(field) && typeof value === "string") answer[field] = withoutIds(value);
    else if (!BULKY.includes(field)) inPlainNames(value);
  }
  return answer;
}
