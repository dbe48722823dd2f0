// The list of stored graphs.

import { call } from "../api.js";
import { html } from "../dom.js";
import { actionButton, heading, notice } from "../views/blocks.js";
import { LiveList } from "../views/live-list.js";
import { graphName, number, when } from "../words.js";

/** @import { Graph, Visit } from "../types.js" */

/** @param {Visit} visit */
export async function graphsPage({ signal, show }) {
  const errors = notice();

  /** @param {Graph} graph */
  async function remove(graph) {
    if (!confirm(`Delete ${graphName(graph)}? Its finished jobs keep their results.`)) return;
    await call(`graphs/${graph.id}`, { method: "DELETE" });
    await list.refresh();
  }

  /** @type {LiveList<Graph>} */
  const list = new LiveList({
    path: "graphs",
    filter: () => ({}),
    signal,
    columns: [
      ["Graph"],
      ["Nodes", "number"],
      ["Edges", "number wide-only"],
      ["Uploaded", "number wide-only"],
      ["Actions", "number"],
    ],
    cells: (graph) => [
      html(
        "div",
        {},
        html("a", { href: `#/new?graph=${graph.id}` }, graphName(graph)),
        html("p", { class: "hint wide-only" }, graph.format),
      ),
      html("span", {}, number(graph.nodes), html("span", { class: "narrow-only" }, " nodes")),
      number(graph.edges),
      html("span", { class: "muted" }, when(graph.created_at)),
      html(
        "div",
        {},
        html("a", { class: "button quiet", href: `#/jobs?graph_id=${graph.id}` }, "Jobs"),
        actionButton("Delete", errors, () => remove(graph), "quiet"),
      ),
    ],
    empty: html("p", {}, "No graphs yet. ", html("a", { href: "#/new" }, "Upload one"), " to start a job on it."),
  });
  await list.refresh();
  show(
    "Graphs",
    heading("Graphs", "Choose one to see how it was read and to start a job on it."),
    errors,
    list.element,
  );
  await list.keepFresh();
}
