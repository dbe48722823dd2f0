// A made-up example for each problem. The files are in examples/.

/**
 * @typedef {object} Example
 * @property {string} name
 * @property {string} graph
 * @property {string} [start]
 * @property {import("../types.js").JobRequest} request
 */

/** @type {Example[]} */
export const EXAMPLES = [
  {
    name: "Rebalance shards",
    graph: "services.csv",
    start: "shards.csv",
    request: { problem: "min_cut", budget: { moves: 12 }, balance: { tolerance: 0.1 }, frontier: 13 },
  },
  {
    name: "A book club",
    graph: "friends.csv",
    start: "club.csv",
    request: { problem: "densest_subgraph", budget: { moves: 8 }, frontier: 9 },
  },
  { name: "A team of ten", graph: "friends.csv", request: { problem: "densify", budget: { moves: 10, exact: true } } },
  {
    name: "Place monitors",
    graph: "services.csv",
    request: { problem: "vertex_cover", budget: { moves: 12 }, frontier: 13 },
  },
  {
    name: "Radio channels",
    graph: "masts.csv",
    start: "channels.csv",
    request: { problem: "max_cut", budget: { moves: 10 }, frontier: 11 },
  },
  {
    name: "Two offices",
    graph: "friends.csv",
    start: "offices.csv",
    request: { problem: "max_uncut", budget: { moves: 6 } },
  },
  {
    name: "Allies and rivals",
    graph: "alliances.csv",
    start: "blocs.csv",
    request: { problem: "max_agree", budget: { moves: 8 } },
  },
];

/** @param {string} name */
export async function exampleFile(name) {
  const response = await fetch(`examples/${name}`);
  if (!response.ok) throw new Error(`The example ${name} could not be loaded.`);
  return new File([await response.blob()], name);
}
