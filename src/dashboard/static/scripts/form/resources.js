// Any number of named resources, each with its own weights and limits.

import { html } from "../dom.js";
import { grid, textField } from "./field.js";
import { limitFields, readLimits, writeLimits } from "./limits.js";
import { linesField, readAmounts, writeEntries } from "./lines.js";

/** @import { Resource } from "../types.js" */
/** @import { Field } from "./field.js" */

function resourceFields() {
  return {
    name: textField("Resource name", "cpu"),
    attribute: textField("Weights from an attribute", "None", "Of the node table or the graph's file."),
    weights: linesField("Or weights by node", "ann = 2", "An unlisted node has 0."),
    ...limitFields(),
  };
}

export class Resources {
  /** @type {Set<ReturnType<typeof resourceFields>>} */
  #all = new Set();
  #list = html("div", { class: "stack", hidden: true });
  #addButton = html(
    "button",
    { type: "button", onclick: () => this.#add("", {}).name.control.focus() },
    "Add a resource",
  );
  element = html(
    "div",
    { class: "stack" },
    this.#list,
    html("div", { class: "row" }, this.#addButton, html("span", { class: "hint" }, "Such as CPU or memory.")),
  );

  /**
   * @param {string} name
   * @param {Resource} resource
   */
  #add(name, resource) {
    const fields = resourceFields();
    fields.name.control.required = true;
    fields.name.set(name);
    fields.attribute.set(resource.attribute);
    writeEntries(fields.weights, resource.weights);
    writeLimits(fields, resource);
    const onclick = () => {
      this.#all.delete(fields);
      group.remove();
      this.#list.hidden = this.#all.size === 0;
      this.#addButton.focus();
      this.element.dispatchEvent(new Event("input", { bubbles: true }));
    };
    const remove = html("button", { type: "button", class: "quiet", onclick }, "Remove this resource");
    const group = html(
      "fieldset",
      { class: "resource", "aria-label": "Resource" },
      grid(...Object.values(fields)),
      remove,
    );
    this.#all.add(fields);
    this.#list.append(group);
    this.#list.hidden = false;
    return fields;
  }

  /** @returns {[path: string, field: Field][]} */
  get fields() {
    if (this.element.hidden) return [];
    return [...this.#all].flatMap((fields) =>
      Object.entries(fields).map(
        ([key, field]) => /** @type {[string, Field]} */ ([`resources.${fields.name.text ?? ""}.${key}`, field]),
      ),
    );
  }

  /** @returns {Record<string, Resource> | undefined} */
  read() {
    const named = new Map();
    for (const fields of this.element.hidden ? [] : this.#all) {
      const name = fields.name.text;
      fields.name.control.setCustomValidity(named.has(name) ? "Another resource has this name." : "");
      const weights = readAmounts(fields.weights);
      if (name) named.set(name, { attribute: fields.attribute.text, weights, ...readLimits(fields) });
    }
    return named.size > 0 ? Object.fromEntries(named) : undefined;
  }

  /** @param {Record<string, Resource>} [resources] */
  write(resources = {}) {
    this.#all.clear();
    this.#list.replaceChildren();
    this.#list.hidden = true;
    for (const [name, resource] of Object.entries(resources)) this.#add(name, resource);
  }
}
