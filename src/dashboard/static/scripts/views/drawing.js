// Draws a scene as SVG.

import { svg } from "../dom.js";
import { goalOf } from "../goals.js";
import { counted } from "../words.js";

/** @import { Picture } from "../types.js" */
/** @import { Palette } from "./palette.js" */
/** @import { Moment, Scene } from "./scenes.js" */
/** @import { Viewport } from "./viewport.js" */
/** @typedef {{node: Picture["nodes"][number], index: number, part: string, radius: number, x: number, y: number}} Spot */

const THICKNESSES = 4;
const MAX_NAMED = 16;
const PADDING = 28;
/** The radius of the largest part's mark, and the least that is still easy to hit with a finger. */
const [LARGEST_PART, SMALLEST_PART] = [18, 5];
/** A name may take this share of the drawing's width, at about this many pixels a character. */
const [NAME_SHARE, CHARACTER_WIDTH] = [0.33, 6.4];

/** @param {Picture["nodes"][number]} node */
export function hasMoved({ before, after }) {
  return before !== null && before !== after;
}

/**
 * The edges to draw darker: those that the set gathers, or those that a partition would be better without.
 * @param {string} problem
 * @returns {{name: string, test: (a: string, b: string, weight: number) => boolean}}
 */
export function highlight(problem) {
  if (problem === "vertex_cover") return { name: "covered", test: (a, b) => a === "1" || b === "1" };
  if (goalOf(problem).isSet) return { name: "inside the set", test: (a, b) => a === "1" && b === "1" };
  if (problem === "max_cut") return { name: "not cut", test: (a, b) => a === b };
  if (problem === "max_agree")
    return { name: "in disagreement", test: (a, b, weight) => (a === b ? weight < 0 : weight > 0) };
  return { name: "cut", test: (a, b) => a !== b };
}

/**
 * @param {Scene} scene
 * @param {string} problem
 * @param {Palette} palette
 * @param {Moment} moment
 * @param {number} width
 * @param {Viewport} viewport
 */
export function drawing(scene, problem, palette, moment, width, viewport) {
  const { nodes, places, sizes } = scene;
  const height = Math.min(420, Math.max(320, 0.7 * width));
  const room = Math.sqrt((width * height) / nodes.length);
  const largest = sizes ? Math.max(1, ...sizes.before, ...sizes.after) : 1;
  const radiusOf = (/** @type {number | undefined} */ size) =>
    size === undefined
      ? Math.max(2.5, Math.min(6, 0.12 * room))
      : Math.max(SMALLEST_PART, Math.min(LARGEST_PART, 0.14 * room) * Math.sqrt(size / largest));
  const spots = nodes.map((node, index) => {
    const { x, y } = viewport.project(places[index] ?? { x: 0, y: 0 });
    return {
      node,
      index,
      part: node[moment] ?? node.after,
      radius: radiusOf(sizes?.[moment][index]),
      x: Math.round(PADDING + x * (width - 2 * PADDING)),
      y: Math.round(PADDING + y * (height - 2 * PADDING)),
    };
  });

  const moved = spots.filter(({ node }) => hasMoved(node));
  const marks = [...spots.filter(({ node }) => !hasMoved(node)), ...moved].map(
    ({ node, index, part, radius, x, y }) => {
      const story = hasMoved(node)
        ? `${palette.name(node.before ?? "")} → ${palette.name(node.after)}`
        : palette.name(part);
      return svg(
        "g",
        { transform: `translate(${x} ${y})`, "data-node": index, class: sizes && "opens" },
        svg("title", {}, `${node.id}: ${sizes ? counted(sizes[moment][index] ?? 0, "node") : story}`),
        palette.mark(part, radius),
        hasMoved(node) && svg("circle", { class: "ring", r: 1.3 * radius + 2.5 }),
      );
    },
  );
  const namesAll = viewport.scale > 1 || (sizes && nodes.length <= MAX_NAMED);
  const named = namesAll ? [...new Set([...moved, ...spots])] : moved.length <= MAX_NAMED ? moved : [];
  const label = sizes
    ? `${counted(nodes.length, "part")} and the weight between them ${moment} the moves`
    : `${counted(nodes.length, "node")} by part ${moment} the moves, of which ${moved.length} move`;
  return svg(
    "svg",
    { class: "picture", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label },
    ...lines(scene, moment, spots, problem, viewport.scale),
    ...marks,
    ...names(named, spots, width, height),
  );
}

/**
 * Thousands of edges draw far faster as a few paths, one for each style.
 * @param {Scene} scene
 * @param {Moment} moment
 * @param {Spot[]} spots
 * @param {string} problem
 * @param {number} scale
 */
function lines({ edges, sizes }, moment, spots, problem, scale) {
  // Both moments share one scale, so that they can be compared.
  const weights = [...edges.before, ...edges.after].map(({ weight }) => Math.abs(weight));
  const heaviest = weights.reduce((most, weight) => Math.max(most, weight), 0);
  const lightest = weights.reduce((least, weight) => Math.min(least, weight), heaviest);
  const thinnest = Math.min(1, (30 * scale) / Math.sqrt(edges[moment].length));
  const paths = new Map();
  const { test } = highlight(problem);
  for (const { source, target, weight } of edges[moment]) {
    const [a, b] = [spots[source], spots[target]];
    if (!a || !b) continue;
    const style = `edges${sizes ? " between-parts" : test(a.part, b.part, weight) ? " counted" : ""}${weight < 0 ? " negative" : ""}`;
    const share = Math.sqrt((Math.abs(weight) - lightest) / (heaviest - lightest || 1));
    const thickness = thinnest * (1 + Math.round(((sizes ? 2 : 1) * THICKNESSES - 1) * share));
    const path = paths.get(`${style} ${thickness}`) ?? { class: style, "stroke-width": thickness, d: "" };
    path.d += `M${a.x} ${a.y}L${b.x} ${b.y}`;
    paths.set(`${style} ${thickness}`, path);
  }
  return [...paths.values()].map((path) => svg("path", path));
}

/**
 * Puts each name on a side of its mark where it covers nothing, or else leaves it to the tooltip.
 * @param {Spot[]} named
 * @param {Spot[]} spots every mark
 * @param {number} width
 * @param {number} height
 */
function names(named, spots, width, height) {
  const taken = spots.map(({ x, y, radius }) => ({ x, y, halfWidth: radius, halfHeight: radius }));
  const half = Math.floor((NAME_SHARE * width) / CHARACTER_WIDTH / 2);
  return named.map(({ node: { id }, radius, x, y }) => {
    const text = id.length > 2 * half + 1 ? `${id.slice(0, half)}…${id.slice(-half)}` : id;
    const [halfWidth, halfHeight, ring] = [(CHARACTER_WIDTH * text.length) / 2, 6, 1.3 * radius + 5];
    const sides = [
      { x: x + ring + halfWidth, y },
      { x: x - ring - halfWidth, y },
      { x, y: y - ring - halfHeight },
      { x, y: y + ring + halfHeight },
    ];
    const isFree = (/** @type {{x: number, y: number}} */ side) =>
      Math.min(side.x, width - side.x) > halfWidth &&
      Math.min(side.y, height - side.y) > halfHeight &&
      taken.every(
        (box) =>
          Math.abs(box.x - side.x) > box.halfWidth + halfWidth ||
          Math.abs(box.y - side.y) > box.halfHeight + halfHeight,
      );
    const side = sides.find(isFree);
    if (!side) return null;
    taken.push({ ...side, halfWidth, halfHeight });
    return svg("text", { x: side.x, y: side.y + 4, "text-anchor": "middle" }, text);
  });
}
