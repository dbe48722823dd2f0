// Words the service's messages for the controls on the page, and offers its choices as buttons.

import { html } from "../dom.js";

/** @import { Field } from "./field.js" */

/** Text in quotes, which is the user's own, or else a name with an optional `=value`. */
const TOKEN = /"(?:[^"\\]|\\.)*"|([a-z]\w*(?:\.[a-z]\w*)*)(?:=(\w+(?:,\w+)*))?/g;

/**
 * Replaces `header=true`, `start.column` and the like with the labels of their controls.
 * @param {string} message
 * @param {Map<string, Field>} fields by the API's names
 */
export function inControlsWords(message, fields) {
  return message.replace(TOKEN, (token, name = "", value) => {
    const field = fields.get(name);
    if (field && value !== undefined) return `“${setting(field, value)}”`;
    // A bare word such as "format" is ordinary English too.
    return field && /[._]/.test(name) ? `“${field.label}”` : token;
  });
}

/**
 * A button for each choice, which sets its control as the user would.
 * @param {Record<string, string[]>} choices
 * @param {Map<string, Field>} fields by the API's names
 */
export function choiceButtons(choices, fields) {
  const buttons = Object.entries(choices).flatMap(([name, values]) => {
    const field = fields.get(name);
    if (!field) return [];
    return values.map((value) =>
      html("button", { type: "button", class: "chip", onclick: () => field.enter(value) }, setting(field, value)),
    );
  });
  return buttons.length > 0 && html("div", { class: "row" }, html("span", { class: "hint" }, "Try"), ...buttons);
}

/**
 * @param {Field} field
 * @param {string} value
 */
function setting({ label, control }, value) {
  const options = control instanceof HTMLSelectElement ? [...control.options] : [];
  return `${label}: ${options.find((option) => option.value === value)?.text ?? value}`;
}
