// The parts of the API's documents that the dashboard uses. /openapi.json has them in full.

/**
 * @typedef {object} Graph
 * @property {string} id
 * @property {string | null} name
 * @property {string} format
 * @property {number} nodes
 * @property {number} edges
 * @property {number} total_weight
 * @property {string} created_at
 * @property {string[]} notes
 */

/**
 * @typedef {object} Objective
 * @property {"minimize" | "maximize"} sense
 * @property {number | null} start
 * @property {number} final
 * @property {number} bound
 * @property {number | null} gap
 * @property {number | null} [captured]
 */

/**
 * @typedef {object} Job
 * @property {string} id
 * @property {string} status
 * @property {string | null} name
 * @property {Record<string, string>} labels
 * @property {string} graph_id
 * @property {string} problem
 * @property {string} method
 * @property {string} created_at
 * @property {string | null} started_at
 * @property {string | null} finished_at
 * @property {{phase: string, fraction: number, best: number | null, bound: number | null} | null} progress
 * @property {{objective: Objective, optimal: boolean, moves: number, feasible: boolean | null} | null} summary
 * @property {{code: string, detail: string} | null} [waiting]
 * @property {{detail: string} | null} error
 */

/** @typedef {{node: string, from: string, to: string, change: number}} Move */
/** @typedef {{weight: number, start_weight: number, capacity: number | null, minimum?: number | null}} Load */
/** @typedef {Load & {nodes: number, start_nodes: number, resources?: Record<string, Load>}} Part */
/** @typedef {{rule: string, detail: string, amount?: number}} Violation */
/** @typedef {{moves: {node: string, from: string | null, to: string}[], value: number, safe?: boolean}} Wave */
/** @typedef {{budget: number, value: number, bound: number, balanced: boolean, feasible?: boolean}} FrontierPoint */

/**
 * @typedef {object} Result
 * @property {Objective} objective
 * @property {boolean} optimal
 * @property {string} stop_reason
 * @property {Move[]} moves
 * @property {number} placed
 * @property {Record<string, Part>} parts
 * @property {boolean} balanced
 * @property {boolean} [feasible]
 * @property {Violation[]} [violations]
 * @property {Wave[]} [waves]
 * @property {number} [moves_needed]
 * @property {boolean} [proved_infeasible]
 * @property {Violation[]} [conflict]
 * @property {{used: number, bound: number, reached: boolean}} [fewest_moves]
 * @property {{start: number | null, final: number, bound: number}} [evenness]
 * @property {{description: string, total_weight: number, crossing: Crossing[]}} [counted]
 * @property {boolean} over_budget
 * @property {string} method
 * @property {{solve: number}} seconds
 * @property {{points: FrontierPoint[], knee: number}} [frontier]
 * @property {string[]} notes
 */

/**
 * @typedef {object} StartCheck
 * @property {number} nodes
 * @property {number | null} value
 * @property {Record<string, Part>} parts
 * @property {number} placed
 * @property {Violation[]} [violations]
 * @property {number} [moves_needed]
 * @property {string[]} notes
 */

/**
 * @typedef {object} Start
 * @property {string} [job_id]
 * @property {Record<string, string>} [assignment]
 * @property {string[]} [members]
 * @property {string} [attribute]
 * @property {string} [inside]
 * @property {string} [absent]
 * @property {string} [default]
 * @property {string} [column]
 */

/**
 * @typedef {object} Limits
 * @property {number} [tolerance]
 * @property {number} [drift]
 * @property {boolean} [even]
 * @property {number} [capacity]
 * @property {number} [minimum]
 * @property {Record<string, number> | AttributeName} [capacities]
 * @property {Record<string, number> | AttributeName} [minimums]
 */

/** @typedef {Limits & {attribute?: string, weights?: Record<string, number>}} Resource */

/** @typedef {{attribute: string}} AttributeName */
/** @typedef {{ids: string[], attributes: Record<string, (string | number | boolean | null)[]>}} AttributeTable */
/** @typedef {{nodes?: string[], attribute?: string, level?: string, most?: number}} Spread */
/** @typedef {{level: string, start: number | null, final: number}} Crossing */

/**
 * @typedef {object} Distances
 * @property {Record<string, number | undefined>} [levels]
 * @property {Record<string, Record<string, number>>} [matrix]
 * @property {number} [default]
 */

/**
 * @typedef {object} Traffic
 * @property {string[]} groups
 * @property {{first: number, second: number, before: number | null, after: number}[]} pairs
 * @property {boolean} complete
 */

/** @typedef {{rule: string | null, detail: string, nodes: string[]}} Cause */

/**
 * @typedef {object} Reasons
 * @property {number | null} change_alone
 * @property {Cause[]} needed_by
 * @property {{part: string, weight_before: number, weight_after: number, change: number, stopped_by: Cause[]}[]} parts
 * @property {{node: string, weight: number, after: string}[]} neighbors
 */

/**
 * @typedef {object} JobRequest
 * @property {string} [graph_id]
 * @property {string} problem
 * @property {Start} [start]
 * @property {{job_id?: string, assignment?: Record<string, string>}} [warm_start]
 * @property {{moves?: number, exact?: boolean, cost?: number, per_part?: {out?: number, in?: number}}} [budget]
 * @property {Record<string, number> | AttributeName} [move_costs]
 * @property {Record<string, number> | AttributeName} [node_weights]
 * @property {string[] | AttributeName} [pinned]
 * @property {number} [num_parts]
 * @property {Limits} [balance]
 * @property {Record<string, Resource>} [resources]
 * @property {Record<string, string[]> | AttributeName} [allowed]
 * @property {string[][] | AttributeName} [together]
 * @property {string[][] | AttributeName} [apart]
 * @property {boolean} [connected]
 * @property {string[]} [drain]
 * @property {string[]} [add_parts]
 * @property {{reach?: number}} [fewest_moves]
 * @property {{size?: number, per_part?: number, copy_first?: boolean}} [waves]
 * @property {AttributeTable} [nodes]
 * @property {AttributeTable} [parts]
 * @property {string} [metric]
 * @property {{levels: string[], parts?: Record<string, string[]>}} [topology]
 * @property {Distances} [distances]
 * @property {Spread[]} [spread]
 * @property {number} [threads]
 * @property {number} [priority]
 * @property {string} [method]
 * @property {Record<string, unknown>} [options]
 * @property {number} [time_limit_seconds]
 * @property {number} [frontier]
 * @property {number} [seed]
 * @property {string} [name]
 * @property {Record<string, string>} [labels]
 */

/**
 * @typedef {object} Method
 * @property {string} name
 * @property {string} summary
 * @property {string[]} problems
 * @property {string[]} many_parts
 * @property {string[]} rules
 * @property {{name: string, description: string, type: string, choices: string[]}[]} options
 * @property {string | null} size_limit
 */

/**
 * @typedef {object} Picture
 * @property {{id: string, before: string | null, after: string}[]} nodes
 * @property {{source: number, target: number, weight: number}[]} edges
 * @property {boolean} complete
 * @property {number} [boundary_nodes]
 */

/**
 * @template T
 * @typedef {{items: T[], next_cursor: string | null}} Listing
 */

/**
 * What a page is given. `signal` fires when the user leaves it.
 * @typedef {object} Visit
 * @property {string[]} ids the ids in the address
 * @property {URLSearchParams} query
 * @property {AbortSignal} signal
 * @property {(title: string, ...content: import("./dom.js").Child[]) => void} show
 */

export {};
