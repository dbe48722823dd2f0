// Offers the methods that fit the job as it stands, and the chosen one's options.

import { listed } from "../attributes.js";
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
   * @param {number} nodes
   */
  offer(request, parts, nodes) {
    const limits = [request.balance ?? {}, ...Object.values(request.resources ?? {})];
    const rules = [
      request.budget?.exact && "exact_budget",
      request.budget?.cost !== undefined && "cost_budget",
      request.budget?.per_part && "per_part",
      request.balance && "balance",
      request.fewest_moves && "fewest_moves",
      request.drain && "drain",
      limits.some(({ even }) => even) && "even",
      limits.some(({ drift, minimum, minimums }) => (drift ?? minimum ?? minimums) !== undefined) && "minimums",
      .../** @type {const} */ ([
        "resources",
        "allowed",
        "together",
        "apart",
        "connected",
        "distances",
        "spread",
      ]).filter((rule) => request[rule]),
    ];
    const fitting = this.#methods.filter(
      (method) =>
        method.problems.includes(request.problem) &&
        (parts <= 2 || method.many_parts.includes(request.problem)) &&
        !isTooSmall(method, request, parts, nodes) &&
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

  /** @param {JobRequest} request */
  write({ method = "auto", options = {} }) {
    this.method.set(method);
    this.#choose(this.#methods.find(({ name }) => name === method));
    for (const [name, value] of Object.entries(options)) this.optionFields.get(name)?.set(String(value));
    if (method !== "auto") this.method.unfold();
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
 * Compares the job with a limit such as "24 nodes that are not pinned". One in other words is left to the service.
 * @param {Method} method
 * @param {JobRequest} request
 * @param {number} parts
 * @param {number} nodes
 */
function isTooSmall({ size_limit }, { pinned, budget }, parts, nodes) {
  const [, most, unit] = /(\d+) (nodes|moves|parts)/.exec(size_limit ?? "") ?? [];
  const size =
    unit === "nodes" ? nodes - (listed(pinned)?.length ?? 0) : unit === "moves" ? (budget?.moves ?? 0) : parts;
  return size > Number(most ?? Infinity);
}
