// A value and its bound, over time or over budgets.

import { fill, html, onWidth, svg } from "../dom.js";
import { number } from "../words.js";

/**
 * @typedef {object} Point
 * @property {number} x
 * @property {number} value
 * @property {number | null} bound
 * @property {{label: string, run: () => void}} [action] makes the point a button
 */

const HEIGHT = 326;
const MARGIN = { top: 18, right: 16, bottom: 42 };

export class Chart {
  /** @type {Point[]} */
  #points = [];
  /** @type {number | undefined} */
  #knee;
  #width = 0;
  #canvas = html("div", { class: "chart" });
  #axisName;

  /**
   * @param {string} axisName
   * @param {string} valueName
   */
  constructor(axisName, valueName) {
    this.#axisName = axisName;
    const key = (/** @type {string} */ style, /** @type {string} */ name) =>
      html("span", {}, svg("svg", { width: 22, height: 8 }, svg("path", { class: style, d: "M0 4H22" })), name);
    const legend = html(
      "div",
      { class: "legend" },
      key("value-line", valueName),
      key("bound-line", "Bound: no answer passes it"),
    );
    this.element = html("div", {}, this.#canvas, legend);
    onWidth(this.#canvas, (width) => {
      this.#width = width;
      this.#draw();
    });
  }

  /**
   * @param {Point[]} points in rising order of `x`
   * @param {number} [knee] an `x` to mark
   */
  show(points, knee) {
    this.#points = points;
    this.#knee = knee;
    this.#draw();
  }

  #draw() {
    const points = this.#points;
    const width = this.#width;
    if (points.length === 0 || width === 0) return;
    const levels = ticks(
      points.flatMap(({ value, bound }) => [value, bound ?? value]),
      5,
    );
    const left = 12 + 7 * Math.max(...levels.map((level) => number(level).length));
    const [right, bottom] = [width - MARGIN.right, HEIGHT - MARGIN.bottom];
    const across = points.map((point) => point.x);
    const x = scale(across, left + 8, right);
    const y = scale(levels, bottom, MARGIN.top);
    const values = points.map((point) => `${x(point.x)},${y(point.value)}`);
    const bounds = points.flatMap((point) => (point.bound === null ? [] : `${x(point.x)},${y(point.bound)}`));
    const isInside = (/** @type {number} */ tick) => across.some((at) => at <= tick) && across.some((at) => at >= tick);
    const knee = this.#knee === undefined ? undefined : x(this.#knee);

    const drawing = svg(
      "svg",
      {
        viewBox: `0 0 ${width} ${HEIGHT}`,
        role: "group",
        "aria-label": `Value and bound by ${this.#axisName.toLowerCase()}`,
      },
      ...levels.flatMap((level) => [
        svg("path", { class: "grid", d: `M${left} ${y(level)}H${right}` }),
        svg("text", { x: left - 6, y: y(level) + 4, "text-anchor": "end" }, number(level)),
      ]),
      ...ticks(across, width / 90)
        .filter(isInside)
        .map((tick) => caption(x(tick), bottom + 18, number(tick))),
      caption((left + right) / 2, HEIGHT - 6, this.#axisName),
      svg("polygon", {
        class: "gap",
        points: [...values.slice(values.length - bounds.length), ...bounds.toReversed()].join(" "),
      }),
      knee !== undefined && svg("path", { class: "knee", d: `M${knee} ${MARGIN.top - 2}V${bottom}` }),
      knee !== undefined && caption(knee, MARGIN.top - 7, "knee"),
      svg("polyline", { class: "value-line", points: values.join(" ") }),
      svg("polyline", { class: "bound-line", points: bounds.join(" ") }),
      ...points.map(({ action, ...point }) => action && button(action, x(point.x), y(point.value))),
    );
    fill(this.#canvas, drawing);
  }
}

/**
 * @param {number} x
 * @param {number} y
 * @param {string} text
 */
function caption(x, y, text) {
  return svg("text", { x, y, "text-anchor": "middle" }, text);
}

/**
 * @param {NonNullable<Point["action"]>} action
 * @param {number} x
 * @param {number} y
 */
function button({ label, run }, x, y) {
  const onkeydown = (/** @type {Event} */ event) => {
    if (!(event instanceof KeyboardEvent) || !["Enter", " "].includes(event.key)) return;
    event.preventDefault();
    run();
  };
  return svg(
    "g",
    { class: "point", role: "button", tabindex: 0, "aria-label": label, onclick: run, onkeydown },
    svg("title", {}, label),
    svg("rect", { x: x - 11, y: y - 20, width: 22, height: 40 }),
    svg("circle", { cx: x, cy: y, r: 3.5 }),
  );
}

/**
 * Maps the span of `values` onto `from` to `to`.
 * @param {number[]} values
 * @param {number} from
 * @param {number} to
 */
function scale(values, from, to) {
  const low = Math.min(...values);
  const span = Math.max(...values) - low || 1;
  return (/** @type {number} */ value) => from + ((value - low) / span) * (to - from);
}

/**
 * About `count` round numbers that enclose `values`.
 * @param {number[]} values
 * @param {number} count
 */
function ticks(values, count) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  // Steps finer than this would all print as the same number.
  const rough = Math.max((high - low) / count, Math.abs(high) * 1e-4) || 1;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.max(Math.ceil(high / step) - first, 1) + 1 }, (_, index) => (first + index) * step);
}
