// Chooses the graph: uploads a file at once and shows how it was read, or takes a stored one.

import { ApiError, call, messageOf } from "../api.js";
import { fill, html } from "../dom.js";
import { notesList } from "../views/blocks.js";
import { graphName, graphSize, number, when } from "../words.js";
import { choiceButtons, inControlsWords } from "./advice.js";
import { FileField, grid, selectField, textField } from "./field.js";
import { RoleTable } from "./role-table.js";
import { SEPARATORS, firstRows, withoutTitles } from "./sample.js";
import { upload } from "./upload.js";

/** @import { Graph } from "../types.js" */

/** Those that can be mistaken for another. */
const FORMATS =
  "edgelist csv matrix two_mode adjlist lgl sif tgf gset metis dimacs pajek gml json hmetis hif baskets incidence".split(
    " ",
  );

const HYPERGRAPH_FORMATS = ["hmetis", "hif", "baskets", "incidence"];
const VALUE_WORDS = new Map([
  ["true", "Yes"],
  ["false", "No"],
  ["baskets", "A transaction on each line"],
  ["incidence", "A transaction and a key in each row"],
  ["hmetis", "hMETIS hypergraph"],
  ["hif", "HIF hypergraph"],
]);
/** @type {[string, string][]} */
const ROLES = [
  ["source", "Edge's source"],
  ["target", "Edge's target"],
  ["weight", "Weight"],
  ["hyperedge", "Transaction"],
  ["member", "Key that it touches"],
];

/**
 * @param {string} label
 * @param {string} automatic what happens without a choice
 * @param {string[]} values
 */
function optional(label, automatic, values) {
  return selectField(label, [
    ["", automatic],
    ...values.map((value) => /** @type {[string, string]} */ ([value, VALUE_WORDS.get(value) ?? value])),
  ]);
}

