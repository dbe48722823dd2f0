// The card with the graph, before or after the moves. A large graph is shown as its parts, which open.

import { messageOf } from "../api.js";
import { fill, html, onWidth, svg } from "../dom.js";
import { counted, number } from "../words.js";
import { card } from "./blocks.js";
import { drawing, hasMoved, highlight } from "./drawing.js";
import { icon } from "./palette.js";
import { Scenes } from "./scenes.js";
import { Viewport } from "./viewport.js";

/** @import { Job, Result } from "../types.js" */
/** @import { Palette } from "./palette.js" */
/** @import { Moment, Scene } from "./scenes.js" */

export const MAX_NODES = 400;
const MAX_NEIGHBOURS_NAMED = 5;
const MAX_IN_LEGEND = 12;
/** A longer list is slow to open. Any part that is drawn can still be opened by its mark. */
const MAX_PARTS_LISTED = 2000;
const BOUNDARY = "boundary of ";

/**
 * @param {Job} job
 * @param {Result} result
 * @param {Palette} palette
 * @param {import("./node-names.js").NodeNames} nodeNames
 * @param {AbortSignal} signal
 */
export function pictureView(job, result, palette, nodeNames, signal) {
  const scenes = new Scenes(job, result, palette, nodeNames, signal);
  const isSmall = nodeCount(result) <= MAX_NODES;
  const boundaryOption = (/** @type {string} */ label) => new Option(palette.name(label), BOUNDARY + label);
  const boundaries = html("optgroup", { label: "The boundary of" });
  boundaries.append(...palette.labels.slice(0, MAX_PARTS_LISTED).map(boundaryOption));
  const select = html(
    "select",
    { "aria-label": "Show", onchange: load },
    isSmall && new Option("Every node", "nodes"),
    new Option("The parts", "parts"),
    boundaries,
  );
  const back = html("button", { class: "chip", hidden: true, onclick: () => choose("parts") }, "Back to the parts");
  const [before, after] = ["before", "after"].map((value) =>
    html("input", { class: "unseen", type: "radio", name: "moment", checked: value === "after", onchange: draw }),
  );
  const moments = html(
    "div",
    { class: "switch", role: "radiogroup", "aria-label": "Moment", hidden: result.objective.start === null },
    html("label", {}, before, "Before"),
    html("label", {}, after, "After"),
  );
  const canvas = html("div", { class: "canvas" });
  const pointed = html("p", { class: "hint pointed" });
  const legend = html("div", { class: "legend" });
  const caption = html("p", { class: "hint" });
  const viewport = new Viewport(canvas, draw);
  /** @type {Scene | undefined} */
  let scene;
  const moment = () => (before?.checked ? "before" : "after");

  function draw() {
    if (!scene?.nodes.length || canvas.clientWidth === 0) return;
    fill(canvas, drawing(scene, job.problem, palette, moment(), canvas.clientWidth, viewport));
  }

  /** @param {string} value */
  function choose(value) {
    select.value = value;
    select.focus({ preventScroll: true });
    void load();
  }

  async function load() {
    const { value } = select;
    const isBoundary = value.startsWith(BOUNDARY);
    scene = undefined;
    back.hidden = !isBoundary;
    fill(canvas, html("p", { class: "empty" }, "Drawing…"));
    for (const element of [pointed, legend, caption]) fill(element);
    try {
      const loaded = await (isBoundary
        ? scenes.boundary(value.slice(BOUNDARY.length))
        : value === "parts"
          ? scenes.parts()
          : scenes.everyNode());
      if (value === select.value) present(loaded);
    } catch (error) {
      if (value === select.value) fill(canvas, html("p", { class: "notice" }, messageOf(error)));
    }
  }

  /** @param {Scene} loaded */
  function present(loaded) {
    scene = loaded;
    caption.textContent = scene.caption;
    if (scene.nodes.length === 0) return fill(canvas, html("p", { class: "empty" }, "No edge leaves this part."));
    pointed.textContent = scene.sizes
      ? "Choose a part to open its boundary, or point at it for its name and its heaviest edges."
      : "Point at a node for its heaviest edges. Drag to pan once you have zoomed in.";
    if (!scene.sizes) fill(legend, ...legendOf(scene, job.problem, palette));
    viewport.reset();
  }

  canvas.addEventListener("pointerover", (event) => {
    const mark = markAt(event);
    if (!mark || !scene) return;
    const edges = heaviestEdges(scene, moment(), Number(mark.getAttribute("data-node")));
    pointed.textContent = `${mark.textContent}. Heaviest edges: ${edges || "none"}.`;
  });
  canvas.addEventListener("click", (event) => {
    const mark = markAt(event);
    const part = mark && scene?.sizes && scene.nodes[Number(mark.getAttribute("data-node"))]?.after;
    if (typeof part !== "string") return;
    if (![...select.options].some(({ value }) => value === BOUNDARY + part)) boundaries.append(boundaryOption(part));
    choose(BOUNDARY + part);
  });
  onWidth(canvas, draw);
  void load();
  const controls = html(
    "div",
    { class: "row" },
    back,
    select,
    html("div", { class: "row" }, ...viewport.buttons),
    moments,
  );
  return card(["The graph", controls], canvas, pointed, legend, caption);
}

/** @param {Result} result */
export function nodeCount({ parts }) {
  return Object.values(parts).reduce((sum, part) => sum + part.nodes, 0);
}

/** @param {Event} event */
function markAt({ target }) {
  return target instanceof Element ? target.closest("[data-node]") : null;
}

/**
 * @param {Scene} scene
 * @param {string} problem
 * @param {Palette} palette
 */
function legendOf({ nodes, edges }, problem, palette) {
  const present = new Set(nodes.flatMap(({ before, after }) => [before, after]));
  const labels = palette.labels.filter((label) => present.has(label));
  const line = (/** @type {string} */ style) => icon(svg("path", { class: `edge-sample ${style}`, d: "M-7 0H7" }));
  return [
    ...labels.slice(0, MAX_IN_LEGEND).map((label) => palette.tag(label)),
    labels.length > MAX_IN_LEGEND && html("span", {}, `and ${counted(labels.length - MAX_IN_LEGEND, "more part")}`),
    nodes.some(hasMoved) && html("span", {}, icon(svg("circle", { class: "ring", r: 5.5 })), "moved"),
    html("span", {}, line(""), highlight(problem).name),
    edges.after.some(({ weight }) => weight < 0) && html("span", {}, line("negative"), "negative"),
  ];
}

/**
 * @param {Scene} scene
 * @param {Moment} moment
 * @param {number} index the node's
 */
function heaviestEdges({ nodes, edges }, moment, index) {
  return edges[moment]
    .filter(({ source, target }) => source === index || target === index)
    .sort((a, b) => Math.abs(b.weight) - Math.abs(a.weight))
    .slice(0, MAX_NEIGHBOURS_NAMED)
    .map(({ source, target, weight }) => `${nodes[source === index ? target : source]?.id} (${number(weight)})`)
    .join(", ");
}
