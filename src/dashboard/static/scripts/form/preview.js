// The start as the service understands it, before anything is run.

import { ApiError, check, messageOf, pause } from "../api.js";
import { fill, html } from "../dom.js";
import { goalOf } from "../goals.js";
import { violationsList } from "../views/asked.js";
import { notesList } from "../views/blocks.js";
import { Palette } from "../views/palette.js";
import { counted, number } from "../words.js";
import { choiceButtons, inControlsWords } from "./advice.js";

/** @import { JobRequest, StartCheck } from "../types.js" */

/** A check sends the start again, so it waits until the typing stops. */
const TYPING_MILLISECONDS = 300;
const MAX_PARTS_LISTED = 8;

export class Preview {
  element = html("section", { class: "reading preview", "aria-label": "Preview", "aria-live": "polite", hidden: true });
  /** The number of parts in the start, or 0 while that is unknown. */
  parts = 0;
  /** @type {unknown[]} */
  #asked = [];
  #checking = new AbortController();

  /**
   * @param {() => void} onChange
   * @param {() => Map<string, import("./field.js").Field>} fields the form's, by the API's names
   */
  constructor(onChange, fields) {
    this.fields = fields;
    this.onChange = onChange;
  }

  /**
   * @param {JobRequest | undefined} request none while there is no graph or no start
   * @param {[string, File][]} files
   */
  async update(request, files) {
    const asked = [JSON.stringify({ ...request, name: undefined }), ...files.map(([, file]) => file)];
    if (asked.length === this.#asked.length && asked.every((value, index) => value === this.#asked[index])) return;
    this.#asked = asked;
    this.#checking.abort();
    const { signal } = (this.#checking = new AbortController());
    this.element.hidden = !request;
    if (!request) {
      this.parts = 0;
      fill(this.element, "Checking the start…");
      return;
    }
    this.element.ariaBusy = "true";
    try {
      await pause(TYPING_MILLISECONDS, signal);
      const checked = await check(request, files, signal);
      const notes = checked.notes.map((note) => inControlsWords(note, this.fields()));
      this.parts = Object.keys(checked.parts).length;
      fill(this.element, ...describe(request, { ...checked, notes }));
    } catch (error) {
      if (signal.aborted) return;
      const reason = html("p", { class: "error" }, inControlsWords(messageOf(error), this.fields()));
      const choices = error instanceof ApiError && choiceButtons(error.choices, this.fields());
      fill(this.element, html("strong", {}, "This job cannot run as it stands."), reason, choices);
    }
    this.element.ariaBusy = null;
    this.onChange();
  }
}

/**
 * @param {JobRequest} request
 * @param {StartCheck} checked
 */
function describe({ problem, budget }, { nodes, value, parts, placed, violations = [], moves_needed, notes }) {
  const palette = new Palette(problem, Object.keys(parts));
  const { labels } = palette;
  const sizes = labels
    .slice(0, MAX_PARTS_LISTED)
    .map((label) => html("span", {}, palette.tag(label), `(${counted(parts[label]?.start_nodes ?? 0, "node")})`));
  const unlisted = labels.length - sizes.length;
  const isShort = (moves_needed ?? 0) > (budget?.moves ?? Infinity);
  const mending = moves_needed
    ? `Mending it comes first, and takes at least ${counted(moves_needed, "move")}${isShort ? ": more than the budget" : ""}.`
    : "Mending it comes first, and uses the budget.";
  /** @type {(headline: string, detail: string) => HTMLElement} */
  const warning = (headline, detail) => html("p", { class: "notice" }, html("strong", {}, headline), ` ${detail}`);
  return [
    html("strong", {}, `Today: ${counted(labels.length, "part")}. ${goalOf(problem).measure}: ${number(value)}.`),
    html(
      "div",
      { class: "legend" },
      ...sizes,
      unlisted > 0 && html("span", {}, `and ${counted(unlisted, "more part")}`),
    ),
    placed > 0 &&
      warning(
        `The start lacks ${number(placed)} of the ${number(nodes)} nodes.`,
        "They would be placed freely, outside the budget. If they have a part today, give it as the part of unlisted nodes.",
      ),
    violations.length > 0 ? warning("The start breaks a rule.", mending) : html("p", {}, "The start keeps every rule."),
    violationsList(violations),
    notesList(notes),
  ];
}
