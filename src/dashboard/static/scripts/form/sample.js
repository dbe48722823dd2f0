// The first rows of a file, for showing only. The service reads the file itself.

const SAMPLE_BYTES = 1 << 16;
const SAMPLE_ROWS = 25;
export const SEPARATORS = { tab: "\t", semicolon: ";", comma: ",", pipe: "|", space: " " };

/**
 * Returns no rows for a file that is not a table in plain text, such as a workbook or JSON.
 * @param {File} file
 * @param {string} [separator] found from the rows if it is absent
 */
export async function firstRows(file, separator) {
  const bytes = new Uint8Array(await file.slice(0, SAMPLE_BYTES).arrayBuffer());
  const text = decode(bytes);
  if (text.includes("\0") || /^\s*[<{[]/.test(text)) return [];
  const readings = (separator ? [separator] : Object.values(SEPARATORS)).map((mark) => split(text, mark));
  // Names often hold spaces, so the first separator that divides most of the rows wins.
  return readings.find((rows) => 2 * rows.filter((row) => row.length > 1).length > rows.length) ?? [];
}

/**
 * Leaves out the titles above a table's header, which fill fewer cells than the header does.
 * @param {string[][]} rows
 */
export function withoutTitles(rows) {
  const header = rows.findIndex((row) => row.filter(Boolean).length > 1);
  return rows.slice(Math.max(0, header));
}

/** @param {Uint8Array} bytes */
function decode(bytes) {
  const encoding = bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8";
  try {
    // As a stream, because the sample may end within a character.
    return new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream: true });
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/**
 * @param {string} text
 * @param {string} separator
 */
function split(text, separator) {
  const cell = new RegExp(`(?:"((?:[^"]|"")*)"|([^${separator}\\r\\n]*))([${separator}]|[\\r\\n]+|$)`, "gy");
  const rows = [];
  let row = [];
  for (const [, quoted, plain = "", end] of text.matchAll(cell)) {
    const value = quoted?.replaceAll('""', '"') ?? plain.trim();
    if (value || separator !== " ") row.push(value);
    if (end === separator) continue;
    if (row.some(Boolean) && !/^[#%]/.test(row[0] ?? "")) rows.push(row);
    if (rows.length === SAMPLE_ROWS) break;
    row = [];
  }
  return rows;
}
