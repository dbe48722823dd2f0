// One job: live while it runs, then its result.

import { call, follow, get } from "../api.js";
import { html } from "../dom.js";
import { goalOf } from "../goals.js";
import { actionButton, badge, heading, notice } from "../views/blocks.js";
import { nodeNames } from "../views/node-names.js";
import { resultView } from "../views/result.js";
import { runningView } from "../views/running.js";
import { graphName, graphSize, jobLabels, jobName } from "../words.js";

/** @import { Graph, Job, JobRequest, Listing, Result, Visit } from "../types.js" */

/** @param {Visit} visit */
export async function jobPage({ ids: [id = ""], signal, show }) {
  /** @type {Job} */
  let job = await get(`jobs/${id}`, signal);
  /** @type {Graph | undefined} */
  const graph = await get(`graphs/${job.graph_id}`, signal).catch(() => undefined);
  const title = jobName(job);
  const graphInWords = graph ? `${graphName(graph)}, ${graphSize(graph)}` : "the graph was deleted";
  const lead = [goalOf(job.problem).title, graphInWords, ...jobLabels(job)].join(" · ");
  const errors = notice();

  if (!job.finished_at) {
    const stop = actionButton(
      "Stop and keep the best",
      errors,
      () => call(`jobs/${id}/cancel`, { method: "POST" }),
      "primary",
    );
    const running = runningView();
    const waiting = html("p", { class: "notice calm", role: "status" });
    const update = () => {
      running.update(job);
      waiting.textContent = job.waiting ? `No worker can take this job yet: ${job.waiting.detail}` : "";
    };
    update();
    show(title, heading(title, lead, stop), errors, waiting, running.element);
    for await (job of follow(id, signal)) update();
  }

  const remove = actionButton("Delete", errors, async () => {
    if (!confirm(`Delete ${title} and its result?`)) return;
    await call(`jobs/${id}`, { method: "DELETE" });
    location.hash = "#/jobs";
  });
  const again = html("a", { class: "button primary", href: `#/new?again=${id}` }, "Run again with changes");
  if (!job.summary) {
    const reason = job.error
      ? html("p", { class: "notice" }, job.error.detail)
      : html("p", {}, "It ended before it had an answer.");
    show(
      title,
      heading(title, lead, remove, again),
      errors,
      html("section", { class: "card" }, html("p", {}, badge(job)), reason),
    );
    return;
  }

  /** @type {[JobRequest, Result, Listing<Job>, Listing<Job>, Map<string, string>]} */
  const [request, result, recent, siblings, names] = await Promise.all([
    get(`jobs/${id}/request`, signal),
    get(`jobs/${id}/result`, signal),
    get("jobs", signal),
    get(`jobs?graph_id=${job.graph_id}`, signal),
    nodeNames(job, signal),
  ]);
  const further = html("a", { class: "button", href: `#/new?from=${id}` }, "Refine further");
  show(
    title,
    heading(title, lead, compareSelect(job, siblings.items, recent.items), remove, further, again),
    errors,
    ...resultView(job, request, result, names, signal),
  );
}

/**
 * @param {Job} job
 * @param {Job[]} siblings the jobs on the same graph
 * @param {Job[]} recent the newest jobs on any graph
 */
function compareSelect(job, siblings, recent) {
  const elsewhere = recent.filter((other) => other.graph_id !== job.graph_id);
  const others = [...siblings, ...elsewhere].filter((other) => other.summary && other.id !== job.id);
  const options = others.map(
    (other) => new Option(`${jobName(other)}${elsewhere.includes(other) ? " (another graph)" : ""}`, other.id),
  );
  const select = html(
    "select",
    { "aria-label": "Compare with", class: "narrow" },
    new Option("Compare with…", ""),
    ...options,
  );
  select.addEventListener("change", () => (location.hash = `#/compare/${job.id}/${select.value}`));
  return others.length > 0 && select;
}
