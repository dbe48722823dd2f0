// The fields for the start, the budget, the rules and the effort, to and from a request.

import { ApiError } from "../api.js";
import { html } from "../dom.js";
import { goalOf } from "../goals.js";
import { Field, FileField, numberField, selectField, textField } from "./field.js";

/** @import { JobRequest } from "../types.js" */

/** Each field is under the path by which the API names it in an error. */
export function ruleFields() {
  const lines = (/** @type {string} */ placeholder) => html("textarea", { rows: 2, placeholder });
  return {
    start: new FileField(
      "Start file",
      "Each node's current part, as node,part rows. Leave it out to solve from scratch.",
    ),
    "start.inside": textField("Label of the set", "1", "The start's label for the members."),
    "start.attribute": textField(
      "Start from a node attribute",
      "None",
      "Of the graph's file, in place of a start file.",
    ),
    "budget.moves": numberField("Nodes that may move", { placeholder: "No limit" }),
    "budget.exact": selectField("Move", [
      ["", "At most that many"],
      ["exact", "Exactly that many"],
    ]),
    "budget.cost": numberField("Total cost of moves", { step: "any", placeholder: "No limit" }),
    move_costs: new FileField("Move costs", "node,cost rows; 1 if not listed."),
    "balance.tolerance": numberField(
      "Imbalance allowed (%)",
      { step: "any", placeholder: "Any" },
      "How far above the mean a part may be.",
    ),
    "balance.capacities": new Field("Capacities", lines("eu-1=500"), "One part a line, in place of the imbalance."),
    node_weights: new FileField("Node weights", "node,weight rows; 1 if not listed."),
    num_parts: numberField("Number of parts", { min: 1, placeholder: "As in the start" }),
    pinned: new Field("Pinned nodes", lines("One a line"), "These stay where they are."),
    time_limit_seconds: numberField("Time limit (seconds)", { step: "any", placeholder: "Automatic" }),
    frontier: numberField(
      "Budgets to compare",
      { min: 2, placeholder: "None" },
      "Charts what smaller budgets would buy.",
    ),
    seed: numberField("Seed", { placeholder: "0" }),
    name: textField("Name", "Optional"),
  };
}

/** @typedef {ReturnType<typeof ruleFields>} RuleFields */

/**
 * Hides what does not apply to the problem.
 * @param {RuleFields} fields
 * @param {string} problem
 * @param {boolean} startsFromJob
 */
export function showRelevant(fields, problem, startsFromJob) {
  const { isSet, takesBalance, takesParts } = goalOf(problem);
  fields.start.element.hidden = fields["start.attribute"].element.hidden = startsFromJob;
  fields["start.inside"].element.hidden =
    !isSet || !(fields.start.file || fields["start.attribute"].text || startsFromJob);
  fields.num_parts.element.hidden = !takesParts;
  for (const field of [fields["balance.tolerance"], fields["balance.capacities"], fields.node_weights]) {
    field.element.hidden = !takesBalance;
  }
}

/**
 * @param {RuleFields} fields
 * @param {string} problem
 * @param {string | undefined} earlierJob
 * @returns {JobRequest}
 */
export function readRules(fields, problem, earlierJob) {
  const tolerance = fields["balance.tolerance"].number;
  const capacities = linesOf(fields["balance.capacities"])?.map(capacity);
  return {
    problem,
    start: unlessEmpty({
      job_id: earlierJob,
      attribute: fields["start.attribute"].text,
      inside: fields["start.inside"].text,
    }),
    budget: unlessEmpty({
      moves: fields["budget.moves"].number,
      exact: fields["budget.exact"].text ? true : undefined,
      cost: fields["budget.cost"].number,
    }),
    balance: unlessEmpty({
      tolerance: tolerance === undefined ? undefined : tidy(tolerance / 100),
      capacities: capacities && Object.fromEntries(capacities),
    }),
    pinned: linesOf(fields.pinned),
    num_parts: fields.num_parts.number,
    time_limit_seconds: fields.time_limit_seconds.number,
    frontier: fields.frontier.number,
    seed: fields.seed.number,
    name: fields.name.text,
  };
}

/**
 * Throws for what the browser cannot turn into a request. All else is the service's to judge.
 * @param {RuleFields} fields
 */
export function checkRules(fields) {
  for (const [field, { control, element }] of Object.entries(fields)) {
    if (!element.hidden && !control.validity.valid) throw new ApiError({ field, detail: control.validationMessage });
  }
  if (linesOf(fields["balance.capacities"])?.some((line) => !Number.isFinite(capacity(line)[1]))) {
    throw new ApiError({ field: "balance.capacities", detail: "Write each line as part=weight, such as eu-1=500." });
  }
}

/**
 * Fills the fields from an example or an earlier job, all but its start.
 * @param {RuleFields} fields
 * @param {JobRequest} request
 */
export function writeRules(fields, request) {
  const { budget, balance } = request;
  for (const field of Object.values(fields)) {
    if (field instanceof FileField) field.choose(undefined);
    else field.set("");
    field.setError("");
  }
  fields["budget.moves"].set(budget?.moves);
  fields["budget.exact"].set(budget?.exact ? "exact" : "");
  fields["budget.cost"].set(budget?.cost);
  fields["balance.tolerance"].set(balance?.tolerance && tidy(100 * balance.tolerance));
  fields["balance.capacities"].set(
    Object.entries(balance?.capacities ?? {})
      .map((entry) => entry.join("="))
      .join("\n"),
  );
  fields.pinned.set(request.pinned?.join("\n"));
  for (const name of /** @type {const} */ (["num_parts", "time_limit_seconds", "frontier", "seed", "name"])) {
    fields[name].set(request[name]);
  }
  for (const name of /** @type {const} */ (["move_costs", "node_weights"])) {
    if (request[name]) fields[name].choose(new File([JSON.stringify(request[name])], `${name}.json`));
  }
}

/**
 * @param {RuleFields} fields
 * @returns {[string, File][]}
 */
export function filesOf(fields) {
  return Object.entries(fields).flatMap(([name, field]) =>
    field instanceof FileField && field.file ? [[name, field.file]] : [],
  );
}

/** @param {Field} field */
function linesOf(field) {
  return field.text
    ?.split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
}

/**
 * @param {string} line
 * @returns {[string, number]}
 */
function capacity(line) {
  const [, part = line, weight] = /^(.+?)\s*=\s*([^=]+)$/.exec(line) ?? [];
  return [part, Number(weight)];
}

/**
 * Drops the noise that scaling by 100 leaves in the last digits.
 * @param {number} value
 */
function tidy(value) {
  return Number(value.toPrecision(12));
}

/**
 * @template {object} Group
 * @param {Group} group
 */
function unlessEmpty(group) {
  return Object.values(group).some((value) => value !== undefined) ? group : undefined;
}
