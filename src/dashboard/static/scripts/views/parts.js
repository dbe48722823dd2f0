// Each part's weight or resource before and after, against its limits.

import { fill, html, styled } from "../dom.js";
import { number } from "../words.js";
import { pagedTable } from "./paged-table.js";

/** @import { Load, Result } from "../types.js" */
/** @import { Palette } from "./palette.js" */

/** Sums of weights may pass a limit by rounding alone. */
const ROUNDING = 1e-9;

/**
 * @param {Result} result
 * @param {Palette} palette
 */
export function partsView({ parts, objective }, palette) {
  const byLabel = new Map(Object.entries(parts));
  const resources = Object.keys(Object.values(parts)[0]?.resources ?? {});
  const options = resources.map((name) => new Option(name, name));
  const measure = html("select", { "aria-label": "Measure" }, new Option("Node weights", ""), ...options);
  const element = html("div");

  function draw() {
    const rows = palette.labels.flatMap((label) => {
      const load = measure.value ? byLabel.get(label)?.resources?.[measure.value] : byLabel.get(label);
      return load ? { label, load } : [];
    });
    // A broken limit must not hide on a later page.
    rows.sort((a, b) => Number(!breachOf(a.load)) - Number(!breachOf(b.load)));
    const table = loadsTable(rows, objective.start !== null, palette);
    if (resources.length > 0) table.firstElementChild?.after(measure);
    fill(element, table);
  }

  measure.addEventListener("change", () => {
    draw();
    measure.focus();
  });
  draw();
  return element;
}

/**
 * @param {{label: string, load: Load}[]} rows
 * @param {boolean} hasStart
 * @param {Palette} palette
 */
function loadsTable(rows, hasStart, palette) {
  const hasCapacity = rows.some(({ load }) => load.capacity !== null);
  const most = rows.reduce((most, { load }) => Math.max(most, load.weight, load.start_weight, load.capacity ?? 0), 0);
  const share = (/** @type {number} */ weight) => `${(100 * weight) / (most || 1)}%`;

  /** @type {(label: string, load: Load) => HTMLElement} */
  const bars = (label, { start_weight, weight, capacity }) =>
    html(
      "div",
      { class: "bars" },
      hasStart && styled(html("span", { class: "before" }), { width: share(start_weight) }),
      styled(html("span"), { width: share(weight), background: palette.colour(label) }),
      typeof capacity === "number" && styled(html("span", { class: "capacity" }), { left: share(capacity) }),
    );
  const key = [hasStart && "The upper bar is before and the lower after.", hasCapacity && "The line is the capacity."];
  return pagedTable({
    title: "Part weights",
    style: "stacks labelled",
    items: rows,
    columns: [
      ["Part"],
      ["Weight"],
      ["Before", hasStart ? "number" : "unused"],
      ["After", "number"],
      ["Capacity", hasCapacity ? "number wide-only" : "unused"],
    ],
    cells: ({ label, load }) => [
      palette.tag(label),
      bars(label, load),
      number(load.start_weight),
      html("span", {}, number(load.weight), html("span", { class: "error breach" }, breachOf(load))),
      number(load.capacity),
    ],
    words: ({ label }) => [palette.name(label)],
    empty: "There are no parts.",
    footer: html("p", { class: "hint" }, key.filter(Boolean).join(" ")),
  });
}

/** @param {Load} load */
function breachOf({ weight, capacity, minimum }) {
  const [least, most] = [minimum ?? 0, capacity ?? Infinity];
  if (weight > most * (1 + ROUNDING)) return `over by ${number(weight - most)}`;
  return weight < least * (1 - ROUNDING) ? `short by ${number(least - weight)}` : "";
}
