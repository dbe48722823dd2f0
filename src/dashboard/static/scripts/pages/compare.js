// Two results, side by side.

import { get } from "../api.js";
import { columnNamed } from "../attributes.js";
import { html, styled } from "../dom.js";
import { goalOf } from "../goals.js";
import { rulesOf } from "../views/asked.js";
import { card, figures, heading, table, tableRow } from "../views/blocks.js";
import { nodeCell, nodeNames } from "../views/node-names.js";
import { pagedTable } from "../views/paged-table.js";
import { partName } from "../views/palette.js";
import { outcome } from "../views/outcome.js";
import { counted, jobName, number } from "../words.js";

/** @import { Job, JobRequest, Move, Result, Visit } from "../types.js" */

const MAX_SETTING_LENGTH = 120;
/** The fields that are shown elsewhere on the page, one by one, or not at all. */
const NOT_SETTINGS = ["graph_id", "name", "notes", "start", "warm_start", "resources"];
/** The fields whose names in the API would say little. The others are only capitalised. */
const SETTING_NAMES = new Map([
  ["time_limit_seconds", "Time limit (seconds)"],
  ["frontier", "Budgets to compare"],
  ["num_parts", "Number of parts"],
  ["metric", "What to count"],
  ["nodes", "Node table"],
  ["parts", "Part table"],
]);

/** @param {Visit} visit */
export async function comparePage({ ids: [firstId, secondId], signal, show }) {
  /** @type {(id?: string) => Promise<[Job, Result]>} */
  const load = (id) => Promise.all([get(`jobs/${id}`, signal), get(`jobs/${id}/result`, signal)]);
  const [first, second] = await Promise.all([load(firstId), load(secondId)]);
  const isSameGraph = first[0].graph_id === second[0].graph_id;
  /** @type {[JobRequest, JobRequest]} */
  const requests = await Promise.all([get(`jobs/${firstId}/request`, signal), get(`jobs/${secondId}/request`, signal)]);

  const sides = [side("A", ...first), side("B", ...second)];
  const [firstStart, secondStart] = requests.map(startOf);
  const names = await Promise.all([nodeNames(first[0], signal), nodeNames(second[0], signal)]);
  const caveats = [
    firstStart !== secondStart && "The starts differ, so the gains and the moves are not measured from the same place.",
    first[0].problem !== second[0].problem && "The goals differ, so the values measure different things.",
  ];
  const title = "Two jobs compared";
  show(
    title,
    heading(
      title,
      `${isSameGraph ? "Both are on the same graph" : "They are on different graphs"}${firstStart === secondStart ? " and have the same start" : ""}.`,
    ),
    html("p", { class: "notice calm" }, caveats.filter(Boolean).join(" ")),
    html("div", { class: "halves" }, ...sides),
    differences(requests),
    ...overlap(first, second, new Map(names.flatMap((own) => [...own]))),
  );
}

/**
 * A job's start as text that does not depend on the order of its nodes.
 * @param {JobRequest} request
 */
function startOf({ start = {}, nodes: { ids, attributes } = { ids: [], attributes: {} } }) {
  const column = start.attribute && attributes[columnNamed(Object.keys(attributes), start.attribute) ?? ""];
  const entries = column ? ids.map((id, at) => [id, column[at]]) : Object.entries(start.assignment ?? {});
  const pairs = entries.map(([node, part]) => JSON.stringify([node, String(part)]));
  return JSON.stringify([
    pairs.sort(),
    start.members?.map(String).sort(),
    start.attribute,
    start.default,
    start.inside,
  ]);
}

/**
 * @param {string} letter
 * @param {Job} job
 * @param {Result} result
 */
function side(letter, job, result) {
  const link = html("a", { href: `#/jobs/${job.id}` }, "Open");
  return card([`${letter}: ${jobName(job)}`, link], html("p", {}, goalOf(job.problem).title), ...outcome(job, result));
}

/**
 * @param {[Job, Result]} first
 * @param {[Job, Result]} second
 * @param {Map<string, string>} movedNames
 */
