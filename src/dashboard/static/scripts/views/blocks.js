// The pieces that every page is made of.

import { messageOf } from "../api.js";
import { html } from "../dom.js";

/** @import { Child } from "../dom.js" */

/**
 * @param {Child} title
 * @param {Child} lead
 * @param {Child[]} actions
 */
export function heading(title, lead, ...actions) {
  const words = html("div", {}, html("h1", {}, title), html("p", { class: "muted" }, lead));
  return html("header", { class: "row spread" }, words, html("div", { class: "row" }, ...actions));
}

/**
 * @param {string | [title: string, beside: Child]} top
 * @param {Child[]} content
 */
export function card(top, ...content) {
  const [title, beside] = typeof top === "string" ? [top] : top;
  const header = html("div", { class: "row spread" }, html("h2", {}, title), beside);
  return html("section", { class: "card", "aria-label": title }, header, ...content);
}

/** A place for the errors of a page's actions. It takes no room while it is empty. */
export function notice() {
  return html("p", { class: "notice", role: "alert" });
}

/**
 * Runs `action`, and puts its failure in `errors`.
 * @param {Element} errors
 * @param {() => Promise<unknown>} action
 */
export async function attempt(errors, action) {
  errors.textContent = "";
  try {
    await action();
  } catch (error) {
    errors.textContent = messageOf(error);
    errors.scrollIntoView({ block: "nearest" });
  }
}

/**
 * A button that ignores clicks while its action is under way.
 * @param {string} label
 * @param {Element} errors
 * @param {() => Promise<unknown>} action
 * @param {string} [style]
 */
export function actionButton(label, errors, action, style) {
  /** @type {Promise<unknown> | undefined} */
  let running;
  const onclick = () => (running ??= attempt(errors, action).finally(() => (running = undefined)));
  return html("button", { type: "button", class: style, onclick }, label);
}

/**
 * A job's status, unless its answer says more: a broken rule is no success, and a stopped search is not abandoned.
 * @param {import("../types.js").Job} job
 */
export function badge({ status, summary, waiting }) {
  let [style, text] = [status, status];
  if (summary && breaksRule(summary)) [style, text] = ["failed", "breaks a rule"];
  else if (summary && status === "cancelled") [style, text] = ["succeeded", "stopped, best kept"];
  else if (waiting) text = "waiting for a worker";
  return html("span", { class: `badge ${style}` }, text);
}

/** @param {NonNullable<import("../types.js").Job["summary"]>} summary */
export function breaksRule({ feasible, objective }) {
  // Older summaries have no `feasible`, but an answer that breaks a rule or the budget never has a gap.
  return feasible === false || objective.gap === null;
}

/**
 * The service's notes, with its warnings set apart.
 * @param {string[]} notes
 */
export function notesList(notes) {
  const items = notes.map((note) => html("li", { class: note.startsWith("Warning:") && "warning" }, note));
  return notes.length > 0 && html("ul", { class: "notes" }, ...items);
}

/**
 * Large numbers under their names.
 * @param {[name: string, value: string, isMain?: boolean][]} items
 */
export function figures(...items) {
  const figure = (/** @type {typeof items[number]} */ [name, value, isMain]) =>
    html("div", { class: isMain && "main" }, html("dt", {}, name), html("dd", {}, value));
  return html("dl", { class: "figures" }, ...items.map(figure));
}

/** @typedef {[name: string, style?: string]} Column */

/**
 * @param {Column[]} columns
 * @param {HTMLTableSectionElement} body
 * @param {string} [style] `stacks` folds each row on a phone, where `labelled` then names each cell
 */
export function table(columns, body, style) {
  const cells = columns.map(([name, style]) => html("th", { scope: "col", class: style }, name));
  return html("table", { class: style }, html("thead", {}, html("tr", {}, ...cells)), body);
}

/**
 * @param {Column[]} columns
 * @param {Child[]} cells
 */
export function tableRow(columns, cells) {
  return html(
    "tr",
    {},
    ...columns.map(([name, style], index) => html("td", { class: style, "data-column": name }, cells[index])),
  );
}
