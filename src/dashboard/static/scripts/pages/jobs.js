// The list of jobs.

import { call, get } from "../api.js";
import { html } from "../dom.js";
import { goalOf } from "../goals.js";
import { actionButton, badge, breaksRule, heading, notice } from "../views/blocks.js";
import { LiveList } from "../views/live-list.js";
import { counted, graphName, jobLabels, jobName, number, percent, provedShare, when } from "../words.js";

/** @import { Graph, Job, Listing, Visit } from "../types.js" */

const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];

/** @param {Visit} visit */
export async function jobsPage({ query, signal, show }) {
  /** @type {Listing<Graph>} */
  const graphs = await get("graphs?limit=200", signal);
  const names = new Map(graphs.items.map((graph) => [graph.id, graphName(graph)]));
  const status = filterSelect(
    "Status",
    "Any status",
    new Map(STATUSES.map((name) => [name, name])),
    query.get("status"),
  );
  const graph = filterSelect("Graph", "Any graph", names, query.get("graph_id"));
  const name = filterInput("Name contains", "Name contains", query.get("name"));
  const label = filterInput("Label", "Label, as key:value", query.get("label"));
  // Text that is not a label yet is left out, because the service would refuse it.
  const wholeLabel = () => (/^[^:]+:/.test(label.value) ? label.value : "");
  const filter = () => ({ status: status.value, graph_id: graph.value, name: name.value, label: wholeLabel() });
  const errors = notice();

  /** @param {Job} job */
  function action(job) {
    const [verb, path, method] = job.finished_at ? ["Delete", "", "DELETE"] : ["Cancel", "/cancel?wait=2", "POST"];
    const act = async () => {
      if (job.finished_at && !confirm(`Delete ${jobName(job)} and its result?`)) return;
      await call(`jobs/${job.id}${path}`, { method });
      await list.refresh();
    };
    return actionButton(verb, errors, act, "quiet");
  }

  /** @type {LiveList<Job>} */
  const list = new LiveList({
    path: "jobs",
    filter,
    signal,
    columns: [["Job"], ["Status"], ["Outcome", "wide-only"], ["Submitted", "number wide-only"], ["Action", "number"]],
    cells: (job) => [
      twoLines(html("a", { href: `#/jobs/${job.id}` }, jobName(job)), [
        goalOf(job.problem).title,
        names.get(job.graph_id),
        ...jobLabels(job),
      ]),
      badge(job),
      outcome(job),
      html("span", { class: "muted" }, when(job.created_at)),
      action(job),
    ],
    empty: html(
      "p",
      {},
      "No jobs here. ",
      html("a", { href: "#/new" }, "Start one"),
      ", from your own file or an example.",
    ),
  });
  for (const control of [status, graph, name, label]) {
    control.addEventListener("input", () => {
      history.replaceState(
        null,
        "",
        `#/jobs?${new URLSearchParams(Object.entries(filter()).filter(([, value]) => value))}`,
      );
      void list.restart();
    });
  }
  await list.refresh();
  const top = heading("Jobs", "Newest first. The list updates by itself.", name, label, status, graph);
  show("Jobs", top, errors, list.element);
  await list.keepFresh();
}

/**
 * @param {string} label
 * @param {string} any
 * @param {Map<string, string>} choices
 * @param {string | null} chosen
 */
function filterSelect(label, any, choices, chosen) {
  const select = html("select", { "aria-label": label }, new Option(any, ""));
  for (const [value, text] of choices) select.add(new Option(text, value));
  if (chosen && !choices.has(chosen)) select.add(new Option(chosen, chosen));
  select.value = chosen ?? "";
  return select;
}

/**
 * @param {string} label
 * @param {string} placeholder
 * @param {string | null} value
 */
function filterInput(label, placeholder, value) {
  return html("input", { type: "search", "aria-label": label, placeholder, value, size: 16, maxlength: 255 });
}

/** @param {Job} job */
function outcome({ summary, progress, status, error, waiting }) {
  if (!summary)
    return status === "running"
      ? html("progress", { value: progress?.fraction ?? 0, "aria-label": "Progress" })
      : (error ?? waiting)?.detail;
  const { start, final } = summary.objective;
  const share = !breaksRule(summary) && provedShare(summary.objective);
  const proved = share ? `at least ${percent(share)} of the possible gain` : undefined;
  const quality = summary.optimal ? "proved best" : proved;
  if (start === null) return twoLines(number(final), [quality]);
  return twoLines(`${number(start)} → ${number(final)}`, [counted(summary.moves, "move"), quality]);
}

/**
 * @param {import("../dom.js").Child} top
 * @param {(string | undefined)[]} details
 */
function twoLines(top, details) {
  return html("div", {}, top, html("p", { class: "hint wide-only" }, details.filter(Boolean).join(" · ")));
}
