// Calls the public API, asking for a key and riding out outages on the way.

import { find, html } from "./dom.js";
import { askForKey, currentKey } from "./key.js";

/** @import { Job, JobRequest } from "./types.js" */

const RETRY_MILLISECONDS = 1500;
const UNAVAILABLE = [502, 503, 504];
const keyless = find("#keyless", HTMLElement);
const banner = find("#unreachable", HTMLElement);

/** A problem document, or a failure to get any reply. */
export class ApiError extends Error {
  /** @param {{detail: string, code?: string, field?: string, status?: number, choices?: Record<string, string[]>}} problem */
  constructor({ detail, code, field, status, choices = {} }) {
    super(detail);
    this.choices = choices;
    this.code = code;
    this.field = field;
    this.status = status;
  }
}

/**
 * @param {string} path below `/v1/`
 * @param {RequestInit} [init]
 * @returns {Promise<Response>}
 */
export async function call(path, init = {}) {
  for (;;) {
    const key = currentKey();
    const headers = { ...init.headers, ...(key && { Authorization: `Bearer ${key}` }) };
    const response = await fetch(`v1/${path}`, { ...init, headers }).catch(() => init.signal?.throwIfAborted());
    const isBusy = response?.status === 503 && (await codeOf(response)) === "memory_busy";
    banner.hidden = isBusy || Boolean(response && !UNAVAILABLE.includes(response.status));
    if (response && banner.hidden) keyless.hidden = response.headers.get("Graphrefine-Access") !== "keyless";
    if (isBusy) {
      if (init.method)
        throw new ApiError({ detail: "The service is busy with other large requests. Try again shortly." });
      await pause(RETRY_MILLISECONDS, init.signal);
    } else if (!response || !banner.hidden) {
      // Only a read is safe to repeat unasked.
      if (init.method) {
        void call("methods").catch(() => {}); // Takes the banner down once the service is back.
        throw new ApiError({ detail: "The service is unreachable. Try again when it is back." });
      }
      await pause(RETRY_MILLISECONDS, init.signal);
    } else if (response.status === 401) {
      if (key === currentKey()) await askForKey();
    } else if (response.ok) {
      return response;
    } else {
      throw new ApiError(await response.json().catch(() => ({ detail: `The service answered ${response.status}.` })));
    }
  }
}

/** @param {Response} response */
async function codeOf(response) {
  return (
    await response
      .clone()
      .json()
      .catch(() => ({}))
  ).code;
}

/**
 * @template T
 * @param {string} path
 * @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export async function get(path, signal) {
  return (await call(path, { signal })).json();
}

/**
 * @param {JobRequest} request
 * @param {[string, File][]} [files]
 * @returns {Promise<Job>}
 */
export async function submit(request, files = []) {
  // A short wait takes a small job straight to its result.
  return (await call("jobs?wait=0.3", { method: "POST", body: jobForm(request, files) })).json();
}

/**
 * @param {JobRequest} request
 * @param {[string, File][]} files
 * @param {AbortSignal} signal
 * @returns {Promise<import("./types.js").StartCheck>}
 */
export async function check(request, files, signal) {
  return (await call("jobs/check", { method: "POST", body: jobForm(request, files), signal })).json();
}

/**
 * @param {JobRequest} request
 * @param {[string, File][]} files
 */
function jobForm(request, files) {
  const body = new FormData();
  body.set("job", JSON.stringify(request));
  for (const [field, file] of files) body.set(field, file);
  return body;
}

/**
 * Yields the job at each change until it has ended. `EventSource` cannot send a key, so this reads the stream itself.
 * @param {string} id
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<Job>}
 */
export async function* follow(id, signal) {
  for (;;) {
    const { body } = await call(`jobs/${id}/events`, { signal });
    const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
    let unread = "";
    for (let chunk; (chunk = await reader?.read().catch(() => undefined)) && !chunk.done;) {
      const lines = (unread + chunk.value).split("\n");
      unread = lines.pop() ?? "";
      for (const line of lines.filter((line) => line.startsWith("data:"))) {
        /** @type {Job} */
        const job = JSON.parse(line.slice("data:".length));
        yield job;
        if (job.finished_at) return;
      }
    }
    await pause(RETRY_MILLISECONDS, signal);
  }
}

/**
 * Saves a reply as a file. A plain link could not carry the key.
 * @param {string} path
 * @param {string} name
 */
export async function download(path, name) {
  const href = URL.createObjectURL(await (await call(path)).blob());
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * @param {number} milliseconds
 * @param {AbortSignal | null} [signal]
 */
export async function pause(milliseconds, signal) {
  await new Promise((resolve) => setTimeout(resolve, milliseconds));
  signal?.throwIfAborted();
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}
