// Offers the methods that fit the job as it stands, and the chosen one's options.

import { fill, html } from "../dom.js";
import { numberField, selectField } from "./field.js";

/** @import { JobRequest, Method } from "../types.js" */
/** @import { Field } from "./field.js" */

export class MethodStep {
  method = selectField("Method", []);
  options = html("div", { class: "fields full" });
  /** @type {Map<string, Field>} */
  optionFields = new Map();
  /** @type {Method | undefined} */
  #chosen;
  #methods;

  /** @param {Method[]} methods */
  constructor(methods) {
    this.#methods = methods;
    this.method.element.classList.add("full");
  }

  /**
   * @param {JobRequest} request
   * @param {number} parts how many parts the job has, as far as is known
   */
  offer(request, parts) {
    const rules = [
      request.budget?.exact && "exact_budget",
      request.budget?.cost !== undefined && "cost_budget",
      request.balance && "balance",
    ];
    const fitting = this.#methods.filter(
      (method) =>
        method.problems.includes(request.problem) &&
        (parts <= 2 || method.many_parts.includes(request.problem)) &&
        rules.every((rule) => !rule || method.rules.includes(rule)),
    );
    const chosen = fitting.find(({ name }) => name === this.method.text) ?? fitting.find(({ name }) => name === "auto");
    const offered = [...this.method.control.options].map((option) => option.value);
    if (offered.join() !== fitting.map(({ name }) => name).join()) {
      fill(this.method.control, ...fitting.map(({ name }) => new Option(name, name)));
      this.method.set(chosen?.name);
    }
    if (chosen !== this.#chosen) this.#choose(chosen);
  }

  /** The request's `method` and `options`. */
  read() {
    const given = (this.#chosen?.options ?? []).flatMap(({ name, type }) => {
      const field = this.optionFields.get(name);
      const value = type === "number" ? field?.number : type === "boolean" ? field?.text === "true" : field?.text;
      return field?.text === undefined ? [] : [[name, value]];
    });
    return {
      method: this.method.text === "auto" ? undefined : this.method.text,
      options: given.length > 0 ? Object.fromEntries(given) : undefined,
    };
  }

  /** @param {Method | undefined} method */
  #choose(method) {
    this.#chosen = method;
    this.method.hint.textContent = [method?.summary, method?.size_limit && `Size limit: ${method.size_limit}`]
      .filter(Boolean)
      .join(" ");
    this.optionFields = new Map(method?.options.map((option) => [option.name, optionField(option)]));
    fill(this.options, ...[...this.optionFields.values()].map((field) => field.element));
    this.options.hidden = this.optionFields.size === 0;
  }
}

/**
 * @param {Method["options"][number]} option
 * @returns {Field}
 */
function optionField({ name, description, type, choices }) {
  if (type === "number") return numberField(name, { step: "any", min: null, placeholder: "Default" }, description);
  const field = selectField(name, [["", "Default"]], description);
  field.control.append(...(type === "boolean" ? ["true", "false"] : choices).map((choice) => new Option(choice)));
  return field;
}

/**
 * The number of parts in a start, if it is plain text; otherwise 0. Only the service truly reads the file, so this
 * errs low: it takes the column with the fewest values, and passes over a possible header.
 * @param {File | undefined} file
 */
export async function countParts(file) {
  const text = (await file?.slice(0, 1 << 20).text()) ?? "";
  const rows = text
    .split(/\r\n?|\n/)
    .slice(1, -1)
    .filter((line) => line.trim())
    .map((line) => line.trim().split(/\s*[,;\t]\s*| +/));
  const width = rows[0]?.length ?? 0;
  if (width === 0 || text.includes("\0") || rows.some((row) => row.length !== width)) return 0;
  return Math.min(
    ...Array.from({ length: Math.min(width, 9) }, (_, column) => new Set(rows.map((row) => row[column])).size),
  );
}
