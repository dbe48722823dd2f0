// Fields that hold a row a line, such as `eu-1 = 500` or `ann, bob`. A name with a comma or the like goes in quotes.
// A tab divides words too, so that cells can be pasted from a spreadsheet.

import { html } from "../dom.js";
import { Field } from "./field.js";

const WORD = /"(?:[^"\\]|\\.)*"|[^,=\s](?:[^,=\t]*[^,=\s])?/g;

/**
 * @param {string} label
 * @param {string} placeholder
 * @param {string} hint
 */
export function linesField(label, placeholder, hint) {
  return new Field(label, html("textarea", { rows: 2, placeholder, spellcheck: "false" }), hint);
}

/**
 * @param {Field} field
 * @returns {string[][] | undefined}
 */
export function readRows(field) {
  return field.text
    ?.split("\n")
    .map((line) => (line.match(WORD) ?? []).map(unquote))
    .filter((row) => row.length > 0);
}

/**
 * @param {Field} field
 * @param {string[][]} [rows]
 */
export function writeRows(field, rows = []) {
  field.set(rows.map((row) => row.map(quote).join(", ")).join("\n"));
}

/**
 * @param {Field} field
 * @param {Record<string, number | string | string[]>} [entries]
 */
export function writeEntries(field, entries = {}) {
  const lines = Object.entries(entries).map(
    ([name, value]) => `${quote(name)} = ${[value].flat().map(quote).join(", ")}`,
  );
  field.set(lines.join("\n"));
}

/**
 * Reads `name = number` lines. A line of another shape makes the field invalid, so the form is not sent.
 * @param {Field} field
 */
export function readAmounts(field) {
  const rows = readRows(field);
  const bad = rows?.find((row) => row.length !== 2 || !Number.isFinite(Number(row[1])));
  field.control.setCustomValidity(bad ? `Write each line as name = number, which "${bad.join(" ")}" is not.` : "");
  return rows && !bad ? Object.fromEntries(rows.map(([name = "", amount]) => [name, Number(amount)])) : undefined;
}

/**
 * Reads `name = text` lines. A line of another shape makes the field invalid, so the form is not sent.
 * @param {Field} field
 */
export function readTexts(field) {
  const rows = readRows(field);
  const bad = rows?.find((row) => row.length !== 2);
  field.control.setCustomValidity(bad ? `Write each line as name = text, which "${bad.join(" ")}" is not.` : "");
  return rows && !bad ? Object.fromEntries(rows.map(([name = "", text = ""]) => [name, text])) : undefined;
}

/** @param {string | number} word */
function quote(word) {
  return /^$|^\s|\s$|[",=\t\n\r]/.test(String(word)) ? JSON.stringify(word) : String(word);
}

/** @param {string} word */
function unquote(word) {
  try {
    return word.startsWith('"') ? String(JSON.parse(word)) : word;
  } catch {
    return word; // A stray quote is part of the name.
  }
}
