// From a file to a submitted job.

import { ApiError, get, messageOf, submit } from "../api.js";
import { html } from "../dom.js";
import { curlLine } from "../form/curl.js";
import { EXAMPLES, exampleFile } from "../form/examples.js";
import { grid } from "../form/field.js";
import { GraphStep } from "../form/graph-step.js";
import { MethodStep, countParts } from "../form/method-step.js";
import { checkRules, filesOf, readRules, ruleFields, showRelevant, writeRules } from "../form/rules.js";
import { GOALS, goalOf } from "../goals.js";
import { actionButton, card, heading } from "../views/blocks.js";
import { budgetOf, graphName, jobName } from "../words.js";

/** @import { Graph, Job, JobRequest, Listing, Method, Result, Visit } from "../types.js" */
/** @import { Field } from "../form/field.js" */

/** @param {Visit} visit */
export async function newJobPage({ query, signal, show }) {
  /** @type {[Listing<Graph>, Listing<Method>]} */
  const [graphs, methods] = await Promise.all([get("graphs", signal), get("methods", signal)]);
  const from = query.get("from");
  /** @type {Job | undefined} */
  const earlier = from ? await get(`jobs/${encodeURIComponent(from)}`, signal) : undefined;
  const form = new JobForm(graphs.items, methods.items, earlier);
  if (earlier) {
    /** @type {[JobRequest, Result]} */
    const [request, result] = await Promise.all([
      get(`jobs/${earlier.id}/request`, signal),
      get(`jobs/${earlier.id}/result`, signal),
    ]);
    form.startParts = Object.keys(result.parts).length;
    form.write({
      ...request,
      num_parts: request.problem === "max_agree" ? request.num_parts : undefined,
      name: `${jobName(earlier)}, further`,
    });
  }
  const graphId = earlier?.graph_id ?? query.get("graph");
  if (graphId) {
    // The graph may be deleted, and an answer can also be carried over to a newer one.
    await get(`graphs/${encodeURIComponent(graphId)}`, signal).then(
      (graph) => form.graphStep.use(graph),
      (error) => form.graphStep.file.setError(messageOf(error)),
    );
  }
  form.update();
  const title = earlier ? "Refine further" : "Improve a solution by moving only a few nodes";
  const lead = "You get the moves, what they gain, and a bound on what any other answer could gain.";
  show(earlier ? title : "New job", heading(title, lead), form.element);
}

