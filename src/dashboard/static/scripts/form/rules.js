// The fields for the budget, the rules and the effort, to and from a request.

import { listed } from "../attributes.js";
import { goalOf } from "../goals.js";
import { FileField, fold, grid, numberField, selectField, textField, unlessEmpty } from "./field.js";
import { USUAL_DRIFT_PERCENT, limitFields, readLimits, writeLimits } from "./limits.js";
import { linesField, readRows, readTexts, writeEntries, writeRows } from "./lines.js";
import { Resources } from "./resources.js";

/** @import { JobRequest } from "../types.js" */
/** @import { Field } from "./field.js" */

const USUAL_TOLERANCE_PERCENT = 3;
const PLAIN_FIELDS = /** @type {const} */ (["num_parts", "time_limit_seconds", "frontier", "seed", "name"]);

export class RulesStep {
  #limits = limitFields();
  #resources = new Resources();
  #sizes = selectField("Part sizes", [
    ["today", "Near today's"],
    ["even", "Even"],
    ["both", "Even, and near today's"],
    ["", "Any"],
  ]);
  #own = {
    "budget.moves": numberField("Nodes that may move", { placeholder: "No limit" }),
    "budget.exact": selectField("Move", [
      ["", "At most that many"],
      ["exact", "Exactly that many"],
    ]),
    "budget.cost": numberField("Total cost of moves", { step: "any", placeholder: "No limit" }),
    "budget.per_part.out": numberField("Most moves out of a part", { placeholder: "No limit" }),
    "budget.per_part.in": numberField("Most moves into a part", { placeholder: "No limit" }),
    move_costs: new FileField("Move costs", "node,cost rows; 1 if not listed."),
    node_weights: new FileField("Node weights", "node,weight rows; 1 if not listed."),
    num_parts: numberField("Number of parts", { min: 1, placeholder: "As in the start" }),
    pinned: linesField("Pinned nodes", "One a line", "These stay where they are."),
    allowed: linesField("Allowed parts", "ann = eu-1, eu-2", "Where a node may end, one node a line."),
    together: linesField("Keep together", "ann, bob", "Each line's nodes end in one part."),
    apart: linesField("Keep apart", "db-1, db-2, db-3", "No two of a line's nodes share a part."),
    connected: selectField("Connected parts", [
      ["", "Not required"],
      ["yes", "No part may split up"],
    ]),
    fewest_moves: selectField("Aim for", [
      ["", "The best value"],
      ["fewest", "The fewest moves"],
    ]),
    "fewest_moves.reach": numberField("Value to reach", { step: "any", min: -1e50, placeholder: "Any" }),
    drain: linesField("Parts to drain", "One a line", "These end empty."),
    add_parts: linesField("Parts to add", "One a line", "These begin empty, and get a fair share."),
    waves: numberField("Moves in a wave", { min: 1, placeholder: "No waves" }, "Batches to apply one after another."),
    "waves.per_part": numberField(
      "Moves at one part in a wave",
      { min: 1, placeholder: "No limit" },
      "In and out together.",
    ),
    "waves.copy_first": selectField(
      "While a node moves",
      [
        ["", "It takes no extra room"],
        ["copy", "It is in both parts"],
      ],
      "A node that is copied first needs room in both, and its replicas wait for another wave.",
    ),
    metric: selectField("What to count", [
      ["", "Cut edges or transactions"],
      ["connectivity", "Extra parts a transaction touches"],
      ["volume", "Other parts a node talks to"],
    ]),
    time_limit_seconds: numberField("Time limit (seconds)", { step: "any", placeholder: "Automatic" }),
    frontier: numberField(
      "How many budgets to compare",
      { min: 2, placeholder: "None" },
      "A count, such as 10. Charts what smaller budgets would buy.",
    ),
    seed: numberField("Seed", { placeholder: "0" }),
    name: textField("Name", "Optional"),
    labels: linesField("Labels", "cluster = prod", "To find the job by, one a line."),
  };
  /** @type {Pick<JobRequest, "threads" | "priority">} what an earlier request had and the form has no field for */
  #carried = {};

  /**
   * @param {HTMLElement} topology
   * @param {{element: HTMLElement}[]} methodFields
   */
  constructor(topology, ...methodFields) {
    const own = this.#own;
    const { drift, tolerance, ...rareLimits } = this.#limits;
    drift.set(USUAL_DRIFT_PERCENT);
    tolerance.set(USUAL_TOLERANCE_PERCENT);
    this.elements = [
      grid(own["budget.moves"], own["budget.exact"], own.metric, this.#sizes, drift, tolerance),
      grid(own.time_limit_seconds, own.frontier, own.name, own.labels),
      grid(own.waves, own["waves.per_part"], own["waves.copy_first"]),
      topology,
      fold(
        "Limits on the parts",
        grid(own.num_parts, ...Object.values(rareLimits), own.node_weights),
        this.#resources.element,
      ),
      fold("Goals", grid(own.fewest_moves, own["fewest_moves.reach"], own.drain, own.add_parts)),
      fold("Rules on nodes", grid(own.pinned, own.allowed, own.together, own.apart, own.connected)),
      fold(
        "Costs and moves a part",
        grid(own["budget.cost"], own.move_costs, own["budget.per_part.out"], own["budget.per_part.in"]),
      ),
      fold("The method", grid(...methodFields, own.seed)),
    ];
  }

  /**
   * Each field under the path by which the API names it in an error.
   * @returns {[path: string, field: Field][]}
   */
  get fields() {
    const limits = Object.entries(this.#limits).map(([key, field]) => [`balance.${key}`, field]);
    return [
      ...Object.entries({ ...this.#own, sizes: this.#sizes, ...Object.fromEntries(limits) }),
      ...this.#resources.fields,
    ];
  }

  /**
   * Shows the fields that apply, and reads them.
   * @param {string} problem
   * @param {boolean} hasStart
   * @returns {JobRequest}
   */
  update(problem, hasStart) {
    this.#showRelevant(problem, hasStart);
    const own = this.#own;
    const allowed = readRows(own.allowed)?.map(([node, ...parts]) => [node, parts]);
    return {
      problem,
      budget: unlessEmpty({
        moves: own["budget.moves"].number,
        exact: own["budget.exact"].text ? true : undefined,
        cost: own["budget.cost"].number,
        per_part: unlessEmpty({ out: own["budget.per_part.out"].number, in: own["budget.per_part.in"].number }),
      }),
      balance: unlessEmpty(readLimits(this.#limits)),
      resources: this.#resources.read(),
      pinned: readRows(own.pinned)?.flat(),
      allowed: allowed && Object.fromEntries(allowed),
      together: readRows(own.together),
      apart: readRows(own.apart),
      connected: own.connected.text ? true : undefined,
      fewest_moves: own.fewest_moves.text ? { reach: own["fewest_moves.reach"].number } : undefined,
      drain: readRows(own.drain)?.flat(),
      add_parts: readRows(own.add_parts)?.flat(),
      waves: unlessEmpty({
        size: own.waves.number,
        per_part: own["waves.per_part"].number,
        copy_first: own["waves.copy_first"].text ? true : undefined,
      }),
      metric: own.metric.text,
      num_parts: own.num_parts.number,
      time_limit_seconds: own.time_limit_seconds.number,
      frontier: own.frontier.number,
      seed: own.seed.number,
      name: own.name.text,
      labels: readTexts(own.labels),
      ...this.#carried,
    };
  }

  /**
   * @param {string} problem
   * @param {boolean} hasStart
   */
  #showRelevant(problem, hasStart) {
    const { takesBalance, takesParts } = goalOf(problem);
    const own = this.#own;
    const { drift, tolerance, capacity, ...byBalance } = this.#limits;
    /** @type {(isShown: unknown, ...fields: {element: HTMLElement}[]) => void} */
    const show = (isShown, ...fields) => fields.forEach(({ element }) => (element.hidden = !isShown));
    show(takesBalance, this.#sizes, ...Object.values(byBalance));
    show(takesParts, own.num_parts, own.node_weights, capacity, this.#resources);
    show(takesParts, own.allowed, own.together, own.apart, own.connected);
    show(takesParts, own["budget.per_part.out"], own["budget.per_part.in"]);
    show(problem === "min_cut", own.metric);
    show(takesParts, own.drain, own.add_parts);
    show(own.fewest_moves.text, own["fewest_moves.reach"]);
    const sizes = this.#sizes.text;
    show(sizes && sizes !== "even" && hasStart, drift);
    show(sizes && (sizes !== "today" || !hasStart), tolerance);
    this.#sizes.hint.textContent = sizes === "today" && !hasStart ? "Without a start, they are kept even." : "";
    const limitsFold = own.num_parts.element.closest("details");
    if (limitsFold) limitsFold.hidden = !takesParts;
  }

  /**
   * Fills the fields from an example or an earlier job, and unfolds those that it uses.
   * @param {JobRequest} request
   */
  write(request) {
    const own = this.#own;
    const { budget, balance = {}, threads, priority } = request;
    this.#carried = { threads, priority };
    own["budget.moves"].set(budget?.moves);
    own["budget.exact"].set(budget?.exact ? "exact" : "");
    own["budget.cost"].set(budget?.cost);
    own["budget.per_part.out"].set(budget?.per_part?.out);
    own["budget.per_part.in"].set(budget?.per_part?.in);
    const [hasDrift, hasTolerance] = [balance.drift !== undefined, balance.tolerance !== undefined];
    this.#sizes.set(hasDrift ? (hasTolerance ? "both" : "today") : hasTolerance ? "even" : "");
    writeLimits(this.#limits, balance);
    if (!hasDrift) this.#limits.drift.set(USUAL_DRIFT_PERCENT);
    if (!hasTolerance) this.#limits.tolerance.set(USUAL_TOLERANCE_PERCENT);
    this.#resources.write(request.resources);
    writeRows(
      own.pinned,
      listed(request.pinned)?.map((node) => [node]),
    );
    writeEntries(own.allowed, listed(request.allowed));
    writeEntries(own.labels, request.labels);
    writeRows(own.together, listed(request.together));
    writeRows(own.apart, listed(request.apart));
    own.connected.set(request.connected ? "yes" : "");
    own.fewest_moves.set(request.fewest_moves ? "fewest" : "");
    own["fewest_moves.reach"].set(request.fewest_moves?.reach);
    for (const name of /** @type {const} */ (["drain", "add_parts"])) {
      const rows = request[name]?.map((label) => [label]);
      writeRows(own[name], rows);
    }
    own.waves.set(request.waves?.size);
    own["waves.per_part"].set(request.waves?.per_part);
    own["waves.copy_first"].set(request.waves?.copy_first ? "copy" : "");
    own.metric.set(request.metric === "cut" ? "" : request.metric);
    for (const name of PLAIN_FIELDS) own[name].set(request[name]);
    for (const name of /** @type {const} */ (["move_costs", "node_weights"])) {
      own[name].choose(listed(request[name]) && new File([JSON.stringify(request[name])], `${name}.json`));
    }
    for (const [, field] of this.fields) {
      if (field.control.value) field.unfold();
    }
  }
}
