// A node table or a part table: a dropped file, or the table of an earlier job.

import { columnNamed } from "../attributes.js";
import { html } from "../dom.js";
import { FileField, textField } from "./field.js";
import { readRows } from "./lines.js";
import { RoleTable } from "./role-table.js";
import { firstRows, withoutTitles } from "./sample.js";

/** @import { AttributeTable } from "../types.js" */

export class TableField {
  /**
   * An earlier job's table, which holds until a file takes its place.
   * @type {AttributeTable | undefined}
   */
  earlier;
  /** Settles when the file's columns are known. */
  ready = Promise.resolve();
  #onChange;

  /**
   * @param {string} label
   * @param {string} hint
   * @param {(role: string) => boolean} isSole whether only one column can have the role
   * @param {() => void} onChange
   */
  constructor(label, hint, isSole, onChange) {
    this.#onChange = onChange;
    this.file = new FileField(label, hint);
    this.roles = new RoleTable(label, isSole, onChange);
    this.header = textField("Names in the header", "service, zone, cpu", "The rows of this file cannot be shown here.");
    this.header.element.hidden = true;
    this.header.control.addEventListener("input", () => this.roles.show(readRows(this.header)?.flat() ?? [], []));
    this.file.control.addEventListener("input", () => (this.ready = this.#read()));
    const parts = [this.file.element, this.header.element, this.roles.element];
    this.element = html("fieldset", { class: "stack", "aria-label": `${label} and its roles` }, ...parts);
  }

  async #read() {
    this.earlier = undefined;
    const { file } = this.file;
    const [header = [], ...rows] = file ? withoutTitles(await firstRows(file).catch(() => [])) : [];
    if (file !== this.file.file) return;
    this.header.element.hidden = !file || header.length > 0;
    this.roles.show(readRows(this.header)?.flat() ?? header, rows);
    this.#onChange();
  }

  /**
   * @param {AttributeTable | undefined} table
   * @param {[column: string | undefined, role: string][]} roles a column that the table lacks is of the graph's file
   */
  write(table, roles) {
    this.file.control.value = "";
    this.file.describe(table && "The table of the earlier job");
    this.header.element.hidden = true;
    this.earlier = table;
    const columns = Object.keys(table?.attributes ?? {});
    /** @type {[string, string][]} */
    const chosen = [];
    for (const [name, role] of roles) {
      if (name === undefined) continue;
      if (columnNamed(columns, name) === undefined) columns.push(name);
      chosen.push([columnNamed(columns, name) ?? name, role]);
    }
    const rows = table?.ids.map((_, at) => columns.map((column) => String(table.attributes[column]?.[at] ?? "")));
    this.roles.show(columns, rows ?? [], chosen);
  }
}
