// A finished job: how good the answer is, and what to do with it.

import { download } from "../api.js";
import { html, styled } from "../dom.js";
import { goalOf } from "../goals.js";
import { counted, duration, number, percent, signed, verdict } from "../words.js";
import { actionButton, figures, notice } from "./blocks.js";
import { frontierView } from "./frontier.js";
import { pagedTable } from "./paged-table.js";
import { Palette } from "./palette.js";
import { pictureView } from "./picture.js";

/** @import { Job, Part, Result } from "../types.js" */

/** @type {Record<string, string>} */
const ENDINGS = {
  time_limit: "It stopped at its time limit.",
  cancelled: "It was stopped early, and this is its best answer until then.",
  work_limit: "With a time limit it would search for longer.",
};

/**
 * @param {Job} job
 * @param {Result} result
 * @param {AbortSignal} signal
 */
export function resultView(job, result, signal) {
  const palette = new Palette(job.problem, Object.keys(result.parts));
  const frontier = result.frontier && frontierView(job, result.frontier);
  return [
    html("section", { class: "card", "aria-label": "Outcome" }, ...outcome(job, result), ...downloads(job)),
    html(
      "div",
      { class: "halves" },
      html("div", { class: "stack" }, pictureView(job, result, palette, signal), partsTable(result, palette)),
      html("div", { class: "stack" }, frontier, movesTable(result, palette)),
    ),
  ];
}

/**
 * The figures and the sentence that a decision rests on.
 * @param {Job} job
 * @param {Result} result
 */
export function outcome(job, result) {
  const { start, final, bound, sense } = result.objective;
  const [tone, headline, detail] = verdict(result);
  const change =
    start && final !== start ? ` (${final > start ? "+" : "−"}${percent(Math.abs((final - start) / start))})` : "";
  const placed = result.placed > 0 && start !== null && `${counted(result.placed, "new node")} placed for free.`;
  const remarks = [
    `Solved by ${result.method} in ${duration(result.seconds.solve)}.`,
    ENDINGS[result.stop_reason],
    placed,
    ...result.notes,
  ];
  return [
    html(
      "p",
      { class: "muted" },
      `${goalOf(job.problem).measure}: ${sense === "minimize" ? "lower" : "higher"} is better.`,
    ),
    figures(
      ["Before", number(start)],
      [`After${change}`, number(final), true],
      ["Bound", number(bound)],
      ["Nodes moved", start === null ? "–" : number(result.moves.length)],
    ),
    html("p", { class: `verdict ${tone}` }, html("strong", {}, headline), ` ${detail}`),
    html("p", { class: "hint" }, remarks.filter(Boolean).join(" ")),
  ];
}

/**
 * @param {Result} result
 * @param {Palette} palette
 */
function movesTable({ moves, objective }, palette) {
  return pagedTable({
    title: "Moves",
    items: moves,
    columns: [["Step", "number wide-only"], ["Node"], ["From"], ["To"], ["Change", "number"]],
    cells: ({ node, from, to, change }, index) => [
      number(index + 1),
      node,
      palette.tag(from),
      palette.tag(to),
      signed(change),
    ],
    words: ({ node, from, to }) => [node, palette.name(from), palette.name(to)],
    empty:
      objective.start === null ? "There was no start, so nothing moves. Download the assignment." : "No node moves.",
  });
}

/**
 * @param {Result} result
 * @param {Palette} palette
 */
function partsTable({ parts, objective }, palette) {
  const byLabel = new Map(Object.entries(parts));
  const hasStart = objective.start !== null;
  const hasCapacity = [...byLabel.values()].some((part) => part.capacity !== null);
  const most = [...byLabel.values()].reduce(
    (most, part) => Math.max(most, part.weight, part.start_weight, part.capacity ?? 0),
    0,
  );
  const share = (/** @type {number} */ weight) => `${(100 * weight) / (most || 1)}%`;

  /** @type {(label: string, part: Part) => HTMLElement} */
  const bars = (label, { start_weight, weight, capacity }) =>
    html(
      "div",
      { class: "bars" },
      hasStart && styled(html("span", { class: "before" }), { width: share(start_weight) }),
      styled(html("span"), { width: share(weight), background: palette.colour(label) }),
      capacity !== null && styled(html("span", { class: "capacity" }), { left: share(capacity) }),
    );
  const key = [hasStart && "The upper bar is before and the lower after.", hasCapacity && "The line is the capacity."];
  return pagedTable({
    title: "Part weights",
    items: palette.labels.flatMap((label) => {
      const part = byLabel.get(label);
      return part ? { label, part } : [];
    }),
    columns: [
      ["Part"],
      ["Weight"],
      ["Before", hasStart ? "number" : "unused"],
      ["After", "number"],
      ["Capacity", hasCapacity ? "number wide-only" : "unused"],
    ],
    cells: ({ label, part }) => [
      palette.tag(label),
      bars(label, part),
      number(part.start_weight),
      part.weight > (part.capacity ?? Infinity) * (1 + 1e-9)
        ? html("strong", { class: "error" }, `${number(part.weight)} over`)
        : number(part.weight),
      number(part.capacity),
    ],
    words: ({ label }) => [palette.name(label)],
    empty: "There are no parts.",
    footer: html("p", { class: "hint" }, key.filter(Boolean).join(" ")),
  });
}

/** @param {Job} job */
function downloads({ id }) {
  const errors = notice();
  /** @type {(label: string, path: string, name: string) => HTMLElement} */
  const button = (label, path, name) =>
    actionButton(label, errors, () => download(`jobs/${id}/${path}`, `${id.slice(-6)}-${name}`), "chip");
  const buttons = [
    button("Moves (CSV)", "result?format=csv", "moves.csv"),
    button("Assignment (CSV)", "assignment?format=csv", "assignment.csv"),
    button("Result (JSON)", "result", "result.json"),
  ];
  return [html("div", { class: "row" }, html("span", { class: "muted" }, "Download"), ...buttons), errors];
}
