// Why one node moves, with a button that vetoes the move.

import { get, messageOf } from "../api.js";
import { fill, html } from "../dom.js";
import { runAgain, vetoed } from "../rerun.js";
import { number, signed } from "../words.js";
import { actionButton, notice, table, tableRow } from "./blocks.js";

/** @import { Job, JobRequest, Reasons, Result } from "../types.js" */
/** @import { Palette } from "./palette.js" */

/** @type {import("./blocks.js").Column[]} */
const PART_COLUMNS = [["Part"], ["Weight before", "number"], ["Weight after", "number"], ["If it went there"]];
/** @type {import("./blocks.js").Column[]} */
const NEIGHBOUR_COLUMNS = [["Heaviest neighbours"], ["Ends in"], ["Weight", "number"]];

/**
 * @param {Job} job
 * @param {JobRequest} request
 * @param {{node: string, from: string, to: string}} move
 * @param {Result["objective"]["sense"]} sense
 * @param {Palette} palette
 */
export function reasonsView(job, request, move, sense, palette) {
  const errors = notice();
  const body = html("div", { class: "stack" }, html("p", { class: "muted" }, "Loading…"));
  get(`jobs/${job.id}/nodes/${encodeURIComponent(move.node)}`).then(
    (reasons) => fill(body, ...explain(reasons, move.to, sense, palette)),
    (error) => fill(body, html("p", { class: "notice" }, messageOf(error))),
  );
  const veto = actionButton("Veto and run again", errors, async () =>
    runAgain(job, { ...vetoed(request, move), warm_start: { job_id: job.id } }, "vetoed"),
  );
  const hint = `A veto keeps this node in ${palette.name(move.from)}, and the search goes on from this answer.`;
  return html(
    "section",
    { class: "stack reasons", "aria-label": "Reasons" },
    html("div", { class: "row" }, veto, html("span", { class: "hint" }, hint)),
    errors,
    body,
  );
}

/**
 * @param {Reasons} reasons
 * @param {string} destination
 * @param {Result["objective"]["sense"]} sense
 * @param {Palette} palette
 */
function explain({ change_alone, needed_by, parts, neighbors }, destination, sense, palette) {
  const gain = (change_alone ?? 0) * (sense === "minimize" ? -1 : 1);
  const effect = gain === 0 ? "gains nothing" : `${gain > 0 ? "gains" : "loses"} ${number(Math.abs(gain))}`;
  const partRows = parts.map(({ part, weight_before, weight_after, change, stopped_by }) =>
    tableRow(PART_COLUMNS, [
      palette.tag(part),
      number(weight_before),
      number(weight_after),
      part === destination ? "It ends here." : html("span", {}, signed(change), causes(stopped_by)),
    ]),
  );
  const neighbourRows = neighbors.map(({ node, after, weight }) =>
    tableRow(NEIGHBOUR_COLUMNS, [node, palette.tag(after), number(weight)]),
  );
  return [
    html("strong", {}, `By itself, this move ${effect}.`),
    causes(needed_by),
    html("div", { class: "scrolls" }, table(PART_COLUMNS, html("tbody", {}, ...partRows), "stacks labelled")),
    neighbors.length > 0 && html("p", { class: "hint narrow-only" }, "Its heaviest neighbours"),
    neighbors.length > 0 &&
      html(
        "div",
        { class: "scrolls" },
        table(NEIGHBOUR_COLUMNS, html("tbody", {}, ...neighbourRows), "stacks labelled"),
      ),
  ];
}

/** @param {import("../types.js").Cause[]} list */
function causes(list) {
  const lines = list.map(({ rule, detail, nodes }) => {
    const unnamed = nodes.filter((node) => !detail.includes(JSON.stringify(node)));
    return `${rule ? `${rule}: ` : ""}${detail}${unnamed.length > 0 ? ` (${unnamed.join(", ")})` : ""}`;
  });
  return lines.length > 0 && html("ul", { class: "notes" }, ...lines.map((line) => html("li", {}, line)));
}
