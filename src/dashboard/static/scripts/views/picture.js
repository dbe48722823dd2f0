// The graph, coloured by part, before or after the moves.

import { get, messageOf } from "../api.js";
import { fill, html, onWidth, svg } from "../dom.js";
import { goalOf } from "../goals.js";
import { counted, number } from "../words.js";
import { card } from "./blocks.js";
import { layOut } from "./layout.js";
import { icon } from "./palette.js";
import { Viewport } from "./viewport.js";

/** @import { Job, Picture, Result } from "../types.js" */
/** @import { Palette } from "./palette.js" */
/** @typedef {"before" | "after"} Moment */

export const MAX_NODES = 400;
/** The most that the service takes. It gives ten times as many edges, which a small but dense graph needs. */
const PICTURE_LIMIT = 5000;
const MAX_NEIGHBOURS_NAMED = 5;
const THICKNESSES = 4;
const MAX_NAMED = 15;
const MAX_IN_LEGEND = 12;
const PADDING = 28;

/**
 * @param {Job} job
 * @param {Result} result
 * @param {Palette} palette
 * @param {import("./node-names.js").NodeNames} nodeNames
 * @param {AbortSignal} signal
 */
export function pictureView(job, result, palette, nodeNames, signal) {
  const zoom = html("div", { class: "row" });
  const pointed = html(
    "p",
    { class: "hint pointed" },
    "Point at a node for its heaviest edges. Drag to pan once you have zoomed in.",
  );
  const canvas = html("div", { class: "canvas" }, html("p", { class: "empty" }, "Drawing…"));
  const legend = html("div", { class: "legend" });
  const caption = html("p", { class: "hint" });
  const [before, after] = ["before", "after"].map((value) =>
    html("input", { class: "unseen", type: "radio", name: "moment", checked: value === "after" }),
  );
  const moments = html(
    "div",
    { class: "switch", role: "radiogroup", "aria-label": "Moment", hidden: result.objective.start === null },
    html("label", {}, before, "Before"),
    html("label", {}, after, "After"),
  );

  /** @param {Picture} picture */
  function present(picture) {
    for (const node of picture.nodes) node.id = nodeNames.get(node.id) ?? node.id;
    const places = layOut(picture);
    const viewport = new Viewport(canvas, draw);
    function draw() {
      const moment = before?.checked ? "before" : "after";
      fill(canvas, drawing(picture, places, job.problem, palette, moment, canvas.clientWidth, viewport));
    }
    fill(zoom, ...viewport.buttons);
    canvas.addEventListener("pointerover", ({ target }) => {
      const mark = target instanceof Element && target.closest("[data-node]");
      if (!mark) return;
      const edges = heaviestEdges(picture, Number(mark.getAttribute("data-node")));
      pointed.textContent = `${mark.textContent}. Heaviest edges: ${edges || "none"}.`;
    });
    moments.addEventListener("change", draw);
    onWidth(canvas, draw);
    const line = (/** @type {string} */ style) => icon(svg("path", { class: `edge-sample ${style}`, d: "M-7 0H7" }));
    fill(
      legend,
      ...palette.labels.slice(0, MAX_IN_LEGEND).map((label) => palette.tag(label)),
      palette.labels.length > MAX_IN_LEGEND &&
        html("span", {}, `and ${counted(palette.labels.length - MAX_IN_LEGEND, "more part")}`),
      picture.nodes.some(hasMoved) && html("span", {}, icon(svg("circle", { class: "ring", r: 5.5 })), "moved"),
      html("span", {}, line(""), highlight(job.problem).name),
      picture.edges.some(({ weight }) => weight < 0) && html("span", {}, line("negative"), "negative"),
    );
    const drawn = `This shows ${counted(picture.nodes.length, "node")} and only ${number(picture.edges.length)} of the edges.`;
    caption.textContent = `A thicker edge is heavier. ${picture.complete ? "" : drawn}`;
  }

  get(`jobs/${job.id}/picture?limit=${PICTURE_LIMIT}`, signal).then(present, (error) =>
    fill(canvas, html("p", { class: "notice" }, messageOf(error))),
  );
  return card(["The graph", html("div", { class: "row" }, zoom, moments)], canvas, pointed, legend, caption);
}

/**
 * @param {Picture} picture
 * @param {number} index the node's
 */
function heaviestEdges({ nodes, edges }, index) {
  return edges
    .filter(({ source, target }) => source === index || target === index)
    .sort((a, b) => Math.abs(b.weight) - Math.abs(a.weight))
    .slice(0, MAX_NEIGHBOURS_NAMED)
    .map(({ source, target, weight }) => `${nodes[source === index ? target : source]?.id} (${number(weight)})`)
    .join(", ");
}

/** @param {Picture["nodes"][number]} node */
function hasMoved({ before, after }) {
  return before !== null && before !== after;
}

