// Labelled controls, each with a place for its error.

import { html } from "../dom.js";

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Control */

let fieldCount = 0;

/** @template {Control} [Kind=Control] */
export class Field {
  /**
   * @param {string} label
   * @param {Kind} control
   * @param {string} [hint]
   * @param {HTMLElement} [body] what stands in the control's place and holds it
   */
  constructor(label, control, hint = "", body = control) {
    const id = `field-${fieldCount++}`;
    this.label = label;
    this.control = control;
    this.hint = html("p", { class: "hint", id: `${id}-hint` }, hint);
    this.error = html("p", { class: "error", id: `${id}-error`, role: "alert" });
    this.element = html("div", { class: "field" }, html("label", { for: id }, label), body, this.error, this.hint);
    control.id = id;
    control.setAttribute("aria-describedby", `${this.error.id} ${this.hint.id}`);
    control.addEventListener("input", () => this.setError(""));
  }

  /** A field that is not shown says nothing. */
  get text() {
    return (!this.element.hidden && this.control.value.trim()) || undefined;
  }

  get number() {
    return this.text === undefined ? undefined : Number(this.text);
  }

  /** @param {string | number | undefined} value */
  set(value) {
    this.control.value = String(value ?? "");
  }

  /**
   * Sets the value as if the user had.
   * @param {string} value
   */
  enter(value) {
    this.set(value);
    this.unfold();
    for (const name of ["input", "change"]) this.control.dispatchEvent(new Event(name, { bubbles: true }));
  }

  /** @param {string} message */
  setError(message) {
    this.error.textContent = message;
    this.control.ariaInvalid = message ? "true" : null;
  }

  /**
   * Shows the error and takes the user to it.
   * @param {string} message
   */
  reject(message) {
    this.setError(message);
    this.unfold();
    this.control.focus();
  }

  unfold() {
    this.element.closest("details")?.setAttribute("open", "");
  }
}

/** @extends {Field<HTMLInputElement>} */
export class FileField extends Field {
  /**
   * @param {string} label
   * @param {string} [hint]
   */
  constructor(label, hint) {
    // The input lies unseen over the whole zone, so the browser itself takes a dropped file.
    const input = html("input", { type: "file" });
    const caption = html("span");
    const zone = html("div", { class: "drop" }, caption, input);
    super(label, input, hint, zone);
    this.caption = caption;
    this.zone = zone;
    this.remove = html("button", { class: "quiet", type: "button", onclick: () => this.choose(undefined) }, "Remove");
    zone.append(this.remove);
    for (const name of ["dragenter", "dragleave", "drop"]) {
      input.addEventListener(name, () => zone.classList.toggle("over", name === "dragenter"));
    }
    input.addEventListener("input", () => this.describe());
    this.describe();
  }

  get file() {
    return this.element.hidden ? undefined : this.control.files?.[0];
  }

  /**
   * Puts a file in the field as if the user had.
   * @param {File | undefined} file
   */
  choose(file) {
    const transfer = new DataTransfer();
    if (file) transfer.items.add(file);
    this.control.files = transfer.files;
    this.control.dispatchEvent(new Event("input", { bubbles: true }));
  }

  /** @param {string} [content] what the field holds, if that is not its file */
  describe(content = this.control.files?.[0]?.name) {
    this.caption.textContent = content ?? "Drop or choose a file";
    this.zone.classList.toggle("filled", Boolean(content));
    this.remove.hidden = !content;
  }
}

/**
 * @param {string} label
 * @param {string} placeholder
 * @param {string} [hint]
 */
export function textField(label, placeholder, hint) {
  return new Field(label, html("input", { placeholder, autocomplete: "off" }), hint);
}

/**
 * @param {string} label
 * @param {import("../dom.js").Attributes} attributes
 * @param {string} [hint]
 */
export function numberField(label, attributes, hint) {
  return new Field(label, html("input", { type: "number", min: 0, ...attributes }), hint);
}

/**
 * @param {string} label
 * @param {[value: string, text: string][]} choices
 * @param {string} [hint]
 */
export function selectField(label, choices, hint) {
  return new Field(label, html("select", {}, ...choices.map(([value, text]) => new Option(text, value))), hint);
}

/** @param {{element: HTMLElement}[]} fields */
export function grid(...fields) {
  return html("div", { class: "fields" }, ...fields.map((field) => field.element));
}

/**
 * @template {object} Group
 * @param {Group} group
 */
export function unlessEmpty(group) {
  return Object.values(group).some((value) => value !== undefined) ? group : undefined;
}

/**
 * @param {string} summary
 * @param {HTMLElement[]} content
 */
export function fold(summary, ...content) {
  return html("details", {}, html("summary", {}, summary), html("div", { class: "stack" }, ...content));
}
