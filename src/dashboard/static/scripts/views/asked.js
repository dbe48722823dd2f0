// What a job asked for, and whether each rule holds in its answer.

import { attributeOf } from "../attributes.js";
import { html } from "../dom.js";
import { budgetOf, counted, number, percent } from "../words.js";
import { card, table, tableRow } from "./blocks.js";

/** @import { JobRequest, Limits, Result, Violation } from "../types.js" */

const MAX_VIOLATIONS_SHOWN = 5;
/** @type {import("./blocks.js").Column[]} */
const COLUMNS = [["Rule", "name"], ["Asked"], ["Answer", "number"]];

/**
 * @param {JobRequest} request
 * @param {Result} result
 */
export function askedView(request, result) {
  // Results from before `violations` existed say only whether they are balanced.
  const violations = result.violations ?? [];
  const isBroken = (/** @type {string} */ field) =>
    (field === "balance" && !result.violations && !result.balanced) ||
    (field === "budget" && result.over_budget) ||
    violations.some(({ rule }) => fieldOf(rule, request) === field);
  const rows = rulesOf(request).map(([field, name, asked]) => {
    const [style, state] = isBroken(field) ? ["failed", "broken"] : ["succeeded", "holds"];
    return tableRow(COLUMNS, [name, asked, html("span", { class: `badge ${style}` }, state)]);
  });
  return card(
    "What was asked",
    html("p", {}, startInWords(result)),
    table(COLUMNS, html("tbody", {}, ...rows)),
    violationsList(violations),
  );
}

/** @param {Violation[]} violations */
export function violationsList(violations) {
  const lines = violations.slice(0, MAX_VIOLATIONS_SHOWN).map(({ rule, detail }) => `${rule}: ${detail}`);
  if (violations.length > lines.length) lines.push(`and ${number(violations.length - lines.length)} more`);
  return lines.length > 0 && html("ul", { class: "notes error" }, ...lines.map((line) => html("li", {}, line)));
}

/**
 * The row that a violation belongs to. A METIS file's further weights are resources that `balance` limits.
 * @param {string} rule
 * @param {JobRequest} request
 */
function fieldOf(rule, { resources = {} }) {
  if (rule.startsWith("budget.per_part")) return "budget.per_part";
  if (!rule.startsWith("resources.")) return rule.split(".")[0];
  return Object.hasOwn(resources, rule.slice("resources.".length)) ? rule : "balance";
}

/** @param {Result} result */
function startInWords({ objective, parts, placed }) {
  const count = counted(Object.keys(parts).length, "part");
  if (objective.start === null) return `There was no start: the nodes were put in ${count} from scratch.`;
  const listed = Object.values(parts).reduce((sum, part) => sum + part.nodes, -placed);
  const free = placed > 0 ? ` It lacked ${counted(placed, "node")}, placed outside the budget.` : "";
  return `The start had ${counted(listed, "node")} and a value of ${number(objective.start)}.${free}`;
}

/**
 * @param {JobRequest} request
 * @returns {[field: string, name: string, asked: string][]}
 */
export function rulesOf(request) {
  const { balance, resources = {}, budget, pinned, allowed, together, apart, spread = [] } = request;
  /** @type {(value: object | undefined, noun: string, rest: string) => string} */
  const some = (value = [], noun, rest) => (Object.keys(value).length > 0 ? `${which(value, noun)} ${rest}` : "");
  const spreads = [...Map.groupBy(spread, ({ most = 1, level = "part" }) => `at most ${most} in one ${level}`)].map(
    ([limit, groups]) => {
      const lists = groups.filter(({ nodes }) => nodes);
      const named = groups.filter(({ nodes }) => !nodes).map((group) => which(group, "group"));
      return `${[...named, ...(lists.length > 0 ? [which(lists, "group")] : [])].join(", ")}: ${limit}`;
    },
  );
  const perPart = Object.entries(budget?.per_part ?? {}).map(([way, most]) => `at most ${number(most)} ${way}`);
  /** @type {[string, string, string][]} */
  const rules = [
    ["budget", "Budget", budgetOf(request)],
    ["budget.per_part", "Moves a part", perPart.join(", ")],
    ["balance", "Part sizes", balance ? limitsInWords(balance) : ""],
    ["pinned", "Pinned", some(pinned, "node", "kept in place")],
    ["allowed", "Allowed parts", some(allowed, "node", "restricted")],
    ["together", "Together", some(together, "group", "in one part")],
    ["apart", "Apart", some(apart, "group", "spread over parts")],
    ["spread", "Spread", spreads.join("; ")],
    ["add_parts", "Added", request.add_parts?.join(", ") ?? ""],
    ["connected", "Connected", request.connected ? "no part falls into more pieces" : ""],
    ["drain", "Drained", some(request.drain, "part", "emptied")],
  ];
  for (const [name, limits] of Object.entries(resources))
    rules.push([`resources.${name}`, name, limitsInWords(limits)]);
  return rules.filter(([, , asked]) => asked);
}

/** @param {Limits} limits */
function limitsInWords({ tolerance, drift, capacity, minimum, capacities, minimums, even }) {
  const phrases = [
    drift !== undefined && `within ${percent(drift)} of the start's`,
    tolerance !== undefined && `at most ${percent(tolerance)} above the mean`,
    capacity !== undefined && `at most ${number(capacity)}`,
    minimum !== undefined && `at least ${number(minimum)}`,
    capacities && `capacities for ${which(capacities, "part")}`,
    minimums && `minimums for ${which(minimums, "part")}`,
    even && "as even as possible",
  ];
  return phrases.filter(Boolean).join(", ");
}

/**
 * How many things a field lists, or the column that gives them.
 * @param {object} value
 * @param {string} noun
 */
function which(value, noun) {
  const attribute = attributeOf(value);
  return attribute === undefined ? counted(Object.keys(value).length, noun) : `${noun}s by "${attribute}"`;
}
