// Two results on one graph, side by side.

import { get } from "../api.js";
import { html, styled } from "../dom.js";
import { goalOf } from "../goals.js";
import { card, figures, heading } from "../views/blocks.js";
import { pagedTable } from "../views/paged-table.js";
import { partName } from "../views/palette.js";
import { outcome } from "../views/result.js";
import { counted, jobName, number } from "../words.js";

/** @import { Job, Move, Result, Visit } from "../types.js" */

/** @param {Visit} visit */
export async function comparePage({ ids: [firstId, secondId], signal, show }) {
  /** @type {(id?: string) => Promise<[Job, Result]>} */
  const load = (id) => Promise.all([get(`jobs/${id}`, signal), get(`jobs/${id}/result`, signal)]);
  const [first, second] = await Promise.all([load(firstId), load(secondId)]);
  if (first[0].graph_id !== second[0].graph_id) throw new Error("These jobs are on different graphs.");

  const sides = [side("A", ...first), side("B", ...second)];
  const title = "Two jobs compared";
  show(
    title,
    heading(title, "Both are on the same graph."),
    html("div", { class: "halves" }, ...sides),
    ...overlap(first, second),
  );
}

/**
 * @param {string} letter
 * @param {Job} job
 * @param {Result} result
 */
function side(letter, job, result) {
  const link = html("a", { href: `#/jobs/${job.id}` }, "Open");
  return card([`${letter}: ${jobName(job)}`, link], html("p", {}, goalOf(job.problem).title), ...outcome(job, result));
}

/**
 * @param {[Job, Result]} first
 * @param {[Job, Result]} second
 */
function overlap([firstJob, first], [secondJob, second]) {
  const byNode = (/** @type {Result} */ { moves }) => new Map(moves.map((move) => [move.node, move]));
  const [inFirst, inSecond] = [byNode(first), byNode(second)];
  const shared = [...inFirst.keys()].filter((node) => inSecond.has(node));
  const alike = shared.filter((node) => inFirst.get(node)?.to === inSecond.get(node)?.to);
  const counts = [inFirst.size - shared.length, shared.length, inSecond.size - shared.length];
  const names = ["Only in A", "In both", "Only in B"];
  const bar = counts.map((count, index) =>
    styled(html("span", { hidden: count === 0, class: index === 1 && "shared" }, names[index]), {
      flexGrow: String(count),
    }),
  );
  const step = (/** @type {Job} */ { problem }, /** @type {Move | undefined} */ move) =>
    move
      ? `${partName(problem, move.from)} → ${partName(problem, move.to)}`
      : html("span", { class: "muted" }, "stays");
  return [
    card(
      "Overlap of the moves",
      figures(["Only in A", number(counts[0])], ["In both", number(counts[1]), true], ["Only in B", number(counts[2])]),
      html("div", { class: "overlap", "aria-hidden": "true" }, ...bar),
      shared.length > 0 && html("p", { class: "hint" }, `Both send ${counted(alike.length, "node")} to the same part.`),
    ),
    pagedTable({
      title: "Moved nodes",
      items: [...new Set([...shared, ...inFirst.keys(), ...inSecond.keys()])],
      columns: [["Node"], ["In A"], ["In B"]],
      cells: (node) => [node, step(firstJob, inFirst.get(node)), step(secondJob, inSecond.get(node))],
      words: (node) => [node],
      empty: "Neither job moves a node.",
    }),
  ];
}
