// What people come to ask, and the controls that each question sets or needs.

/**
 * @typedef {object} Question
 * @property {string} title
 * @property {string} advice
 * @property {Record<string, string>} [sets] values by the paths of their fields
 * @property {string} [needs] the path of a field that must be filled in
 * @property {boolean} [wantsHyperedges]
 */

/** @type {Question[]} */
export const QUESTIONS = [
  {
    title: "Cut traffic",
    advice: "Drop who calls whom, and a node table that says where each is today. A part table adds zones.",
  },
  {
    title: "Reduce distributed transactions",
    advice: "Drop a log of the keys that each transaction touches, and a table of each key's shard.",
    sets: { metric: "" },
    wantsHyperedges: true,
  },
  {
    title: "Add a part",
    advice: "Drop your files, and name the new part under Goals. It gets a fair share.",
    needs: "add_parts",
  },
  { title: "Drain a part", advice: "Drop your files, and name the part under Goals. It ends empty.", needs: "drain" },
  {
    title: "Even out the load",
    advice: "The fullest part becomes as light as the budget allows. A column of the node table can give the loads.",
    sets: { "balance.even": "even", sizes: "" },
  },
  {
    title: "Make the fewest moves",
    advice: "Give the rules to meet, or a value to reach under Goals. You get the shortest plan that does it.",
    sets: { fewest_moves: "fewest" },
  },
];
