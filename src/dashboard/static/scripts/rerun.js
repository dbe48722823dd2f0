// Runs a finished job again with one change.

import { submit } from "./api.js";
import { attributeOf, columnNamed, listed } from "./attributes.js";
import { goalOf } from "./goals.js";
import { jobName } from "./words.js";

/** @import { Job, JobRequest } from "./types.js" */

const MAX_NAME_STEM = 50;

/**
 * Submits the request, and goes to the new job.
 * @param {Job} job
 * @param {JobRequest} request
 * @param {string} change a few words for the new job's name
 */
export async function runAgain(job, request, change) {
  const stem = [...jobName(job).replace(`, ${change}`, "")].slice(0, MAX_NAME_STEM).join("");
  location.hash = `#/jobs/${(await submit({ ...request, name: `${stem}, ${change}` })).id}`;
}

/**
 * The request with a node kept in its start part. The start stays, so the new moves still apply to today's parts.
 * @param {JobRequest} request
 * @param {{node: string, from: string}} move
 * @returns {JobRequest}
 */
export function vetoed(request, { node, from }) {
  const attribute = attributeOf(request.pinned);
  if (attribute === undefined) return { ...request, pinned: [...(listed(request.pinned) ?? []), node] };
  // A field holds a column or a list, not both. Using `allowed` lets next week's table still give the pins.
  if (goalOf(request.problem).takesParts && attributeOf(request.allowed) === undefined) {
    return { ...request, allowed: { ...listed(request.allowed), [node]: [from] } };
  }
  const { ids = [], attributes = {} } = request.nodes ?? {};
  const cells = attributes[columnNamed(Object.keys(attributes), attribute) ?? ""];
  if (!cells) throw new Error(`The graph's file gives the pins. Set this node's "${attribute}" there.`);
  return { ...request, pinned: [...ids.filter((_, at) => /^(true|yes|x|1)$/i.test(String(cells[at]).trim())), node] };
}
