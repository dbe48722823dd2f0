// Chooses the graph: uploads a file at once and shows how it was read, or takes a stored one.

import { call, messageOf } from "../api.js";
import { fill, html } from "../dom.js";
import { notesList } from "../views/blocks.js";
import { graphName, graphSize, number, when } from "../words.js";
import { FileField, grid, selectField, textField } from "./field.js";
import { upload } from "./upload.js";

/** @import { Graph } from "../types.js" */

/** Those that can be mistaken for another. */
const FORMATS =
  "edgelist csv matrix two_mode adjlist lgl sif tgf gset metis dimacs pajek gml json hmetis baskets incidence".split(
    " ",
  );

/**
 * @param {string} label
 * @param {string} automatic what happens without a choice
 * @param {string[]} values
 */
function optional(label, automatic, values) {
  return selectField(label, [
    ["", automatic],
    ...values.map((value) => /** @type {[string, string]} */ ([value, value])),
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
    this.#graphs = stored;
    this.#stored.control.append(
      ...stored.map((graph) => new Option(`${graphName(graph)} (${graphSize(graph)})`, graph.id)),
    );
    this.#stored.element.hidden = stored.length === 0;
    this.#stored.control.addEventListener("change", () => this.use(stored.find(({ id }) => id === this.#stored.text)));
    this.file.control.addEventListener("input", () => (this.ready = this.#read()));
    const options = grid(...Object.values(this.#options));
    options.addEventListener("change", () => this.file.file && (this.ready = this.#readAgain()));
    this.elements = [
      this.file.element,
      this.#stored.element,
      this.#reading,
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
      this.file.setError(messageOf(error));
    }
  }

  /** @param {Graph | undefined} graph */
  #show(graph) {
    this.graph = graph;
    this.#isDisposable = false;
    this.#reading.hidden = !graph;
    if (graph) {
      const notes = notesList(graph.notes);
      fill(this.#reading, html("strong", {}, `${graphSize(graph)}, total weight ${number(graph.total_weight)}`), notes);
    }
    this.onChange();
  }
}
