// A page of one of the API's lists that keeps itself up to date.

import { get, pause } from "../api.js";
import { html } from "../dom.js";
import { table, tableRow } from "./blocks.js";

/** @import { Child } from "../dom.js" */

const PAGE_ROWS = 20;
const REFRESH_MILLISECONDS = 1500;

/** @template {{id: string}} Item */
export class LiveList {
  /**
   * The cursors that led to this page.
   * @type {string[]}
   */
  #trail = [];
  #nextCursor = "";
  #latestRequest = 0;
  #body = html("tbody");
  #newer = html("button", { class: "quiet", onclick: () => this.#turn(this.#trail.slice(0, -1)) }, "Newer");
  #older = html("button", { class: "quiet", onclick: () => this.#turn([...this.#trail, this.#nextCursor]) }, "Older");
  #pager = html("div", { class: "row spread" }, this.#newer, this.#older);
  #spec;
  #table;
  #empty;

  /**
   * @param {object} spec
   * @param {string} spec.path
   * @param {() => Record<string, string>} spec.filter
   * @param {import("./blocks.js").Column[]} spec.columns
   * @param {(item: Item) => Child[]} spec.cells
   * @param {HTMLElement} spec.empty
   * @param {AbortSignal} spec.signal
   */
  constructor(spec) {
    this.#spec = spec;
    this.#table = table(spec.columns, this.#body, "stacks");
    this.#empty = html("div", { class: "empty" }, spec.empty);
    this.element = html("section", { class: "card" }, this.#table, this.#empty, this.#pager);
  }

  /** Refreshes until the user leaves the page. */
  async keepFresh() {
    for (;;) {
      await pause(REFRESH_MILLISECONDS, this.#spec.signal);
      if (!document.hidden) await this.refresh();
    }
  }

  /** Goes back to the first page, as after a change of filter. */
  restart() {
    return this.#turn([]);
  }

  /** @param {string[]} trail */
  #turn(trail) {
    this.#trail = trail;
    return this.refresh().catch(() => {}); // The next regular refresh reports what lasts.
  }

  async refresh() {
    const { path, filter, signal } = this.#spec;
    const wanted = Object.entries({ ...filter(), limit: String(PAGE_ROWS), cursor: this.#trail.at(-1) ?? "" });
    const request = ++this.#latestRequest;
    /** @type {import("../types.js").Listing<Item>} */
    const { items, next_cursor } = await get(
      `${path}?${new URLSearchParams(wanted.filter(([, value]) => value))}`,
      signal,
    );
    if (request !== this.#latestRequest) return;
    this.#patch(items);
    this.#nextCursor = next_cursor ?? "";
    this.#table.hidden = items.length === 0;
    this.#empty.hidden = items.length > 0;
    this.#newer.disabled = this.#trail.length === 0;
    this.#older.disabled = !next_cursor;
    this.#pager.hidden = this.#newer.disabled && this.#older.disabled;
  }

  /**
   * Replaces only the cells that changed, so that focus and a click under way survive a refresh.
   * @param {Item[]} items
   */
  #patch(items) {
    const { columns, cells } = this.#spec;
    for (const row of [...this.#body.rows]) if (!items.some(({ id }) => id === row.dataset.id)) row.remove();
    items.forEach((item, index) => {
      const fresh = tableRow(columns, cells(item));
      fresh.dataset.id = item.id;
      const row = this.#body.rows[index] ?? null;
      if (row?.dataset.id !== item.id) {
        this.#body.insertBefore(fresh, row);
        return;
      }
      [...fresh.cells].forEach(
        (cell, at) => cell.isEqualNode(row.cells[at] ?? null) || row.cells[at]?.replaceWith(cell),
      );
    });
  }
}
