// The node table and the part table, and the fields of a request that their columns' roles stand for.

import { attributeOf, columnNamed } from "../attributes.js";
import { goalOf } from "../goals.js";
import { USUAL_DRIFT_PERCENT } from "./limits.js";
import { TableField } from "./table-field.js";

/** @import { JobRequest, Limits } from "../types.js" */

const MAX_LEVELS = 8;
const LIMITS = /** @type {const} */ (["capacities", "minimums"]);
/** The roles that fill the request's field of the same name. */
const FIELD_ROLES = /** @type {const} */ (["node_weights", "move_costs", "pinned", "together", "apart", "allowed"]);
/** @type {[string, string][]} */
const NODE_ROLES = [
  ["start", "Current part"],
  ["node_weights", "Node's weight"],
  ["resource", "Resource, such as CPU"],
  ["move_costs", "Cost of moving it"],
  ["pinned", "Pinned (yes or no)"],
  ["spread", "Group to spread"],
  ["together", "Group to keep in one part"],
  ["apart", "Group to keep apart"],
  ["allowed", "Parts it may be in"],
];

export class TablesStep {
  /** @param {() => void} onChange */
  constructor(onChange) {
    this.nodes = new TableField(
      "Node table",
      "A row for each node. The column of ids needs no role. A resource without a limit stays within " +
        `${USUAL_DRIFT_PERCENT}% of today's loads. The roles are remembered for your next file.`,
      (role) => role !== "resource" && role !== "spread",
      onChange,
    );
    const hint = "A row for each part, such as a machine with its zone and capacity. It lists every part.";
    this.parts = new TableField("Part table", hint, () => true, onChange);
    this.nodes.roles.offer(NODE_ROLES);
    this.fields = { nodes: this.nodes.file, parts: this.parts.file };
  }

  get startColumn() {
    return this.nodes.roles.columnsWith("start")[0];
  }

  /** The part table's columns that are levels of the topology, the outermost first. */
  get levels() {
    return Array.from({ length: MAX_LEVELS }, (_, at) => this.parts.roles.columnsWith(`level ${at + 1}`)).flat();
  }

  /** @param {string} problem */
  showRelevant(problem) {
    const { isSet } = goalOf(problem);
    this.parts.element.hidden = this.parts.file.element.hidden = Boolean(isSet) || problem === "max_agree";
  }

  /**
   * Adds what the columns say to a request.
   * @param {JobRequest} typed
   * @param {Map<string, import("./field.js").Field>} fields those that a column may clash with, by their paths
   * @returns {JobRequest}
   */
  addTo(typed, fields) {
    const request = { ...typed, nodes: this.nodes.earlier };
    /** @type {(path: string, attribute: string, isTyped: unknown) => {attribute: string}} */
    const claim = (path, attribute, isTyped) => {
      const message = `The column "${attribute}" gives this too. Clear this field, or take away the column's role.`;
      if (isTyped) fields.get(path)?.control.setCustomValidity(message);
      return { attribute };
    };
    for (const role of FIELD_ROLES) {
      const [column] = this.nodes.roles.columnsWith(role);
      fields.get(role)?.control.setCustomValidity("");
      if (column !== undefined) request[role] = claim(role, column, fields.get(role)?.text);
    }

    const resources = new Map(Object.entries(typed.resources ?? {}));
    const columns = this.nodes.roles.columnsWith("resource");
    for (const column of columns) resources.set(column, { ...resources.get(column), attribute: column });
    this.#offerPartRoles([...resources.keys()]);
    if (!this.parts.element.hidden) {
      request.parts = this.parts.earlier;
      for (const [column, role] of this.parts.roles.chosen) {
        const limit = LIMITS.find((limit) => role.startsWith(limit));
        if (!limit) continue;
        const name = role.slice(`${limit} of `.length);
        const old = name ? resources.get(name) : request.balance;
        const path = name ? `resources.${name}.${limit}` : `balance.${limit}`;
        const limits = { ...old, [limit]: claim(path, column, old?.[limit]) };
        if (name) resources.set(name, limits);
        else request.balance = limits;
      }
    }
    for (const column of columns) {
      const resource = resources.get(column) ?? {};
      const isLimited = Object.entries(resource).some(([key, value]) => key !== "attribute" && value !== undefined);
      if (!isLimited) resource.drift = USUAL_DRIFT_PERCENT / 100;
    }
    return { ...request, resources: resources.size > 0 ? Object.fromEntries(resources) : undefined };
  }

  /** @param {string[]} resources */
  #offerPartRoles(resources) {
    /** @type {[string, string][]} */
    const roles = [];
    for (let level = 1; level <= Math.min(MAX_LEVELS, this.parts.roles.columns.length); level++) {
      roles.push([`level ${level}`, level === 1 ? "Level 1 (outermost)" : `Level ${level}`]);
    }
    roles.push(["capacities", "Capacity"], ["minimums", "Minimum"]);
    for (const name of resources) {
      roles.push([`capacities of ${name}`, `Capacity of ${name}`], [`minimums of ${name}`, `Minimum of ${name}`]);
    }
    this.parts.roles.offer(roles);
  }

  /**
   * Takes the tables of an earlier request, and the roles of the columns that it names.
   * @param {JobRequest} request
   * @param {string[]} spreadColumns
   */
  write(request, spreadColumns) {
    const { nodes, parts, start, balance = {}, resources = {}, topology } = request;
    /** @type {[string | undefined, string][]} */
    const nodeRoles = FIELD_ROLES.map((role) => [attributeOf(request[role]), role]);
    if (start?.attribute) nodeRoles.push([columnNamed(Object.keys(nodes?.attributes ?? {}), start.attribute), "start"]);
    for (const column of spreadColumns) nodeRoles.push([column, "spread"]);
    this.nodes.write(nodes, nodeRoles);

    /** @type {[string | undefined, string][]} */
    const partRoles = topology && !topology.parts ? topology.levels.map((name, at) => [name, `level ${at + 1}`]) : [];
    /** @type {(limits: Limits, suffix: string) => void} */
    const addLimits = (limits, suffix) => {
      for (const limit of LIMITS) partRoles.push([attributeOf(limits[limit]), limit + suffix]);
    };
    addLimits(balance, "");
    for (const [name, resource] of Object.entries(resources)) addLimits(resource, ` of ${name}`);
    this.parts.write(parts, partRoles);
  }
}
