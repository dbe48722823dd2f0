// The changes that could help a job whose rules are proved to conflict.

import { html } from "../dom.js";
import { unlessEmpty } from "../form/field.js";
import { runAgain } from "../rerun.js";
import { actionButton, card, notice } from "./blocks.js";

/** @import { Job, JobRequest, Result } from "../types.js" */

const DROPPABLE = /** @type {const} */ (["pinned", "allowed", "together", "apart", "spread", "connected", "balance"]);

/**
 * @param {Job} job
 * @param {JobRequest} request
 * @param {Result} result
 */
export function conflictView(job, request, { conflict = [] }) {
  const errors = notice();
  /** @type {(label: string, change: string, fields: Partial<JobRequest>) => HTMLElement} */
  const offer = (label, change, fields) =>
    actionButton(label, errors, () => runAgain(job, { ...request, ...fields }, change), "chip");
  const offers = conflict.flatMap(({ rule }) => {
    if (rule === "budget.moves") {
      const budget = unlessEmpty({ ...request.budget, moves: undefined, exact: undefined });
      const isEven = [request.balance, ...Object.values(request.resources ?? {})].some((limits) => limits?.even);
      // A job cannot have both goals, and one without a start has no moves to count.
      return isEven || !request.start
        ? offer("Run with any number of moves", "any moves", { budget })
        : offer("Run with the fewest moves that keep the rules", "fewest moves", {
            budget,
            fewest_moves: request.fewest_moves ?? {},
          });
    }
    const field = DROPPABLE.find((field) => field === rule);
    return field ? offer(`Run without the rule "${field}"`, `without ${field}`, { [field]: undefined }) : [];
  });
  const hint = "Each gives up one rule of the conflict. The other rules may still conflict among themselves.";
  return (
    offers.length > 0 &&
    card("What would help", html("div", { class: "row" }, ...offers), html("p", { class: "hint" }, hint), errors)
  );
}
