// Where things stand: a start from a file, from an attribute of the graph's file, or from an earlier answer.

import { check } from "../api.js";
import { fill, html } from "../dom.js";
import { goalOf } from "../goals.js";
import { counted, jobName } from "../words.js";
import { FileField, grid, selectField, textField, unlessEmpty } from "./field.js";

/** @import { Graph, Job, Start } from "../types.js" */
/** @import { Field } from "./field.js" */

/** A column of ids has a label for each node, which no list should hold. */
const MAX_LABELS_OFFERED = 1000;

export class StartStep {
  /** Each field is under the path by which the API names it in an error. */
  fields = {
    start: new FileField(
      "Start file",
      "Each node's current part, as node,part rows. Leave it out to solve from scratch.",
    ),
    "start.attribute": selectField("Or a node attribute", [["", "None"]], "Of the graph's file."),
    "start.attribute.other": textField("Or another attribute, by name", "None"),
    "start.inside": selectField("Label of the set", [["", "1"]], "The start's label for the members."),
    "start.default": textField("Part of unlisted nodes", "None", "Without one, they are placed outside the budget."),
    "start.absent": selectField("Nodes that the graph lacks", [
      ["", "Usual rule"],
      ["ignore", "Ignore them"],
      ["add", "Add them, without edges"],
    ]),
    "start.column": textField("Column with the part", "Detect"),
  };
  #earlier;
  /**
   * The node table's column that is the start.
   * @type {string | undefined}
   */
  #column;
  #columnNote = html("p", { class: "hint" });
  /** @type {Graph | undefined} */
  #graph;
  #hasUnlistedAttributes = false;
  /** @type {unknown[]} */
  #labelSource = [];
  #labelRequest = new AbortController();

  /** @param {Job | undefined} earlier the job whose answer is the start */
  constructor(earlier) {
    this.#earlier = earlier;
    const { start, ...others } = this.fields;
    const link = earlier && html("a", { href: `#/jobs/${earlier.id}` }, jobName(earlier));
    this.options = grid(...Object.values(others));
    this.elements = [
      link && html("p", {}, "The start is the answer of ", link, "."),
      this.#columnNote,
      start.element,
      this.options,
    ];
  }

  get #attribute() {
    return this.#column ?? this.fields["start.attribute.other"].text ?? this.fields["start.attribute"].text;
  }

  get isGiven() {
    return Boolean(this.#earlier || this.fields.start.file || this.#attribute);
  }

  /**
   * Shows the fields that apply, and reads them.
   * @param {string} problem
   * @param {Graph | undefined} graph
   * @param {import("./table-field.js").TableField} table
   * @returns {Start | undefined}
   */
  update(problem, graph, table) {
    this.#column = this.#earlier ? undefined : table.roles.columnsWith("start")[0];
    this.#columnNote.textContent = this.#column ? `The start is the column "${this.#column}" of the node table.` : "";
    const { fields } = this;
    if (graph && graph !== this.#graph) this.#offerAttributes(graph);
    const isSet = Boolean(goalOf(problem).isSet);
    fields.start.element.hidden = Boolean(this.#earlier || this.#column);
    const hasOtherSource = Boolean(this.#earlier || this.#column || fields.start.file);
    fields["start.attribute"].element.hidden = hasOtherSource || fields["start.attribute"].control.length < 2;
    fields["start.attribute.other"].element.hidden = hasOtherSource || !this.#hasUnlistedAttributes;
    fields["start.inside"].element.hidden = !isSet || !this.isGiven;
    fields["start.default"].element.hidden = isSet || !this.isGiven;
    fields["start.absent"].element.hidden = !hasOtherSource || Boolean(this.#column);
    fields["start.column"].element.hidden = !fields.start.file;
    this.options.hidden = !this.options.querySelector(".field:not([hidden])");
    const source = {
      job_id: this.#earlier?.id,
      attribute: this.#attribute,
      absent: fields["start.absent"].text,
      column: fields["start.column"].text,
    };
    if (graph && isSet && this.isGiven) void this.#offerLabels(graph, source, table);
    return unlessEmpty({ ...source, inside: fields["start.inside"].text, default: fields["start.default"].text });
  }

  /**
   * Fills the fields from an earlier request, whose nodes become a file.
   * @param {Start} [start]
   */
  write({ assignment, members, ...start } = {}) {
    const parts = assignment ?? (members?.length ? Object.fromEntries(members.map((node) => [node, "1"])) : undefined);
    for (const name of /** @type {const} */ (["attribute", "inside", "absent"])) {
      select(this.fields[`start.${name}`], start[name]);
    }
    this.fields["start.default"].set(start.default);
    this.fields["start.column"].set("");
    this.fields["start.attribute.other"].set("");
    this.fields.start.choose(parts && new File([JSON.stringify(parts)], "earlier-start.json"));
  }

  /**
   * The graph's notes name its first few attributes.
   * @param {Graph} graph
   */
  #offerAttributes(graph) {
    this.#graph = graph;
    const note = graph.notes.find((note) => note.startsWith("Node attributes:")) ?? "";
    const names = [...note.matchAll(/"((?:[^"\\]|\\.)*)"/g)].map(([, name = ""]) => name.replace(/\\(["\\])/g, "$1"));
    this.#hasUnlistedAttributes = note.endsWith("and more.");
    const field = this.fields["start.attribute"];
    const chosen = field.control.value;
    fill(field.control, new Option("None", ""), ...names.map((name) => new Option(name, name)));
    if (names.includes(chosen) || this.#hasUnlistedAttributes) select(field, chosen);
  }

  /**
   * A set problem's check knows only "in" and "out", so the labels come from checking the start as a clustering.
   * @param {Graph} graph
   * @param {Start} start
   * @param {import("./table-field.js").TableField} table
   */
  async #offerLabels(graph, start, table) {
    const [name, file] = this.#column ? ["nodes", table.file.file] : ["start", this.fields.start.file];
    const source = [graph.id, file, JSON.stringify(start)];
    if (source.every((value, index) => value === this.#labelSource[index])) return;
    this.#labelSource = source;
    this.#labelRequest.abort();
    this.#labelRequest = new AbortController();
    const request = { graph_id: graph.id, problem: "max_agree", start: unlessEmpty(start), nodes: table.earlier };
    // The preview reports a start that cannot be read.
    const checked = await check(request, file ? [[name, file]] : [], this.#labelRequest.signal).catch(() => null);
    if (!checked) return;
    const field = this.fields["start.inside"];
    const chosen = field.control.value;
    const labels = Object.entries(checked.parts)
      .filter(([label, part]) => label !== "1" && part.start_nodes > 0)
      .slice(0, MAX_LABELS_OFFERED)
      .map(([label, part]) => new Option(`${label} (${counted(part.start_nodes, "node")})`, label));
    fill(field.control, new Option("1", ""), ...labels);
    select(field, chosen);
  }
}

/**
 * Chooses a value, also one that the list does not offer yet.
 * @param {Field<HTMLSelectElement>} field
 * @param {string} [value]
 */
function select(field, value = "") {
  if (![...field.control.options].some((option) => option.value === value)) field.control.add(new Option(value, value));
  field.set(value);
}
