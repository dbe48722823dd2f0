// A table's first rows, with a list of roles above each column. The browser remembers the roles by the columns' names.

import { fill, html } from "../dom.js";

const ROWS_SHOWN = 4;
const MAX_COLUMNS_REMEMBERED = 500;

export class RoleTable {
  element = html("div", { class: "scrolls sample", hidden: true });
  /** @type {string[]} */
  columns = [];
  /** @type {string[][]} */
  #rows = [];
  /** @type {Map<string, string[]>} */
  #roles = new Map();
  /** @type {Map<string, string>} */
  #choices = new Map();
  #storageName;
  #isSole;
  #onChange;

  /**
   * @param {string} name
   * @param {(role: string) => boolean} isSole whether only one column can have the role
   * @param {() => void} onChange
   */
  constructor(name, isSole, onChange) {
    this.#storageName = `graphrefine-roles-${name}`;
    this.#isSole = isSole;
    this.#onChange = onChange;
  }

  /** @returns {[column: string, role: string][]} */
  get chosen() {
    return this.columns.flatMap((column) =>
      (this.#roles.get(column) ?? []).map((role) => /** @type {[string, string]} */ ([column, role])),
    );
  }

  /** @param {string} role */
  columnsWith(role) {
    return this.chosen.filter(([, own]) => own === role).map(([column]) => column);
  }

  /** @param {[role: string, text: string][]} choices */
  offer(choices) {
    if (JSON.stringify(choices) === JSON.stringify([...this.#choices])) return;
    this.#choices = new Map(choices);
    this.#draw();
  }

  /**
   * @param {string[]} columns
   * @param {string[][]} rows
   * @param {[column: string, role: string][]} [chosen] by default, the roles that these columns had the last time
   */
  show(columns, rows, chosen) {
    const known = new Map([...this.#remembered(), ...this.#roles]);
    this.columns = columns;
    this.#rows = rows.slice(0, ROWS_SHOWN);
    this.#roles = new Map(columns.map((column) => [column, []]));
    if (chosen) for (const [column, role] of chosen) this.#give(column, role);
    else for (const column of columns) known.get(column)?.forEach((role) => this.#give(column, role));
    this.#draw();
  }

  /**
   * @param {string} column
   * @param {string} role
   */
  #give(column, role) {
    for (const [other, roles] of this.#roles) {
      if (other === column || this.#isSole(role))
        this.#roles.set(
          other,
          roles.filter((own) => own !== role),
        );
    }
    this.#roles.get(column)?.push(role);
  }

  /** @returns {[string, string[]][]} */
  #remembered() {
    try {
      return [...new Map(JSON.parse(localStorage.getItem(this.#storageName) ?? "[]"))];
    } catch {
      return [];
    }
  }

  #remember() {
    const others = this.#remembered().filter(([column]) => !this.#roles.has(column));
    const entries = [...others, ...this.#roles].slice(-MAX_COLUMNS_REMEMBERED);
    localStorage.setItem(this.#storageName, JSON.stringify(entries));
  }

  /**
   * @param {string} column
   * @param {string} role empty for the list that adds one
   * @param {number} index
   */
  #list(column, role, index) {
    const label = index === 0 ? `Role of ${column}` : `Role ${index + 1} of ${column}`;
    const options = [...this.#choices].map(([value, text]) => new Option(text, value));
    if (role && !this.#choices.has(role)) options.push(new Option(role, role));
    const none = new Option(index > 0 && !role ? "Add a role…" : "No role", "");
    const select = html("select", { "aria-label": label, class: role && "chosen" }, none, ...options);
    select.value = role;
    select.addEventListener("input", () => {
      this.#roles.get(column)?.splice(index, 1);
      if (select.value) this.#give(column, select.value);
      this.#remember();
      this.#draw();
      this.#onChange();
      [...this.element.querySelectorAll("select")].find((fresh) => fresh.ariaLabel === label)?.focus();
    });
    return select;
  }

  #draw() {
    const heads = this.columns.map((column) => {
      const lists = [...(this.#roles.get(column) ?? []), ""].map((role, index) => this.#list(column, role, index));
      return html("th", { scope: "col" }, html("div", {}, column), ...lists);
    });
    const rows = this.#rows.map((row) => html("tr", {}, ...this.columns.map((_, at) => html("td", {}, row[at]))));
    fill(this.element, html("table", {}, html("thead", {}, html("tr", {}, ...heads)), html("tbody", {}, ...rows)));
    this.element.hidden = this.columns.length === 0;
  }
}
