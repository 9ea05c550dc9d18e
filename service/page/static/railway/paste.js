// Reads a list of stations as people paste it: from a spreadsheet, a CSV file or a printed page.

const HEADINGS = {
  tracks: /track|platform|gleis|voie|股道/i,
  km: /\bkm\b|kilom|dist|position|chainage|\bmiles?\b|里程|公里/i,
  name: /^(station ?|stop ?)?names?$|^(stations?|stops?|places?|bahnhof|gare|站名|车站)$/i,
};
const KM_A_MILE = 1.609344;

/** 12.5, 12,5, 1 234,5, 1,234.5, "12.5 km" and the chainage K12+500. NaN for anything else. */
export function numberOf(text) {
  const typed = text
    .normalize("NFKC")
    .replace(/^km?|km$|[\s'’]/gi, "")
    .replace("−", "-");
  const [, km, metres] = typed.match(/^(\d+)\+(\d{3})$/) ?? [];
  if (km) return Number(`${km}.${metres}`);
  const plain = typed.replace(/[.,](?=\d{3}[.,])/g, "").replace(",", ".");
  return /^-?(\d+\.?\d*|\.\d+)$/.test(plain) ? Number(plain) : NaN;
}

const isNumber = (cell) => !Number.isNaN(numberOf(cell ?? ""));
const mostOf = (items, test) => items.filter(test).length * 2 > items.length;

function split(line, separator) {
  const outsideQuotes = new RegExp(`${separator}(?=(?:[^"]*"[^"]*")*[^"]*$)`);
  return line.split(outsideQuotes).map((cell) =>
    cell
      .trim()
      .replace(/^"(.*)"$/, "$1")
      .replaceAll('""', '"'),
  );
}

/** Names have spaces too, so only the numbers at one end of a line are cells of their own. */
function splitAtSpaces(lines) {
  const rows = lines.map((line) =>
    line
      .trim()
      .replace(/(\d) ?km\b/i, "$1")
      .split(/\s+/),
  );
  const numbered = rows.filter((row) => row.some(isNumber));
  if (mostOf(numbered, (row) => isNumber(row[0]) && !isNumber(row.at(-1))))
    return rows.map((row) =>
      isNumber(row[0]) || HEADINGS.km.test(row[0]) ? [row.slice(1).join(" "), row[0]] : [row.join(" ")],
    );
  if (numbered.length * 2 < rows.length) return rows.map((row) => [row.join(" ")]);
  const count = numbered.every((row) => row.length > 2 && row.slice(-2).every(isNumber)) ? 2 : 1;
  const hasCells = (row) =>
    row.length > count && (/\d/.test(row.at(-1)) || row.slice(-count).some((word) => HEADINGS.km.test(word)));
  return rows.map((row) =>
    hasCells(row) ? [row.slice(0, -count).join(" "), ...row.slice(-count)] : [row.join(" ")],
  );
}

function cellsOf(lines) {
  const separator = ["\t", ";"].find((mark) => lines.some((line) => line.includes(mark)));
  if (separator) return lines.map((line) => split(line, separator));
  if (mostOf(lines, (line) => /, +-?\d\S*( km)?(,|\s*$)/.test(line)))
    return lines.map((line) => split(line, ", +(?=-?\\d|km|track)"));
  if (!mostOf(lines, (line) => /\D,["\d-]|\d,[^\d\s]/.test(line))) return splitAtSpaces(lines);
  const rows = lines.map((line) => split(line, ","));
  // Unquoted, a decimal comma looks like a third column, but not one that every line has, or one of tracks.
  const thirds = rows.map((row) => row[2]);
  const isDecimal =
    rows.every((row) => row.length < 3 || (row.length === 3 && /^-?\d+,\d+$/.test(`${row[1]},${row[2]}`))) &&
    thirds.some((cell) => cell === undefined || cell.startsWith("0"));
  return isDecimal ? rows.map(([name, ...km]) => [name, km.join(",")]) : rows;
}

/** The column of each of name, km and tracks: by its heading, or else by what it holds. */
function columnsOf(heading, rows) {
  const columns = Array.from({ length: Math.max(...rows.map((row) => row.length)) }, (_, at) => at);
  const named = (kind) => columns.find((at) => HEADINGS[kind].test(heading?.[at] ?? ""));
  const numeric = columns.filter((at) =>
    mostOf(
      rows.filter((row) => row[at]),
      (row) => isNumber(row[at]),
    ),
  );
  const letters = (at) => rows.reduce((sum, row) => sum + (row[at]?.length ?? 0), 0);
  const name =
    named("name") ??
    columns.filter((at) => !numeric.includes(at)).sort((a, b) => letters(b) - letters(a))[0] ??
    0;
  const isSerial = (at) => at < name && rows.every((row, index) => numberOf(row[at] ?? "") === index + 1);
  const free = numeric.filter((at) => at !== name && at !== named("tracks") && !isSerial(at));
  const km = named("km") ?? free[0] ?? (heading ? undefined : name + 1);
  return { name, km, tracks: heading ? named("tracks") : free[1] };
}

const isInOrder = (values) =>
  [1, -1].some((sign) => values.slice(1).every((value, at) => (value - values[at]) * sign > 0));

/** 950 and then 1,318 is a comma between thousands. */
function kmsOf(cells) {
  const withThousands = cells.map((cell) => numberOf(cell.replace(/^(\d{1,3}),(\d{3})$/, "$1$2")));
  const plain = cells.map(numberOf);
  return !isInOrder(plain) && isInOrder(withThousands) ? withThousands : plain;
}

/** {stations: [{name, km, tracks}], faults: [sentence]}. */
export function readStations(text) {
  const lines = text
    .replaceAll("，", ",")
    .replaceAll("；", ";")
    .split(/\r\n?|\n/)
    .filter((line) => /[^\s,;]/.test(line));
  const rows = lines.length ? cellsOf(lines) : [];
  const isHeading = (row) =>
    !row.some(isNumber) &&
    (row.some((cell) => HEADINGS.name.test(cell)) ||
      (row.filter(Boolean).length > 1 && rows[1]?.some(isNumber)));
  const heading = rows.length && isHeading(rows[0]) ? rows.shift() : null;
  if (!rows.length) return { stations: [], faults: [] };
  const columns = columnsOf(heading, rows);
  const kms = kmsOf(rows.map((row) => row[columns.km] ?? ""));
  const scale = /\bmiles?\b/i.test(heading?.[columns.km] ?? "") ? KM_A_MILE : 1;
  const [faults, seen] = [[], new Set()];
  const stations = rows.map((row, at) => {
    const [name, km, tracks] = [columns.name, columns.km, columns.tracks].map((column) => row[column] ?? "");
    if (!name) faults.push(`The line “${row.join(" ").trim()}” names no station.`);
    else if (seen.has(name)) faults.push(`${name} is listed twice.`);
    if (km && !isNumber(km)) faults.push(`The km of ${name}, “${km}”, is not a number.`);
    if (tracks && !Number.isInteger(numberOf(tracks)))
      faults.push(`The tracks of ${name}, “${tracks}”, are not a whole number.`);
    seen.add(name);
    return {
      name,
      km: km ? +(kms[at] * scale).toFixed(3) : undefined,
      tracks: tracks ? numberOf(tracks) : undefined,
    };
  });
  return { stations, faults };
}
