// The changes that could help a job whose rules are proved to conflict.

import { html } from "../dom.js";
import { unlessEmpty } from "../form/field.js";
import { goalOf } from "../goals.js";
import { runAgain } from "../rerun.js";
import { actionButton, card, notice } from "./blocks.js";

/** @import { Job, JobRequest, Result } from "../types.js" */
/** @typedef {[label: string, change: string, fields: Partial<JobRequest>]} Offer */

const DROPPABLE = /** @type {const} */ (["pinned", "allowed", "together", "apart", "spread", "connected", "balance"]);

/**
 * @param {Job} job
 * @param {JobRequest} request
 * @param {Result} result
 */
export function conflictView(job, request, { conflict = [] }) {
  const errors = notice();
  const offers = conflict
    .flatMap(({ rule }) => offersFor(rule, request))
    .map(([label, change, fields]) =>
      actionButton(label, errors, () => runAgain(job, { ...request, ...fields }, change), "chip"),
    );
  const hint = "Each eases one rule of the conflict. The other rules may still conflict among themselves.";
  return (
    offers.length > 0 &&
    card("What would help", html("div", { class: "row" }, ...offers), html("p", { class: "hint" }, hint), errors)
  );
}

/**
 * A budget or a limit becomes a goal, so that the new job finds the least by which it must give way.
 * @param {string} rule
 * @param {JobRequest} request
 * @returns {Offer[]}
 */
function offersFor(rule, request) {
  const { budget, balance, resources = {} } = request;
  if (rule === "budget.moves" || rule === "budget.cost") {
    const isCost = rule === "budget.cost";
    const eased = unlessEmpty({
      ...budget,
      ...(isCost ? { cost: undefined } : { moves: undefined, exact: undefined }),
    });
    // A job cannot have both goals, and one without a start has no moves to count.
    if (!request.start || [balance, ...Object.values(resources)].some((limits) => limits?.even)) {
      return [[isCost ? "Run with any cost" : "Run with any number of moves", "any moves", { budget: eased }]];
    }
    const goal = isCost ? "cheapest moves" : "fewest moves";
    const fields = { budget: eased, fewest_moves: request.fewest_moves ?? {} };
    return [[`Run with the ${goal} that keep the rules`, goal, fields]];
  }
  if (rule === "budget.per_part") {
    const fields = { budget: unlessEmpty({ ...budget, per_part: undefined }) };
    return [["Run with any number of moves at a part", "any moves a part", fields]];
  }

  /** @type {(what: string, fields: Partial<JobRequest>) => Offer[]} */
  const evenOut = (what, fields) =>
    goalOf(request.problem).takesBalance
      ? [
          [
            `Run with ${what} as even as possible, in place of the limits`,
            "even",
            { ...fields, fewest_moves: undefined },
          ],
        ]
      : [];
  const [name, resource] = Object.entries(resources).find(([name]) => rule === `resources.${name}`) ?? [];
  if (name !== undefined && resource) {
    const { attribute, weights } = resource;
    return evenOut(`"${name}"`, { resources: { ...resources, [name]: { attribute, weights, even: true } } });
  }
  const field = DROPPABLE.find((field) => field === rule);
  if (!field) return [];
  const gentler = field === "balance" ? evenOut("the sizes", { balance: { even: true } }) : [];
  return [...gentler, [`Run without the rule "${field}"`, `without ${field}`, { [field]: undefined }]];
}
