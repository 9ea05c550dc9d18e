// Tells what a file is by its content, since names mislead.

const DIAGRAM_MARKS = { qetrc: '"zhanming"', netzgrafik: '"trainrunSections"' };
const ZIP_DIRECTORY_BYTES = 2 ** 17;

/** The file's text, unpacked if it is gzipped. A browser may have unpacked it and kept the name. */
async function textOf(file) {
  if (!/\.gz$/i.test(file.name)) return file.text();
  const unpacked = new Response(file.stream().pipeThrough(new DecompressionStream("gzip")));
  return unpacked.text().catch(() => file.text());
}

/** "gtfs", "qetrc", "netzgrafik", "problem", "workbook", or else "table". */
export async function kindOf(file) {
  if (/^(stop_times|trips)\.txt$/i.test(file.name)) return "gtfs";
  const head = await file.slice(0, 200).text();
  if (head.startsWith("PK\x03\x04")) {
    const members = await file.slice(-ZIP_DIRECTORY_BYTES).text();
    if (/xl\/workbook\.|content\.xml/.test(members)) return "workbook";
    if (/stop_times\.txt/i.test(members)) return "gtfs";
  }
  if (/\.zip$/i.test(file.name)) return "gtfs";
  if (/\.(xls[xm]?|ods)$/i.test(file.name)) return "workbook";
  // Past a byte-order mark and the zero bytes of UTF-16, JSON begins with a brace.
  if (!/\.(json|pyetgr)(\.gz)?$/i.test(file.name) && !/^[\s\0\ufeff\ufffd]*\{/.test(head)) return "table";
  const text = (await textOf(file)).replaceAll("\0", "");
  return Object.keys(DIAGRAM_MARKS).find((kind) => text.includes(DIAGRAM_MARKS[kind])) ?? "problem";
}
