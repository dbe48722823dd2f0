// Numbers, times and outcomes as people say them.

/** @import { Graph, Job, JobRequest, Objective } from "./types.js" */

/** @param {number | null | undefined} value */
export function number(value) {
  if (value === null || value === undefined) return "–";
  const size = Math.abs(value);
  if (size >= 1e13 || (size > 0 && size < 1e-4)) return value.toExponential(3);
  const digits = size >= 1000 ? { maximumFractionDigits: size >= 1e5 ? 0 : 1 } : { maximumSignificantDigits: 5 };
  return (value + 0).toLocaleString("en", digits);
}

/** @param {number} value */
export function signed(value) {
  return (value > 0 ? "+" : "") + number(value);
}

/** @param {number} share */
export function percent(share) {
  return share.toLocaleString("en", { style: "percent", maximumSignificantDigits: Math.abs(share) < 0.1 ? 2 : 3 });
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {number} seconds */
export function duration(seconds) {
  return seconds < 1 ? `${Math.max(1, Math.round(seconds * 1000))} ms` : `${seconds.toFixed(1)} s`;
}

/** @param {string} timestamp */
export function when(timestamp) {
  return new Date(timestamp).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

/**
 * Ids begin with their time, so it is the end that tells them apart.
 * @param {Job} job
 */
export function jobName(job) {
  return job.name || `Job ${job.id.slice(-6)}`;
}

/** @param {Graph} graph */
export function graphName(graph) {
  return graph.name || `Graph ${graph.id.slice(-6)}`;
}

/** @param {Graph} graph */
export function graphSize(graph) {
  return `${counted(graph.nodes, "node")}, ${counted(graph.edges, "edge")}`;
}

/** @param {JobRequest} request */
export function budgetOf({ budget }) {
  const limits = [
    budget?.moves !== undefined && `${budget.exact ? "exactly" : "at most"} ${counted(budget.moves, "move")}`,
    budget?.cost !== undefined && `a cost of at most ${number(budget.cost)}`,
  ];
  return limits.filter(Boolean).join(" and ") || "any number of moves";
}

/**
 * The share of the possible gain that is proved. Results from before `captured` existed get it from their bound.
 * @param {Objective} objective
 */
export function provedShare({ captured, start, final, bound }) {
  const share = captured ?? (start === null ? NaN : (final - start) / (bound - start));
  // Rounded down, since it is shown after "at least".
  return share >= 0 && share <= 1 ? Math.floor(share * 1000) / 1000 : null;
}

/**
 * A job's labels, each written as the list's filter takes it.
 * @param {import("./types.js").Job} job
 */
export function jobLabels({ labels }) {
  return Object.entries(labels).map(([key, value]) => `${key}:${value}`);
}
