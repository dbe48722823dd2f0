// The limits that the parts' sizes and each resource take.

import { listed } from "../attributes.js";
import { numberField, selectField } from "./field.js";
import { linesField, readAmounts, writeEntries } from "./lines.js";

/** @import { Limits } from "../types.js" */

export const USUAL_DRIFT_PERCENT = 5;

export function limitFields() {
  const amount = { step: "any", placeholder: "No limit" };
  return {
    drift: numberField("Change allowed (%)", amount, "How much a part may grow or shrink."),
    tolerance: numberField("Imbalance allowed (%)", amount, "How far above the mean a part may be."),
    capacity: numberField("Most in any part", amount),
    minimum: numberField("Least in any part", amount),
    capacities: linesField("Capacities", "eu-1 = 500", "The most, one part a line."),
    minimums: linesField("Minimums", "eu-1 = 20", "The least, one part a line."),
    even: selectField("Fullest part", [
      ["", "Within the limits"],
      ["even", "As light as possible"],
    ]),
  };
}

/** @typedef {ReturnType<typeof limitFields>} LimitFields */

/**
 * @param {LimitFields} fields
 * @returns {Limits}
 */
export function readLimits(fields) {
  return {
    drift: scaled(fields.drift.number, 0.01),
    tolerance: scaled(fields.tolerance.number, 0.01),
    capacity: fields.capacity.number,
    minimum: fields.minimum.number,
    capacities: readAmounts(fields.capacities),
    minimums: readAmounts(fields.minimums),
    even: fields.even.text ? true : undefined,
  };
}

/**
 * @param {LimitFields} fields
 * @param {Limits} limits
 */
export function writeLimits(fields, limits) {
  fields.drift.set(scaled(limits.drift, 100));
  fields.tolerance.set(scaled(limits.tolerance, 100));
  fields.capacity.set(limits.capacity);
  fields.minimum.set(limits.minimum);
  writeEntries(fields.capacities, listed(limits.capacities));
  writeEntries(fields.minimums, listed(limits.minimums));
  fields.even.set(limits.even ? "even" : "");
}

/**
 * Multiplies, and drops the noise that this leaves in the last digits.
 * @param {number | undefined} value
 * @param {number} factor
 */
function scaled(value, factor) {
  return value === undefined ? undefined : Number((value * factor).toPrecision(12));
}
