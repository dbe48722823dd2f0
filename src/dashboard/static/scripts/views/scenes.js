// What the picture of a graph can show: all of its nodes, its parts, or the boundary of one part.

import { get } from "../api.js";
import { counted, number } from "../words.js";
import { inRing, inTwoRings, layOut } from "./layout.js";

/** @import { Job, Picture, Result, Traffic } from "../types.js" */
/** @import { Palette } from "./palette.js" */
/** @typedef {"before" | "after"} Moment */

/**
 * @typedef {object} Scene
 * @property {Picture["nodes"]} nodes
 * @property {Record<Moment, Picture["edges"]>} edges
 * @property {{x: number, y: number}[]} places
 * @property {Record<Moment, number[]>} [sizes] how many nodes each mark stands for, if the marks are parts
 * @property {string} caption
 */

/** The most that the service takes. It gives ten times as many edges, which a small but dense graph needs. */
const PICTURE_LIMIT = 5000;
// More than these look crowded at the width of a phone.
const MAX_BOUNDARY_NODES = 100;
const MAX_PARTS = 60;
const MAX_PARTS_IN_RING = 16;
const EDGES_PER_PART = 4;

export class Scenes {
  #job;
  #result;
  #palette;
  #nodeNames;
  #signal;

  /**
   * @param {Job} job
   * @param {Result} result
   * @param {Palette} palette
   * @param {import("./node-names.js").NodeNames} nodeNames
   * @param {AbortSignal} signal
   */
  constructor(job, result, palette, nodeNames, signal) {
    this.#job = job;
    this.#result = result;
    this.#palette = palette;
    this.#nodeNames = nodeNames;
    this.#signal = signal;
  }

  /** @returns {Promise<Scene>} */
  async everyNode() {
    const picture = await this.#picture({ limit: String(PICTURE_LIMIT) });
    const { nodes, edges, complete } = picture;
    const rest = complete ? "" : ` This shows only ${number(edges.length)} of the edges.`;
    const caption = `A thicker edge is heavier.${rest}`;
    return { nodes, edges: { before: edges, after: edges }, places: layOut(picture), caption };
  }

  /**
   * @param {string} part
   * @returns {Promise<Scene>}
   */
  async boundary(part) {
    const picture = await this.#picture({ limit: String(MAX_BOUNDARY_NODES), part });
    const { nodes, boundary_nodes = 0 } = picture;
    const isInside = (/** @type {number} */ index) => nodes[index]?.after === part;
    const edges = picture.edges.filter(({ source, target }) => isInside(source) || isInside(target));
    const size = counted(this.#result.parts[part]?.nodes ?? 0, "node");
    const caption =
      `After the moves, ${this.#palette.name(part)} has ${size}, with ${number(boundary_nodes)} on its boundary. ` +
      "The inner ring shows nodes that joined it, and those with the most weight to other parts. " +
      "The outer ring shows their neighbours, and nodes that left it.";
    const places = inTwoRings({ nodes, edges }, isInside, (label) => this.#palette.labels.indexOf(label));
    return { nodes, edges: { before: edges, after: edges }, places, caption };
  }

  /** @returns {Promise<Scene>} */
  async parts() {
    /** @type {Traffic} */
    const { groups, pairs } = await get(`jobs/${this.#job.id}/traffic`, this.#signal);
    const { parts } = this.#result;
    const all = this.#palette.labels;
    const crossing = pairs.filter(({ first, second }) => first !== second);
    // The pairs come heaviest first.
    const busiest = crossing.flatMap(({ first, second }) => [groups[first], groups[second]]);
    const chosen = new Set([...new Set([...busiest, ...all])].slice(0, MAX_PARTS));
    const labels = all.filter((label) => chosen.has(label));
    const indices = new Map(labels.map((label, index) => [label, index]));
    const among = crossing.flatMap((pair) => {
      const [source, target] = [pair.first, pair.second].map((group) => indices.get(groups[group] ?? ""));
      return source === undefined || target === undefined ? [] : { source, target, pair };
    });
    const drawn = among.slice(0, EDGES_PER_PART * labels.length);
    const edgesAt = (/** @type {Moment} */ moment) =>
      drawn
        .map(({ source, target, pair }) => ({ source, target, weight: pair[moment] ?? 0 }))
        .filter(({ weight }) => weight !== 0);
    const nodes = labels.map((label) => ({ id: this.#palette.name(label), before: label, after: label }));
    const edges = { before: edgesAt("before"), after: edgesAt("after") };
    const caption = [
      "Each mark is a part. A larger one has more nodes, and a thicker line is more weight between two.",
      labels.length < all.length && `These are the ${labels.length} busiest of ${number(all.length)} parts.`,
      drawn.length < among.length && `Only the ${drawn.length} heaviest lines are drawn.`,
    ];
    return {
      nodes,
      edges,
      places: labels.length <= MAX_PARTS_IN_RING ? inRing(labels.length) : layOut({ nodes, edges: edges.after }),
      sizes: {
        before: labels.map((label) => parts[label]?.start_nodes ?? 0),
        after: labels.map((label) => parts[label]?.nodes ?? 0),
      },
      caption: caption.filter(Boolean).join(" "),
    };
  }

  /** @param {Record<string, string>} query */
  async #picture(query) {
    /** @type {Picture} */
    const picture = await get(`jobs/${this.#job.id}/picture?${new URLSearchParams(query)}`, this.#signal);
    for (const node of picture.nodes) node.id = this.#nodeNames.get(node.id) ?? node.id;
    return picture;
  }
}
