// The weight between parts, or between the domains of a level, before and after, as heat maps.

import { get, messageOf } from "../api.js";
import { fill, html, styled } from "../dom.js";
import { number } from "../words.js";
import { card } from "./blocks.js";

/** @import { Job, JobRequest, Traffic } from "../types.js" */

const MAX_GROUPS = 16;
/** The share of the accent colour in the hottest cell. Text on a stronger tint is hard to read. */
const HOTTEST_PERCENT = 55;
const BRIEF = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/**
 * @param {Job} job
 * @param {JobRequest} request
 * @param {AbortSignal} signal
 */
export function trafficView(job, { topology }, signal) {
  const levels = [...(topology?.levels ?? []), "part"];
  const options = levels.map((level) => new Option(`By ${level}`, level));
  const select = html("select", { "aria-label": "Traffic by", hidden: levels.length === 1 }, ...options);
  select.value = levels.at(-2) ?? "part";
  const body = html("div", { class: "stack" }, html("p", { class: "empty" }, "Loading…"));

  async function load() {
    const level = select.value;
    const content = await get(`jobs/${job.id}/traffic?${new URLSearchParams({ level })}`, signal).then(
      heatMaps,
      (error) => [html("p", { class: "notice" }, messageOf(error))],
    );
    if (level === select.value) fill(body, ...content);
  }

  select.addEventListener("change", load);
  void load();
  return card(["Traffic", select], body);
}

/** @param {Traffic} traffic */
function heatMaps({ groups, pairs, complete }) {
  const totals = groups.map(() => 0);
  let hottest = 0;
  for (const { first, second, before, after } of pairs.filter(({ first, second }) => first !== second)) {
    const weight = Math.max(Math.abs(before ?? 0), Math.abs(after));
    hottest = Math.max(hottest, weight);
    for (const end of [first, second]) totals[end] = (totals[end] ?? 0) + weight;
  }
  const { compare } = new Intl.Collator("en", { numeric: true });
  const shown = groups
    .map((name, index) => ({ name, index, total: totals[index] ?? 0 }))
    .sort((a, b) => b.total - a.total)
    .slice(0, MAX_GROUPS)
    .sort((a, b) => compare(a.name, b.name));
  const keyOf = (/** @type {number} */ a, /** @type {number} */ b) => `${Math.min(a, b)} ${Math.max(a, b)}`;
  const byEnds = new Map(pairs.map((pair) => [keyOf(pair.first, pair.second), pair]));
  // Letters head the columns, since names can be long and numbers would be taken for weights.
  const letter = (/** @type {number} */ at) => String.fromCharCode("A".charCodeAt(0) + at);

  /** @type {(moment: "before" | "after", caption: string) => HTMLElement} */
  const heatMap = (moment, caption) => {
    const rows = shown.map((row, at) => {
      const cells = shown.map((column) => {
        const weight = byEnds.get(keyOf(row.index, column.index))?.[moment] ?? (complete ? 0 : null);
        const title = `${row === column ? `Within ${row.name}` : `${row.name} and ${column.name}`}: ${number(weight)}`;
        const cell = html(
          "td",
          { title, class: row === column && "muted" },
          weight === null ? "–" : BRIEF.format(weight),
        );
        const heat = row === column ? 0 : (HOTTEST_PERCENT * Math.abs(weight ?? 0)) / (hottest || 1);
        return styled(cell, { background: `color-mix(in srgb, var(--accent) ${heat.toFixed(1)}%, transparent)` });
      });
      const name = html("span", { class: "wide-only" }, `: ${row.name}`);
      return html("tr", {}, html("th", { scope: "row", title: row.name }, letter(at), name), ...cells);
    });
    const heads = shown.map(({ name }, at) => html("th", { scope: "col", title: name }, letter(at)));
    const head = html("thead", {}, html("tr", {}, html("td"), ...heads));
    const map = html("table", { class: "heat" }, html("caption", {}, caption), head, html("tbody", {}, ...rows));
    return html("div", { class: "scrolls", tabindex: 0 }, map);
  };
  const hints = [
    "Each cell is the weight between two, on one scale before and after. The diagonal is the weight within one.",
    groups.length > shown.length && `These are the ${MAX_GROUPS} busiest of ${number(groups.length)}.`,
    !complete && "The lightest pairs, or the widest hyperedges, are left out.",
  ];
  return [
    html(
      "div",
      { class: shown.length > MAX_GROUPS / 3 ? "stack" : "halves" },
      pairs.some(({ before }) => before !== null) && heatMap("before", "Before"),
      heatMap("after", "After"),
    ),
    html(
      "div",
      { class: "legend narrow-only" },
      ...shown.map(({ name }, at) => html("span", {}, `${letter(at)}: ${name}`)),
    ),
    html("p", { class: "hint" }, hints.filter(Boolean).join(" ")),
  ];
}
