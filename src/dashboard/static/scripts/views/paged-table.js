// A searchable table that builds only the rows of one page, so that its length costs nothing.

import { fill, html } from "../dom.js";
import { number } from "../words.js";
import { card, table, tableRow } from "./blocks.js";

const PAGE_ROWS = 12;

/**
 * @template Item
 * @param {object} spec
 * @param {string} spec.title
 * @param {Item[]} spec.items
 * @param {import("./blocks.js").Column[]} spec.columns
 * @param {(item: Item, index: number) => import("../dom.js").Child[]} spec.cells
 * @param {(item: Item) => string[]} spec.words what a search looks in
 * @param {string} spec.empty
 * @param {import("../dom.js").Child} [spec.footer]
 * @param {string} [spec.style] the table's class
 */
export function pagedTable({ title, items, columns, cells, words, empty, footer, style }) {
  if (items.length === 0) return card(title, html("p", { class: "empty" }, empty));
  const entries = items.map((item, index) => ({ item, index, text: words(item).join("\n").toLowerCase() }));
  let matches = entries;
  let first = 0;

  const body = html("tbody");
  const range = html("span", { class: "hint", role: "status" });
  const previous = html("button", { class: "quiet", onclick: () => showFrom(first - PAGE_ROWS) }, "Previous");
  const next = html("button", { class: "quiet", onclick: () => showFrom(first + PAGE_ROWS) }, "Next");
  const search = html("input", {
    type: "search",
    placeholder: "Search",
    "aria-label": `Search ${title.toLowerCase()}`,
  });
  search.addEventListener("input", () => {
    const wanted = search.value.trim().toLowerCase();
    matches = entries.filter(({ text }) => text.includes(wanted));
    showFrom(0);
  });

  /** @param {number} start */
  function showFrom(start) {
    first = start;
    const shown = matches.slice(first, first + PAGE_ROWS);
    fill(body, ...shown.map(({ item, index }) => tableRow(columns, cells(item, index))));
    const end = first + shown.length;
    range.textContent =
      shown.length > 0 ? `${number(first + 1)}–${number(end)} of ${number(matches.length)}` : "Nothing matches.";
    previous.disabled = first === 0;
    next.disabled = end === matches.length;
  }

  showFrom(0);
  const isLong = items.length > PAGE_ROWS;
  const pager = isLong && html("div", { class: "row spread" }, range, html("div", {}, previous, next));
  return card([title, isLong && search], table(columns, body, style), pager, footer);
}