/**
 * The edges to draw darker: those that the set gathers, or those that a partition would be better without.
 * @param {string} problem
 * @returns {{name: string, test: (a: string, b: string, weight: number) => boolean}}
 */
function highlight(problem) {
  if (problem === "vertex_cover") return { name: "covered", test: (a, b) => a === "1" || b === "1" };
  if (goalOf(problem).isSet) return { name: "inside the set", test: (a, b) => a === "1" && b === "1" };
  if (problem === "max_cut") return { name: "not cut", test: (a, b) => a === b };
  if (problem === "max_agree")
    return { name: "in disagreement", test: (a, b, weight) => (a === b ? weight < 0 : weight > 0) };
  return { name: "cut", test: (a, b) => a !== b };
}

/**
 * @param {Picture} picture
 * @param {{x: number, y: number}[]} places
 * @param {string} problem
 * @param {Palette} palette
 * @param {Moment} moment
 * @param {number} width
 * @param {Viewport} viewport
 */
function drawing({ nodes, edges }, places, problem, palette, moment, width, viewport) {
  const height = Math.min(420, Math.max(320, 0.7 * width));
  const radius = Math.max(2.5, Math.min(6, 0.12 * Math.sqrt((width * height) / nodes.length)));
  const spots = nodes.map((node, index) => {
    const { x, y } = viewport.project(places[index] ?? { x: 0, y: 0 });
    return {
      node,
      index,
      part: node[moment] ?? node.after,
      x: Math.round(PADDING + x * (width - 2 * PADDING)),
      y: Math.round(PADDING + y * (height - 2 * PADDING)),
    };
  });
  const heaviest = edges.reduce((most, { weight }) => Math.max(most, Math.abs(weight)), 0);
  const lightest = edges.reduce((least, { weight }) => Math.min(least, Math.abs(weight)), heaviest);
  const thinnest = Math.min(1, (30 * viewport.scale) / Math.sqrt(edges.length));

  // Thousands of edges draw far faster as a few paths, one for each style.
  const paths = new Map();
  const { test } = highlight(problem);
  for (const { source, target, weight } of edges) {
    const [a, b] = [spots[source], spots[target]];
    if (!a || !b) continue;
    const style = `edges${test(a.part, b.part, weight) ? " counted" : ""}${weight < 0 ? " negative" : ""}`;
    const share = Math.sqrt((Math.abs(weight) - lightest) / (heaviest - lightest || 1));
    const thickness = thinnest * (1 + Math.round((THICKNESSES - 1) * share));
    const path = paths.get(`${style} ${thickness}`) ?? { class: style, "stroke-width": thickness, d: "" };
    path.d += `M${a.x} ${a.y}L${b.x} ${b.y}`;
    paths.set(`${style} ${thickness}`, path);
  }

  const moved = spots.filter(({ node }) => hasMoved(node));
  const marks = [...spots.filter(({ node }) => !hasMoved(node)), ...moved].map(({ node, index, part, x, y }) => {
    const story = hasMoved(node)
      ? `${palette.name(node.before ?? "")} → ${palette.name(node.after)}`
      : palette.name(part);
    const ring = hasMoved(node) && svg("circle", { class: "ring", r: 1.3 * radius + 2.5 });
    return svg(
      "g",
      { transform: `translate(${x} ${y})`, "data-node": index },
      svg("title", {}, `${node.id}: ${story}`),
      palette.mark(part, radius),
      ring,
    );
  });
  const named = viewport.scale > 1 ? [...new Set([...moved, ...spots])] : moved.length <= MAX_NAMED ? moved : [];
  const label = `${counted(nodes.length, "node")} by part ${moment} the moves, of which ${moved.length} move`;
  return svg(
    "svg",
    { class: "picture", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label },
    ...[...paths.values()].map((path) => svg("path", path)),
    ...marks,
    ...names(named, spots, radius, width),
  );
}

/**
 * Puts each name on a side of its node where it covers nothing, or else leaves it to the tooltip.
 * @param {{node: {id: string}, x: number, y: number}[]} named
 * @param {{x: number, y: number}[]} spots every node
 * @param {number} radius
 * @param {number} width
 */
function names(named, spots, radius, width) {
  const taken = spots.map(({ x, y }) => ({ x, y, halfWidth: radius, halfHeight: radius }));
  return named.map(({ node: { id }, x, y }) => {
    const text = id.length > 18 ? `${id.slice(0, 8)}…${id.slice(-9)}` : id;
    const [halfWidth, halfHeight, ring] = [3 * text.length, 6, 1.3 * radius + 5];
    const sides = [
      { x: x + ring + halfWidth, y },
      { x: x - ring - halfWidth, y },
      { x, y: y - ring - halfHeight },
      { x, y: y + ring + halfHeight },
    ];
    const isFree = (/** @type {{x: number, y: number}} */ side) =>
      Math.min(side.x, width - side.x) > halfWidth &&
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
