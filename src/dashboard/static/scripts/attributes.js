// Many fields of a request hold either a list, or the name of the attribute that has the same for every node or part.

/** @import { AttributeName } from "./types.js" */

/**
 * @param {object | undefined} value
 * @returns {string | undefined}
 */
export function attributeOf(value) {
  return value && "attribute" in value && typeof value.attribute === "string" ? value.attribute : undefined;
}

/**
 * The field's value, unless it names an attribute.
 * @template {object} Value
 * @param {Value | undefined} value
 */
export function listed(value) {
  return attributeOf(value) === undefined
    ? /** @type {Exclude<Value, AttributeName> | undefined} */ (value)
    : undefined;
}

/**
 * Finds a column's name as the service does: as it is written, or else in any letter case.
 * @param {string[]} columns
 * @param {string} name
 */
export function columnNamed(columns, name) {
  return columns.includes(name) ? name : columns.find((column) => column.toLowerCase() === name.toLowerCase());
}
