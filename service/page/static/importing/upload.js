// The files of one import, and the part that each plays.
//
// An item is {name, kind, file, entry, role}. Only a file that was dropped has an `entry`, by which it can be
// read again. The role is the field that it is sent in: "files", "stations" or "sections", or "" for none.

import { Refusal, post } from "../api/http.js";

const OTHER_FORMATS = ["gtfs", "qetrc", "netzgrafik"];
const LONGEST_LIST_BYTES = 500_000;
export const LISTS = ["stations", "sections"];

export const isTable = ({ kind }) => kind === "table" || kind === "workbook";
export const fileOf = (entry) => new Promise((resolve, reject) => entry.file(resolve, reject));

/** The route under /v1/imports. */
export const formatOf = (items) =>
  OTHER_FORMATS.find((format) => items.some(({ kind }) => kind === format)) ?? "csv";

/** Whether it is one of the tables of a feed that is not zipped. */
export function isLoose({ name }, items) {
  const isText = (text) => /\.txt$/i.test(text);
  const hasFeed = items.some((item) => item.kind === "gtfs" && isText(item.name));
  return hasFeed && isText(name) && !/^(stations|sections)\./i.test(name);
}

export const mayBeTimetable = (item, items) =>
  formatOf(items) === "csv" ? isTable(item) : item.kind === formatOf(items) || isLoose(item, items);

/** {sheets, hidden}: the first rows of each sheet, as the service reads them. */
export function tablesOf(item, encoding = "") {
  if (item.tables?.file !== item.file || item.tables.encoding !== encoding) {
    const reply = post(`v1/page/tables?${new URLSearchParams({ name: item.name, encoding })}`, item.file);
    const failed = () => ((item.tables = null), { sheets: [], hidden: [] });
    item.tables = { file: item.file, encoding, reply: reply.catch(failed) };
  }
  return item.tables.reply;
}

async function likelyRole(item, items) {
  const usual = mayBeTimetable(item, items) ? "files" : "";
  if (!isTable(item) || items.length === 1 || isLoose(item, items)) return usual;
  if (usual && item.file.size > LONGEST_LIST_BYTES) return usual;
  const roles = (await tablesOf(item)).sheets.map(({ role }) => role);
  if (usual && roles.includes("files")) return usual;
  return LISTS.find((list) => roles.includes(list)) ?? usual;
}

/** The earlier items and the new ones. A file takes the place, and the role, of one of its name. */
export async function joined(earlier, added) {
  const namesake = (list, { name }) => list.find((item) => item.name === name);
  const items = [...earlier.filter((item) => !namesake(added, item)), ...added].map((item) => ({
    ...item,
    role: item.role ?? (namesake(earlier, item)?.role || undefined),
  }));
  for (const item of items) {
    const role = item.role ?? (await likelyRole(item, items));
    setRole(item, role === "files" && !mayBeTimetable(item, items) ? "" : role, items);
  }
  return items;
}

/** There is one list of stations, and one of sections. */
export function setRole(item, role, items) {
  if (LISTS.includes(role)) for (const other of items) if (other.role === role) other.role = "";
  item.role = role;
}

/** A browser refuses to read a file that has changed since it was chosen. Says whether any was read anew. */
export async function readAgain(items) {
  const isReadable = (file) =>
    file
      ?.slice(0, 1)
      .arrayBuffer()
      .catch(() => null);
  const [lost, before] = [[], items.map(({ file }) => file)];
  for (const item of items.filter(({ role }) => role)) {
    const file = item.entry ? await fileOf(item.entry).catch(() => null) : item.file;
    if (!(await isReadable(file))) lost.push(item.name);
    else if (file.lastModified !== item.file.lastModified || file.size !== item.file.size) item.file = file;
  }
  if (!lost.length) return items.some(({ file }, at) => file !== before[at]);
  const [has, it] = lost.length > 1 ? ["have", "them"] : ["has", "it"];
  const detail = `${lost.join(", ")} ${has} changed or moved since you chose ${it}. Your choices here are kept.`;
  throw Object.assign(new Refusal({ detail }), { lost });
}
