// What each budget buys. A click on a point runs the job again with that budget.

import { get, submit } from "../api.js";
import { html } from "../dom.js";
import { jobName, number } from "../words.js";
import { attempt, card, notice } from "./blocks.js";
import { Chart } from "./chart.js";

/** @import { Job, JobRequest, Result } from "../types.js" */

/**
 * @param {Job} job
 * @param {NonNullable<Result["frontier"]>} frontier
 */
export function frontierView(job, { points, knee }) {
  const errors = notice();
  let isSubmitting = false;

  /** @param {number} amount */
  async function runWith(amount) {
    if (isSubmitting) return;
    isSubmitting = true;
    await attempt(errors, async () => {
      /** @type {JobRequest} */
      const request = await get(`jobs/${job.id}/request`);
      const isCost = request.budget?.cost !== undefined && request.budget.moves === undefined;
      const budget = { ...request.budget, [isCost ? "cost" : "moves"]: amount };
      const name = `${[...jobName(job)].slice(0, 50).join("")}, budget ${number(amount)}`;
      location.hash = `#/jobs/${(await submit({ ...request, budget, name, frontier: undefined })).id}`;
    });
    isSubmitting = false;
  }

  const chart = new Chart("Budget", "Best found");
  const plotted = points.map(({ budget, value, bound, balanced }) => {
    const label = `Run with budget ${number(budget)}: value ${number(value)}${balanced ? "" : ", not balanced"}`;
    return {
      x: budget,
      value,
      bound,
      action: { label, style: balanced ? "" : "unbalanced", run: () => runWith(budget) },
    };
  });
  chart.show(plotted, knee);
  const hollow = points.some((point) => !point.balanced) ? " A hollow point is not balanced." : "";
  const hint = `Past the knee at ${number(knee)}, more budget buys less. Choose a point to run that budget.${hollow}`;
  return card("What each budget buys", html("p", { class: "hint" }, hint), chart.element, errors);
}
