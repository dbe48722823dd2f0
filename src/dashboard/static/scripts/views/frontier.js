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

  // A result of an earlier release has only `balanced`.
  const feasible = points.filter((point) => point.feasible ?? point.balanced);
  const infeasible = points.filter((point) => !feasible.includes(point)).map((point) => number(point.budget));
  const missing = infeasible.length > 0 ? `No answer that keeps the rules was found at ${infeasible.join(", ")}.` : "";
  if (feasible.length === 0) return card("What each budget buys", html("p", { class: "hint" }, missing));

  const chart = new Chart("Budget", "Best found");
  const plotted = feasible.map(({ budget, value, bound }) => {
    const label = `Run with budget ${number(budget)}: value ${number(value)}`;
    return { x: budget, value, bound, action: { label, run: () => runWith(budget) } };
  });
  chart.show(plotted, knee);
  const hint = `Past the knee at ${number(knee)}, more budget buys less. Choose a point to run that budget. ${missing}`;
  return card("What each budget buys", html("p", { class: "hint" }, hint.trim()), chart.element, errors);
}
