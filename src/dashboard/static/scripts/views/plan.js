// How to apply an answer: its waves, and its moves one by one.

import { html } from "../dom.js";
import { counted, number, percent, signed } from "../words.js";
import { nodeCell } from "./node-names.js";
import { pagedTable } from "./paged-table.js";

/** @import { Result } from "../types.js" */
/** @import { Palette } from "./palette.js" */

/** @param {Result} result */
export function wavesTable({ waves, objective: { start, final } }) {
  if (!waves?.length) return undefined;
  const hint = "Apply one wave after another. Limits and groups that hold before a wave also hold after it.";
  return pagedTable({
    title: "Waves",
    items: waves,
    columns: [["Wave"], ["Moves", "number"], ["Value after", "number"], ["Of the gain", "number"]],
    cells: ({ moves, value, safe }, index) => {
      const placed = moves.filter(({ from }) => from === null).length;
      return [
        html(
          "span",
          {},
          `${number(index + 1)} `,
          safe === false && html("span", { class: "badge failed" }, "not safe"),
        ),
        `${number(moves.length - placed)}${placed > 0 ? ` + ${number(placed)} new` : ""}`,
        number(value),
        start === null || start === final ? "–" : percent((value - start) / (final - start) + 0),
      ];
    },
    words: ({ moves }) => moves.map(({ node }) => node),
    empty: "There are no waves.",
    footer: html("p", { class: "hint" }, hint),
  });
}

/**
 * @param {Result} result
 * @param {Palette} palette
 * @param {import("./node-names.js").NodeNames} names
 * @param {(move: import("../types.js").Move) => HTMLElement} reasonsOf
 */
export function movesTable({ moves, objective, waves = [] }, palette, names, reasonsOf) {
  // The waves are an order of their own, in which the changes of the moves' order do not hold.
  const hasWaves = waves.length > 0;
  const inWaves = waves.flatMap(({ moves }, index) => moves.map(({ node }) => ({ node, wave: index + 1 })));
  const waveOf = new Map(inWaves.map(({ node, wave }) => [node, wave]));
  const byNode = new Map(moves.map((move) => [move.node, move]));
  const idle = moves.filter(({ change }) => (objective.sense === "minimize" ? change >= 0 : change <= 0)).length;
  const idleHint =
    `${counted(idle, "move")} here ${idle === 1 ? "gains nothing by itself" : "gain nothing by themselves"}. ` +
    "Such a move makes room in a part, keeps a rule, or lets a later move gain.";
  const hints = [
    hasWaves ? "Apply them wave by wave, as in the download of the waves." : "Apply them in this order.",
    "Choose a node to see why it moves, or to veto its move.",
    !hasWaves && idle > 0 && idleHint,
  ];
  /** @type {import("./blocks.js").Column[]} */
  const columns = [
    ["Step", "step"],
    ["Node", "node"],
    ["From", "from"],
    ["To", "to"],
    [hasWaves ? "Wave" : "Change", "number"],
  ];

  /** @param {import("../types.js").Move} move */
  function opener(move) {
    const button = html("button", { class: "quiet", "aria-expanded": "false" }, nodeCell(move.node, names));
    button.addEventListener("click", () => {
      const row = button.closest("tr");
      const isOpen = button.ariaExpanded === "true";
      button.ariaExpanded = String(!isOpen);
      if (isOpen) row?.nextElementSibling?.remove();
      else row?.after(html("tr", {}, html("td", { colspan: columns.length }, reasonsOf(move))));
    });
    return button;
  }

  return pagedTable({
    title: "Moves",
    style: "moves",
    items: hasWaves ? inWaves.flatMap(({ node }) => byNode.get(node) ?? []) : moves,
    columns,
    cells: (move, index) => [
      number(index + 1),
      opener(move),
      palette.tag(move.from),
      palette.tag(move.to),
      hasWaves ? `wave ${number(waveOf.get(move.node))}` : signed(move.change),
    ],
    words: ({ node, from, to }) => [node, names.get(node) ?? "", palette.name(from), palette.name(to)],
    empty:
      objective.start === null ? "There was no start, so nothing moves. Download the assignment." : "No node moves.",
    footer: html("p", { class: "hint" }, hints.filter(Boolean).join(" ")),
  });
}
