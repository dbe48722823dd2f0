// A finished job: how good the answer is, and what to do with it.

import { download } from "../api.js";
import { html } from "../dom.js";
import { goalOf } from "../goals.js";
import { askedView } from "./asked.js";
import { actionButton, notice } from "./blocks.js";
import { conflictView } from "./conflict.js";
import { flowsView } from "./flows.js";
import { frontierView } from "./frontier.js";
import { outcome } from "./outcome.js";
import { Palette } from "./palette.js";
import { partsView } from "./parts.js";
import { MAX_NODES, nodeCount, pictureView } from "./picture.js";
import { movesTable, wavesTable } from "./plan.js";
import { reasonsView } from "./reasons.js";
import { trafficView } from "./traffic.js";

/** @import { Job, JobRequest, Result } from "../types.js" */

/** Past this many parts, colours no longer tell the nodes apart. */
const MAX_PARTS_DRAWN = 12;

/**
 * @param {Job} job
 * @param {JobRequest} request
 * @param {Result} result
 * @param {import("./node-names.js").NodeNames} names
 * @param {AbortSignal} signal
 */
export function resultView(job, request, result, names, signal) {
  const palette = new Palette(job.problem, Object.keys(result.parts));
  const frontier = result.frontier && frontierView(job, result.frontier);
  const isTangle = nodeCount(result) > MAX_NODES || palette.labels.length > MAX_PARTS_DRAWN;
  const flows = isTangle && result.moves.length > 0 && flowsView(result, palette);
  const reasonsOf = (/** @type {import("../types.js").Move} */ move) =>
    reasonsView(job, request, move, result.objective.sense, palette);
  return [
    html("section", { class: "card", "aria-label": "Outcome" }, ...outcome(job, result), ...downloads(job, result)),
    conflictView(job, request, result),
    movesTable(result, palette, names, reasonsOf),
    !goalOf(job.problem).isSet && trafficView(job, request, signal),
    pictureView(job, result, palette, names, signal),
    html(
      "div",
      { class: "halves" },
      html("div", { class: "stack" }, askedView(request, result), wavesTable(result), flows || frontier),
      html("div", { class: "stack" }, partsView(result, palette), flows && frontier),
    ),
  ];
}

/**
 * @param {Job} job
 * @param {Result} result
 */
function downloads({ id }, { waves, placed, objective }) {
  const errors = notice();
  /** @type {(label: string, path: string, name: string) => HTMLElement} */
  const button = (label, path, name) =>
    actionButton(label, errors, () => download(`jobs/${id}/${path}`, `${id.slice(-6)}-${name}`), "chip");
  const buttons = [
    Boolean(waves?.length) && button("Waves, with placements (CSV)", "result?format=waves", "waves.csv"),
    button("Moves (CSV)", "result?format=csv", "moves.csv"),
    button("Assignment (CSV)", "assignment?format=csv", "assignment.csv"),
    button("Result (JSON)", "result", "result.json"),
  ];
  const hasPlacements = placed > 0 && objective.start !== null;
  const hint =
    "New nodes are not among the moves. The assignment has their parts, as do the waves of a job with waves.";
  return [
    html("div", { class: "row" }, html("span", { class: "muted" }, "Download"), ...buttons),
    html("p", { class: "hint" }, hasPlacements && hint),
    errors,
  ];
}
