// The form's steps, put together into one request.

import { ApiError, messageOf, submit } from "../api.js";
import { html } from "../dom.js";
import { GOALS, goalOf } from "../goals.js";
import { actionButton, card } from "../views/blocks.js";
import { budgetOf, graphName } from "../words.js";
import { inControlsWords } from "./advice.js";
import { curlLine } from "./curl.js";
import { EXAMPLES, exampleFile } from "./examples.js";
import { FileField } from "./field.js";
import { GraphStep } from "./graph-step.js";
import { MethodStep } from "./method-step.js";
import { Preview } from "./preview.js";
import { QUESTIONS } from "./questions.js";
import { RulesStep } from "./rules.js";
import { StartStep } from "./start-step.js";
import { TablesStep } from "./tables-step.js";
import { TopologyStep } from "./topology-step.js";

/** @import { Graph, Job, JobRequest, Method } from "../types.js" */
/** @import { Field } from "./field.js" */

export class JobForm {
  #preview = new Preview(
    () => this.update(),
    () => new Map(this.#fields),
  );
  #tablesStep = new TablesStep(() => this.update());
  #topologyStep = new TopologyStep();
  #questions = QUESTIONS.map((question) => ({
    question,
    button: html(
      "button",
      { type: "button", class: "chip", "aria-pressed": "false", onclick: () => this.#ask(question) },
      question.title,
    ),
  }));
  #questionAdvice = html("p", { class: "hint", role: "status" });
  /** @type {import("./questions.js").Question | undefined} */
  #question;
  /**
   * What the fields held before the question set them.
   * @type {Map<Field, string>}
   */
  #beforeQuestion = new Map();
  #goals = Object.entries(GOALS).map(([value, goal], index) => ({
    goal,
    radio: html("input", { type: "radio", name: "problem", value, checked: index === 0 }),
  }));
  #goalError = html("p", { class: "error", role: "alert" });
  #error = html("p", { class: "notice", role: "alert" });
  #recap = html("p");
  #curl = html("pre", { tabindex: 0, "aria-label": "The request as a curl line" });
  #run = html("button", { class: "primary" }, "Run");
  #startStep;
  #rulesStep;
  #methodStep;

  /**
   * @param {Graph[]} graphs
   * @param {Method[]} methods
   * @param {Job | undefined} earlier the job whose answer is the start
   * @param {boolean} offersExamples
   */
  constructor(graphs, methods, earlier, offersExamples) {
    this.#startStep = new StartStep(earlier);
    this.#methodStep = new MethodStep(methods);
    this.graphStep = new GraphStep(graphs, () => this.update());
    this.#rulesStep = new RulesStep(this.#topologyStep.element, this.#methodStep.method, {
      element: this.#methodStep.options,
    });
    this.element = html(
      "form",
      { class: "with-aside", novalidate: true, oninput: () => this.update(), onsubmit: (event) => this.#submit(event) },
      html("div", { class: "stack" }, ...this.#steps(offersExamples)),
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

  /** @param {boolean} offersExamples */
  #steps(offersExamples) {
    const examples = EXAMPLES.map((example) =>
      actionButton(example.name, this.#error, () => this.#load(example), "chip"),
    );
    const goals = this.#goals.map(({ goal, radio }) =>
      html(
        "label",
        { class: "goal" },
        radio,
        html("strong", {}, goal.title),
        html("span", { class: "hint" }, `${goal.detail} `, html("em", {}, goal.usualName)),
      ),
    );
    return [
      offersExamples &&
        card(
          "What do you want to do?",
          html("div", { class: "row" }, ...this.#questions.map(({ button }) => button)),
          this.#questionAdvice,
        ),
      offersExamples && card("Try an example", html("div", { class: "row" }, ...examples)),
      card("1. The graph", ...this.graphStep.elements),
      card(
        "2. The goal",
        html("div", { class: "goals", role: "radiogroup", "aria-label": "Goal" }, ...goals),
        this.#goalError,
      ),
      card(
        "3. Where things stand",
        this.#tablesStep.nodes.element,
        this.#tablesStep.parts.element,
        ...this.#startStep.elements,
        this.#preview.element,
      ),
      card("4. Budget and rules", ...this.#rulesStep.elements),
    ];
  }

  /**
   * Sets the controls for a question, in place of those for the one before.
   * @param {import("./questions.js").Question | undefined} asked
   */
  #ask(asked) {
    this.#question = asked;
    for (const { question, button } of this.#questions) button.ariaPressed = String(question === asked);
    this.#questionAdvice.textContent = asked?.advice ?? "";
    for (const [field, value] of this.#beforeQuestion) field.set(value);
    this.#beforeQuestion.clear();
    for (const { radio } of this.#goals) radio.checked = radio.value === "min_cut";
    const sets = new Map(Object.entries(asked?.sets ?? {}));
    for (const [path, field] of this.#fields) {
      if (path !== asked?.needs && !sets.has(path)) continue;
      this.#beforeQuestion.set(field, field.control.value);
      field.set(sets.get(path) ?? field.control.value);
      field.unfold();
    }
    this.graphStep.expectHyperedges(Boolean(asked?.wantsHyperedges));
    this.update();
  }

  /** @returns {[path: string, field: Field][]} */
  get #fields() {
    return [
      ...Object.entries({ ...this.#startStep.fields, ...this.#tablesStep.fields }),
      ...this.#rulesStep.fields,
      ...this.#topologyStep.fields,
    ];
  }

  /** @returns {[string, File][]} */
  get #files() {
    return this.#fields.flatMap(([name, field]) =>
      field instanceof FileField && field.file ? [[name, field.file]] : [],
    );
  }

  /** @param {JobRequest} request */
  write(request) {
    this.#ask(undefined);
    for (const { radio } of this.#goals) radio.checked = radio.value === request.problem;
    for (const [, field] of this.#fields) field.setError("");
    this.#rulesStep.write(request);
    this.#tablesStep.write(request, []);
    const isInTable = this.#tablesStep.startColumn !== undefined;
    this.#startStep.write(isInTable ? { ...request.start, attribute: undefined } : request.start);
    // Last but for the roles, since each step above makes the form bring the list of levels up to date.
    this.#tablesStep.write(request, this.#topologyStep.write(request));
    this.update();
    this.#methodStep.write(request);
  }

  /** @param {import("./examples.js").Example} example */
  async #load({ name, graph, start, request }) {
    const [graphFile, startFile] = await Promise.all([exampleFile(graph), start ? exampleFile(start) : undefined]);
    this.write({ ...request, name });
    this.#startStep.fields.start.choose(startFile);
    this.graphStep.useExample(graphFile);
    this.#run.focus();
  }

  /** Brings all that depends on the fields up to date, and returns the request that they make. */
  update() {
    const problem = this.#goals.find(({ radio }) => radio.checked)?.radio.value ?? "";
    const { graph } = this.graphStep;
    const goal = goalOf(problem);
    const tables = this.#tablesStep;
    tables.showRelevant(problem);
    const start = this.#startStep.update(problem, graph, tables.nodes);
    const hasStart = this.#startStep.isGiven;
    const typed = {
      ...this.#rulesStep.update(problem, hasStart),
      ...this.#topologyStep.update(problem, tables.levels, tables.nodes.roles.columnsWith("spread")),
    };
    const rules = tables.addTo(typed, new Map(this.#fields));
    const startParts = hasStart ? this.#preview.parts : 0;
    this.#methodStep.offer(rules, goal.takesBalance ? (rules.num_parts ?? startParts) : 0, graph?.nodes ?? 0);
    const request = { graph_id: graph?.id ?? "GRAPH_ID", ...rules, start, ...this.#methodStep.read() };
    void this.#preview.update(graph && hasStart ? request : undefined, this.#files);
    this.#recap.textContent = `${goal.title}${graph ? ` in ${graphName(graph)}` : ""}, with ${budgetOf(request)}.`;
    this.#curl.textContent = curlLine(request, this.#files);
    return request;
  }

  /** @param {Event} event */
  async #submit(event) {
    event.preventDefault();
    this.#run.disabled = true;
    this.#error.textContent = this.#goalError.textContent = "";
    for (const [, field] of this.#fields) field.setError("");
    this.#methodStep.method.setError("");
    try {
      await Promise.all([this.graphStep.ready, this.#tablesStep.nodes.ready, this.#tablesStep.parts.ready]);
      const detail = this.graphStep.file.error.textContent || "Choose a graph, or try an example.";
      if (!this.graphStep.graph) throw new ApiError({ field: "graph_id", detail });
      const request = this.update();
      // The browser finds what cannot be turned into a request. All else is the service's to judge.
      for (const [field, { control, element }] of this.#fields) {
        if (field === this.#question?.needs && !element.hidden && !control.value.trim())
          throw new ApiError({ field, detail: "Name the part, or choose another question." });
        if (!element.hidden && !control.validity.valid)
          throw new ApiError({ field, detail: control.validationMessage });
      }
      const job = await submit(request, this.#files);
      this.graphStep.keep();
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
    const fields = [...this.#fields, ...Object.entries({ method, options: method, graph_id: this.graphStep.file })];
    for (const [name, field] of optionFields) fields.push([`options.${name}`, field]);
    const shown = fields.filter(([, field]) => path && !field.element.hidden);
    const holding = shown.filter(([name]) => path.startsWith(name)).sort(([a], [b]) => b.length - a.length);
    const within = shown
      .filter(([name]) => name.startsWith(path))
      .sort(([, a], [, b]) => Number(!a.text) - Number(!b.text));
    const [, field] = holding[0] ?? within[0] ?? [];
    if (field) field.reject(inControlsWords(message, new Map(fields)));
    else this.#error.textContent = inControlsWords(detail, new Map(fields));
  }
}
