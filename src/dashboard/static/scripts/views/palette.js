// How each part looks and what it is called. Shape repeats what colour says, for those who cannot rely on colour.

import { html, svg } from "../dom.js";
import { goalOf } from "../goals.js";

const COLOURS = 7;
/** A circle, a square, a triangle and a diamond of about equal area, around the origin. */
const SHAPES = [
  "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0",
  "M-.9-.9H.9V.9H-.9z",
  "M0-1.3 1.25.9H-1.25z",
  "M0-1.25 1.25 0 0 1.25-1.25 0z",
];

/**
 * @param {string} problem
 * @param {string} label
 */
export function partName(problem, label) {
  if (!goalOf(problem).isSet) return label;
  return label === "1" ? "in the set" : "outside";
}

export class Palette {
  #problem;
  #indices;

  /**
   * @param {string} problem
   * @param {string[]} labels
   */
  constructor(problem, labels) {
    this.#problem = problem;
    this.labels = goalOf(problem).isSet
      ? ["1", "0"]
      : labels.toSorted(new Intl.Collator("en", { numeric: true }).compare);
    this.#indices = new Map(this.labels.map((label, index) => [label, index]));
  }

  /** @param {string} label */
  #index(label) {
    // A part that the moves emptied may be missing from the result's list.
    const index = this.#indices.get(label) ?? this.#indices.size;
    this.#indices.set(label, index);
    return index;
  }

  /** @param {string} label */
  name(label) {
    return partName(this.#problem, label);
  }

  /** @param {string} label */
  colour(label) {
    const isOutside = goalOf(this.#problem).isSet && label !== "1";
    return isOutside ? "var(--control)" : `var(--part-${this.#index(label) % COLOURS})`;
  }

  /**
   * @param {string} label
   * @param {number} radius
   */
  mark(label, radius) {
    const d = SHAPES[this.#index(label) % SHAPES.length];
    return svg("path", {
      class: "mark",
      d,
      fill: this.colour(label),
      transform: `scale(${radius})`,
      "vector-effect": "non-scaling-stroke",
    });
  }

  /**
   * The part's mark and name, for a table or a legend.
   * @param {string} label
   */
  tag(label) {
    return html("span", { class: "part" }, icon(this.mark(label, 5)), html("span", { title: label }, this.name(label)));
  }
}

/** @param {SVGElement} shape */
export function icon(shape) {
  return svg("svg", { viewBox: "-7 -7 14 14", width: 14, height: 14, "aria-hidden": "true" }, shape);
}