export class GraphStep {
  /** @type {Graph | undefined} */
  graph;
  /** Settles when the upload under way has ended, well or badly. */
  ready = Promise.resolve();
  file = new FileField(
    "Graph file",
    "CSV, Excel, edge list, GraphML, GEXF, GML, DOT, JSON, Pajek, METIS, Matrix Market and more.",
  );
  #stored = selectField("Or a stored graph", [["", "None"]]);
  #reading = html("div", { class: "reading", role: "status", hidden: true });
  #graphs;
  #advice = html("div", { class: "stack", hidden: true });
  #roles = new RoleTable(
    "Graph",
    () => true,
    () => this.#applyRoles() && (this.ready = this.#readAgain()),
  );
  /** Whether the reading options are those that the columns' roles gave. */
  #followsRoles = false;
  #wantsHyperedges = false;
  /** Whether this form stored the graph, and no job uses it yet. */
  #isDisposable = false;
  #upload = new AbortController();
  #options = {
    columns: textField("Columns", "source,target,weight"),
    header: optional("Header row", "Detect", ["true", "false"]),
    separator: optional("Separator", "Detect", ["comma", "semicolon", "tab", "space", "pipe"]),
    decimal: optional("Decimal mark", "Detect", ["point", "comma"]),
    format: optional("Format", "Detect", FORMATS),
    encoding: textField("Encoding", "Detect"),
    sheet: textField("Sheet", "Detect"),
    ids: optional("Node ids", "As in the edges", ["label", "id"]),
    duplicates: optional("Repeated pairs", "Usual rule", ["sum", "max", "first", "error"]),
    signs: optional("Signs", "As in the file", ["jaccard"]),
  };

  /**
   * @param {Graph[]} stored
   * @param {() => void} onChange
   */
  constructor(stored, onChange) {
    this.onChange = onChange;
    this.#roles.offer(ROLES);
    this.#graphs = stored;
    this.#stored.control.append(
      ...stored.map((graph) => new Option(`${graphName(graph)} (${graphSize(graph)})`, graph.id)),
    );
    this.#stored.element.hidden = stored.length === 0;
    this.#stored.control.addEventListener("change", () => this.use(stored.find(({ id }) => id === this.#stored.text)));
    this.file.control.addEventListener("input", () => (this.ready = this.#takeFile()));
    const options = grid(...Object.values(this.#options));
    options.addEventListener("change", () => {
      this.#followsRoles = false;
      if (this.file.file) this.ready = this.#readAgain();
    });
    this.elements = [
      this.file.element,
      this.#stored.element,
      this.#roles.element,
      html(
        "p",
        { class: "hint roles-hint" },
        "The roles are detected, unless you choose both a source and a target, or both a transaction and a key.",
      ),
      this.#reading,
      this.#advice,
      html("details", {}, html("summary", {}, "Change how the file is read"), options),
    ];
  }

  /**
   * Takes a graph that is already stored.
   * @param {Graph | undefined} graph
   */
  use(graph) {
    this.file.choose(undefined);
    this.#stored.set(graph?.id);
    this.#show(graph);
  }

  /**
   * Uploads an example's graph, unless it is stored from an earlier time.
   * @param {File} file
   */
  useExample(file) {
    Object.values(this.#options).forEach((option) => option.set(""));
    const name = `Example: ${file.name}`;
    const stored = this.#graphs.find((graph) => graph.name === name);
    if (stored) this.use(stored);
    else this.file.choose(new File([file], name));
  }

  /** @param {boolean} isWanted whether the user's question is about transactions */
  expectHyperedges(isWanted) {
    this.#wantsHyperedges = isWanted;
    if (this.graph) this.#adviseOnFormat();
  }

  /** @returns {Map<string, import("./field.js").Field>} */
  get #fields() {
    return new Map(Object.entries(this.#options));
  }

  /** @param {import("../dom.js").Child[]} content */
  #advise(...content) {
    fill(this.#advice, ...content);
    this.#advice.hidden = !content.some(Boolean);
  }

  /** A log of transactions can pass for a list of edges, so the service cannot tell. */
  #adviseOnFormat() {
    const isMisread =
      this.#wantsHyperedges && this.file.file && this.graph && !HYPERGRAPH_FORMATS.includes(this.graph.format);
    if (!isMisread) return this.#advise();
    const warning = html(
      "p",
      { class: "notice" },
      "This file was read as edges between two nodes, not as transactions.",
    );
    this.#advise(warning, choiceButtons({ format: ["baskets", "incidence"] }, this.#fields));
  }

  /** Shows the first rows, and reads the file by the roles that its columns had the last time. */
  async #takeFile() {
    const { file } = this.file;
    this.#upload.abort();
    this.#show(undefined);
    this.#roles.show([], []);
    if (file) {
      const separator = Object.entries(SEPARATORS).find(([name]) => name === this.#options.separator.text)?.[1];
      const [first = [], ...rows] = withoutTitles(await firstRows(file, separator).catch(() => []));
      if (file !== this.file.file) return;
      // Rows of unequal lengths are not a table, so their columns have no roles.
      const isTable = rows.every((row) => row.length === first.length);
      const isHeader = new Set(first).size === first.length && first.every((cell) => Number.isNaN(Number(cell)));
      if (isTable && isHeader) this.#roles.show(first, rows);
      else if (isTable)
        this.#roles.show(
          first.map((_, at) => `column ${at + 1}`),
          [first, ...rows],
          [],
        );
    }
    this.#applyRoles();
    await this.#read();
  }

  /** Turns the columns' roles into reading options, and returns whether that changed any. */
  #applyRoles() {
    const numbers = (/** @type {string[]} */ ...roles) =>
      roles.flatMap((role) => this.#roles.columnsWith(role)).map((column) => this.#roles.columns.indexOf(column) + 1);
    const isIncidence = numbers("hyperedge", "member").length === 2;
    const ends = isIncidence ? numbers("hyperedge", "member") : numbers("source", "target");
    const isComplete = ends.length === 2;
    if (!isComplete && !this.#followsRoles) return false;
    this.#followsRoles = isComplete;
    this.#options.columns.set(isComplete ? [...ends, ...numbers("weight")].join() : "");
    this.#options.format.set(isIncidence ? "incidence" : "");
    return true;
  }

  /** Spares the graph from being replaced, once a job uses it. */
  keep() {
    this.#isDisposable = false;
  }

  /** Replaces the upload, so that trying options leaves no misread graphs behind. */
  async #readAgain() {
    if (this.graph && this.#isDisposable) call(`graphs/${this.graph.id}`, { method: "DELETE" }).catch(() => {});
    await this.#read();
  }

  async #read() {
    this.#upload.abort();
    this.#upload = new AbortController();
    const { signal } = this.#upload;
    const body = this.file.file;
    this.#stored.set("");
    this.file.setError("");
    this.#show(undefined);
    if (!body) return;

    const query = new URLSearchParams({ name: body.name });
    for (const [name, { text }] of Object.entries(this.#options)) if (text) query.set(name, text);
    this.#reading.hidden = false;
    fill(this.#reading, "Reading…");
    try {
      const { graph, isNew } = await upload(body, query, signal);
      this.#show(graph);
      this.#isDisposable = isNew;
      if (!isNew)
        this.#reading.append(
          html("p", {}, `This file was stored on ${when(graph.created_at)}, so that graph is used.`),
        );
    } catch (error) {
      if (signal.aborted) return;
      this.#show(undefined);
      this.file.setError(inControlsWords(messageOf(error), this.#fields));
      if (error instanceof ApiError) this.#advise(choiceButtons(error.choices, this.#fields));
    }
  }

  /** @param {Graph | undefined} graph */
  #show(graph) {
    this.graph = graph;
    this.#isDisposable = false;
    this.#reading.hidden = !graph;
    if (graph) {
      const notes = notesList(graph.notes.map((note) => inControlsWords(note, this.#fields)));
      fill(this.#reading, html("strong", {}, `${graphSize(graph)}, total weight ${number(graph.total_weight)}`), notes);
    }
    this.#adviseOnFormat();
    this.onChange();
  }
}
