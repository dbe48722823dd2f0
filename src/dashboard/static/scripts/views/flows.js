// The parts and the moves between them, for results whose nodes would draw as a tangle.

import { fill, html, onWidth, svg } from "../dom.js";
import { counted, number } from "../words.js";
import { card } from "./blocks.js";

/** @import { Result } from "../types.js" */
/** @import { Palette } from "./palette.js" */
/** @typedef {{from: string, to: string, count: number}} Flow */

const MAX_FLOWS = 24;
/** The labels on each side may take this share of the width. These pixels are for a count, and for a character. */
const [LABEL_SHARE, COUNT_WIDTH, CHARACTER_WIDTH] = [0.38, 46, 6];
const BAR_WIDTH = 8;
/** The height that all bands share, the gap between two parts, and the least that a part's label needs. */
const [BANDS_HEIGHT, GAP, LINE_HEIGHT] = [220, 5, 14];

/**
 * @param {Result} result
 * @param {Palette} palette
 */
export function flowsView({ moves }, palette) {
  const flows = [...Map.groupBy(moves, ({ from, to }) => JSON.stringify([from, to])).values()]
    .flatMap((group) => (group[0] ? { from: group[0].from, to: group[0].to, count: group.length } : []))
    .sort((a, b) => b.count - a.count);
  const shown = flows.slice(0, MAX_FLOWS);
  const canvas = html("div");
  onWidth(canvas, (width) => fill(canvas, drawing(shown, palette, width)));
  const rest =
    flows.length > shown.length
      ? ` The bands and counts are those of the ${MAX_FLOWS} largest of ${number(flows.length)} flows, with ${number(total(shown))} of the ${number(moves.length)} moves.`
      : "";
  return card(
    "Moves between parts",
    html("div", { class: "row spread hint" }, html("span", {}, "From (moves)"), html("span", {}, "To (moves)")),
    canvas,
    html("p", { class: "hint" }, `A band's thickness is its number of moves.${rest}`),
  );
}

/** @param {Flow[]} flows */
function total(flows) {
  return flows.reduce((sum, { count }) => sum + count, 0);
}

/**
 * Stacks the parts at one end of the flows, and gives each flow its place within its part.
 * @param {Flow[]} flows
 * @param {"from" | "to"} end
 * @param {number} scale
 */
function stack(flows, end, scale) {
  /** @type {Map<Flow, number>} */
  const centres = new Map();
  let height = 0;
  const parts = [...Map.groupBy(flows, (flow) => flow[end])].map(([label, own]) => {
    const count = total(own);
    const room = Math.max(LINE_HEIGHT, count * scale);
    const top = height + (room - count * scale) / 2;
    own.forEach((flow, index) => centres.set(flow, top + scale * (total(own.slice(0, index)) + flow.count / 2)));
    height += room + GAP;
    return { label, count, top };
  });
  return { parts, centres, height };
}

/**
 * @param {Flow[]} flows
 * @param {Palette} palette
 * @param {number} width
 */
function drawing(flows, palette, width) {
  const scale = Math.min(LINE_HEIGHT, BANDS_HEIGHT / total(flows));
  const [sources, targets] = [stack(flows, "from", scale), stack(flows, "to", scale)];
  const longest = Math.max(...[...sources.parts, ...targets.parts].map(({ label }) => palette.name(label).length));
  const maxLength = Math.max(2, Math.floor((LABEL_SHARE * width - COUNT_WIDTH) / CHARACTER_WIDTH));
  const left = COUNT_WIDTH + CHARACTER_WIDTH * Math.min(maxLength, longest);
  const right = width - left;
  const inWords = (/** @type {Flow} */ { from, to, count }) =>
    `${palette.name(from)} to ${palette.name(to)}: ${counted(count, "move")}`;
  const bands = flows.map((flow) => {
    const [from, to] = [sources.centres.get(flow), targets.centres.get(flow)];
    const d = `M${left} ${from}C${width / 2} ${from} ${width / 2} ${to} ${right} ${to}`;
    const look = { stroke: palette.colour(flow.from), "stroke-width": Math.max(1, flow.count * scale) };
    return svg("path", { class: "flow", d, ...look }, svg("title", {}, inWords(flow)));
  });
  /** @type {(side: typeof sources, x: number, textX: number, anchor: string) => SVGElement[]} */
  const bars = ({ parts }, x, textX, anchor) =>
    parts.flatMap(({ label, count, top }) => {
      const name = palette.name(label);
      const short = name.length > maxLength ? `…${name.slice(1 - maxLength)}` : name;
      const y = top + (count * scale) / 2 + 4;
      return [
        svg("rect", { x, y: top, width: BAR_WIDTH, height: Math.max(1, count * scale), fill: palette.colour(label) }),
        svg("text", { x: textX, y, "text-anchor": anchor }, `${short} (${number(count)})`),
      ];
    });
  const viewBox = `0 0 ${width} ${Math.max(sources.height, targets.height)}`;
  return svg(
    "svg",
    { class: "picture", viewBox, role: "img", "aria-label": flows.map(inWords).join("; ") },
    ...bands,
    ...bars(sources, left - BAR_WIDTH, left - BAR_WIDTH - GAP, "end"),
    ...bars(targets, right, right + BAR_WIDTH + GAP, "start"),
  );
}