class JobForm {
  /** The number of parts in the start, as far as is known. */
  startParts = 0;
  #fields = ruleFields();
  #goals = Object.entries(GOALS).map(([value, goal], index) => ({
    goal,
    radio: html("input", { type: "radio", name: "problem", value, checked: index === 0 }),
  }));
  #goalError = html("p", { class: "error", role: "alert" });
  #error = html("p", { class: "notice", role: "alert" });
  #recap = html("p");
  #curl = html("pre", { tabindex: 0, "aria-label": "The request as a curl line" });
  #run = html("button", { class: "primary" }, "Run");
  #earlier;
  #methodStep;

  /**
   * @param {Graph[]} graphs
   * @param {Method[]} methods
   * @param {Job | undefined} earlier the job whose answer is the start
   */
  constructor(graphs, methods, earlier) {
    this.#earlier = earlier;
    this.#methodStep = new MethodStep(methods);
    this.graphStep = new GraphStep(graphs, () => this.update());
    const { start } = this.#fields;
    start.control.addEventListener("input", async () => {
      if (!earlier) this.startParts = await countParts(start.file);
      this.update();
    });
    this.element = html(
      "form",
      { class: "with-aside", novalidate: true, oninput: () => this.update(), onsubmit: (event) => this.#submit(event) },
      html("div", { class: "stack" }, ...this.#steps()),
      html(
        "aside",
        {},
        card(
          "Your job",
          this.#recap,
          this.#run,
          this.#error,
          html("p", { class: "hint" }, "The same request from a shell:"),
          this.#curl,
        ),
      ),
    );
  }

  #steps() {
    const fields = this.#fields;
    const earlier = this.#earlier;
    const examples = EXAMPLES.map((example) =>
      actionButton(example.name, this.#error, () => this.#load(example), "chip"),
    );
    const goals = this.#goals.map(({ goal, radio }) =>
      html(
        "label",
        { class: "goal" },
        radio,
        html("strong", {}, goal.title),
        html("span", { class: "hint" }, goal.detail),
      ),
    );
    const more = [
      grid(
        fields.num_parts,
        fields.pinned,
        fields["balance.capacities"],
        fields["budget.cost"],
        fields.move_costs,
        fields.node_weights,
      ),
      grid(this.#methodStep.method, { element: this.#methodStep.options }, fields["start.attribute"], fields.seed),
    ];
    return [
      !earlier && card("Try an example", html("div", { class: "row" }, ...examples)),
      card("1. The graph", ...this.graphStep.elements),
      card(
        "2. The goal",
        html("div", { class: "goals", role: "radiogroup", "aria-label": "Goal" }, ...goals),
        this.#goalError,
      ),
      card(
        "3. Where things stand",
        earlier &&
          html(
            "p",
            {},
            "The start is the answer of ",
            html("a", { href: `#/jobs/${earlier.id}` }, jobName(earlier)),
            ".",
          ),
        fields.start.element,
        fields["start.inside"].element,
      ),
      card(
        "4. Budget and rules",
        grid(
          fields["budget.moves"],
          fields["budget.exact"],
          fields["balance.tolerance"],
          fields.time_limit_seconds,
          fields.frontier,
          fields.name,
        ),
        html(
          "details",
          {},
          html("summary", {}, "More rules, and the method"),
          html("div", { class: "stack" }, ...more),
        ),
      ),
    ];
  }

  /** @param {JobRequest} request */
  write(request) {
    for (const { radio } of this.#goals) radio.checked = radio.value === request.problem;
    writeRules(this.#fields, request);
  }

  /** @param {import("../form/examples.js").Example} example */
  async #load({ name, graph, start, request }) {
    const [graphFile, startFile] = await Promise.all([exampleFile(graph), start ? exampleFile(start) : undefined]);
    this.write({ ...request, name });
    this.#fields.start.choose(startFile);
    this.graphStep.useExample(graphFile);
    this.#run.focus();
  }

  /** Brings all that depends on the fields up to date, and returns the request that they make. */
  update() {
    const problem = this.#goals.find(({ radio }) => radio.checked)?.radio.value ?? "";
    const { graph } = this.graphStep;
    const goal = goalOf(problem);
    showRelevant(this.#fields, problem, Boolean(this.#earlier));
    const rules = readRules(this.#fields, problem, this.#earlier?.id);
    this.#methodStep.offer(rules, goal.takesBalance ? (rules.num_parts ?? this.startParts) : 0);
    const request = { graph_id: graph?.id ?? "GRAPH_ID", ...rules, ...this.#methodStep.read() };
    this.#recap.textContent = `${goal.title}${graph ? ` in ${graphName(graph)}` : ""}, with ${budgetOf(request)}.`;
    this.#curl.textContent = curlLine(request, filesOf(this.#fields));
    return request;
  }

  /** @param {Event} event */
  async #submit(event) {
    event.preventDefault();
    this.#run.disabled = true;
    this.#error.textContent = this.#goalError.textContent = "";
    for (const field of [...Object.values(this.#fields), this.#methodStep.method]) field.setError("");
    try {
      await this.graphStep.ready;
      const detail = this.graphStep.file.error.textContent || "Choose a graph, or try an example.";
      if (!this.graphStep.graph) throw new ApiError({ field: "graph_id", detail });
      checkRules(this.#fields);
      const job = await submit(this.update(), filesOf(this.#fields));
      if (this.element.isConnected) location.hash = `#/jobs/${job.id}`;
    } catch (error) {
      this.#blame((error instanceof ApiError && error.field) || "", messageOf(error));
    } finally {
      this.#run.disabled = false;
    }
  }

  /**
   * Shows an error beside the field that comes closest to the API's `path`.
   * @param {string} path
   * @param {string} detail
   */
  #blame(path, detail) {
    const message = detail.startsWith(`${path}: `) ? detail.slice(path.length + 2) : detail;
    if (path === "problem") {
      this.#goalError.textContent = message;
      this.#goals.find(({ radio }) => radio.checked)?.radio.focus();
      return;
    }
    const { method, optionFields } = this.#methodStep;
    /** @type {[string, Field][]} */
    const fields = Object.entries({ ...this.#fields, method, options: method, graph_id: this.graphStep.file });
    for (const [name, field] of optionFields) fields.push([`options.${name}`, field]);
    const shown = fields.filter(([, field]) => path && !field.element.hidden);
    const holding = shown.filter(([name]) => path.startsWith(name)).sort(([a], [b]) => b.length - a.length);
    const within = shown
      .filter(([name]) => name.startsWith(path))
      .sort(([, a], [, b]) => Number(!a.text) - Number(!b.text));
    const [, field] = holding[0] ?? within[0] ?? [];
    if (field) field.reject(message);
    else this.#error.textContent = detail;
  }
}