function overlap([firstJob, first], [secondJob, second], movedNames) {
  const byNode = (/** @type {Result} */ { moves }) => new Map(moves.map((move) => [move.node, move]));
  const [inFirst, inSecond] = [byNode(first), byNode(second)];
  const shared = [...inFirst.keys()].filter((node) => inSecond.has(node));
  const alike = shared.filter((node) => inFirst.get(node)?.to === inSecond.get(node)?.to);
  const counts = [inFirst.size - shared.length, shared.length, inSecond.size - shared.length];
  const names = ["Only in A", "In both", "Only in B"];
  const bar = counts.map((count, index) =>
    styled(html("span", { hidden: count === 0, class: index === 1 && "shared" }, names[index]), {
      flexGrow: String(count),
    }),
  );
  const step = (/** @type {Job} */ { problem }, /** @type {Move | undefined} */ move) =>
    move
      ? html(
          "span",
          { class: "route" },
          html("span", {}, `${partName(problem, move.from)} `),
          html("span", {}, `→ ${partName(problem, move.to)}`),
        )
      : html("span", { class: "muted" }, "stays");
  return [
    card(
      "Overlap of the moves",
      figures(["Only in A", number(counts[0])], ["In both", number(counts[1]), true], ["Only in B", number(counts[2])]),
      html("div", { class: "overlap", "aria-hidden": "true" }, ...bar),
      shared.length > 0 && html("p", { class: "hint" }, `Both send ${counted(alike.length, "node")} to the same part.`),
    ),
    pagedTable({
      title: "Moved nodes",
      style: "moved stacks labelled",
      items: [...new Set([...shared, ...inFirst.keys(), ...inSecond.keys()])],
      columns: [["Node"], ["In A"], ["In B"]],
      cells: (node) => [
        nodeCell(node, movedNames),
        step(firstJob, inFirst.get(node)),
        step(secondJob, inSecond.get(node)),
      ],
      words: (node) => [node, movedNames.get(node) ?? ""],
      empty: "Neither job moves a node.",
    }),
  ];
}

/** @param {JobRequest[]} requests */
function differences(requests) {
  const [first = new Map(), second = new Map()] = requests.map(settingsOf);
  /** @type {import("../views/blocks.js").Column[]} */
  const columns = [["Setting", "name"], ["In A"], ["In B"]];
  const rows = [...new Set([...first.keys(), ...second.keys()])].flatMap((key) => {
    const [a, b] = [first.get(key), second.get(key)];
    if (a?.exact === b?.exact) return [];
    const other = a?.words === b?.words ? ", but not the same" : "";
    return tableRow(columns, [(a ?? b).name, a?.words ?? "–", `${b?.words ?? "–"}${other}`]);
  });
  const same = html("p", { class: "muted" }, "The budgets, rules and settings are the same.");
  return card(
    "How the requests differ",
    rows.length > 0 ? table(columns, html("tbody", {}, ...rows), "stacks labelled") : same,
  );
}

/**
 * Each field of a request in words, and as text that differs whenever the field does.
 * @param {JobRequest} request
 */
function settingsOf(request) {
  const rules = new Map(rulesOf(request).map(([field, name, words]) => [field, { name, words }]));
  const resources = Object.entries(request.resources ?? {}).map(([name, limits]) => [`resources.${name}`, limits]);
  const fields = Object.entries({ ...request, ...Object.fromEntries(resources) });
  return new Map(
    fields
      .filter(([field]) => !NOT_SETTINGS.includes(field))
      .map(([field, value]) => {
        const exact = JSON.stringify(value);
        const plain = inWords(value);
        const words = plain.length > MAX_SETTING_LENGTH ? "a long list" : plain;
        const name =
          SETTING_NAMES.get(field) ?? field.replaceAll("_", " ").replace(/^./, (first) => first.toUpperCase());
        return [field, { name, words, ...rules.get(field), exact }];
      }),
  );
}

/**
 * @param {unknown} value a setting, as JSON gives it
 * @returns {string}
 */
function inWords(value) {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return value.map(inWords).join(", ");
  if (typeof value !== "object" || value === null) return String(value);
  const entries = Object.entries(value).map(([key, inner]) => `${key}: ${inWords(inner)}`);
  return entries.join(", ") || "yes";
}
