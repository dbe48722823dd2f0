// The figures and the sentence that a decision rests on.

import { html } from "../dom.js";
import { goalOf } from "../goals.js";
import { counted, duration, number, percent, provedShare } from "../words.js";
import { figures, notesList } from "./blocks.js";

/** @import { Job, Result } from "../types.js" */

const MAX_NOTES_UNFOLDED = 1;
/** @type {Record<string, string>} */
const ENDINGS = {
  time_limit: "It stopped at its time limit.",
  cancelled: "It was stopped early, and this is its best answer until then.",
  work_limit: "With a time limit it would search for longer.",
};

/**
 * @param {Job} job
 * @param {Result} result
 */
export function outcome(job, result) {
  const { start, final, bound, sense } = result.objective;
  const [tone, headline, detail] = verdict(result);
  const measure = result.counted ? `The value is ${result.counted.description}` : goalOf(job.problem).measure;
  const direction = `${measure}: ${sense === "minimize" ? "lower" : "higher"} is better.`;
  const unsafe = (result.waves ?? []).filter(({ safe }) => safe === false).length;
  const effort = `Solved by ${result.method} in ${duration(result.seconds.solve)}.`;
  return [
    html("p", { class: `verdict lead ${tone}` }, html("strong", {}, headline), ` ${detail}`),
    figures(
      ["Before", number(start)],
      ["After", number(final), tone !== "broken"],
      [sense === "minimize" ? "Lower bound" : "Upper bound", number(bound)],
      ["Nodes moved", start === null ? "–" : number(result.moves.length)],
    ),
    html(
      "p",
      { class: "hint" },
      [direction, "No answer within the rules can beat the bound.", effort, ENDINGS[result.stop_reason]]
        .filter(Boolean)
        .join(" "),
    ),
    ...[...crossingInWords(result), ...goalsInWords(result)].map((sentence) => html("p", {}, sentence)),
    unsafe > 0 &&
      html(
        "p",
        { class: "notice" },
        `Not safe while running: ${counted(unsafe, "wave")}. The notes name the parts. Leave more room in them.`,
      ),
    ...notes(result.notes, unsafe > 0),
  ];
}

/**
 * Warnings are always shown. A long list of other notes is folded, so that it does not push the moves away.
 * @param {string[]} all
 * @param {boolean} isOpen
 */
function notes(all, isOpen) {
  const plain = all.filter((note) => !note.startsWith("Warning:"));
  if (isOpen || plain.length <= MAX_NOTES_UNFOLDED) return [notesList(all)];
  const folded = html("details", {}, html("summary", {}, counted(plain.length, "note")), notesList(plain));
  return [notesList(all.filter((note) => !plain.includes(note))), folded];
}

/** @param {Result} result */
function crossingInWords({ counted: tally }) {
  if (!tally?.total_weight) return [];
  const share = (/** @type {number} */ weight) => `${number(weight)} (${percent(weight / tally.total_weight)})`;
  return tally.crossing.map(
    ({ level, start, final }) =>
      `Weight that leaves its ${level}: ${start === null ? "" : `${share(start)} before, `}${share(final)} after.`,
  );
}

/**
 * Says what the answer achieves for the job's goal, and which rules conflict.
 * @param {Result} result
 */
function goalsInWords({ fewest_moves, evenness, conflict = [] }) {
  const sentences = [];
  if (fewest_moves?.reached) {
    sentences.push(
      `Fewest moves: ${number(fewest_moves.used)} used, and at least ${number(fewest_moves.bound)} needed.`,
    );
  } else if (fewest_moves) {
    sentences.push("Fewest moves: the goal was not reached, so this is the best value found.");
  }
  if (evenness) {
    const before = evenness.start === null ? "" : `, against ${number(evenness.start)} before`;
    const fullest = `The fullest part holds ${number(evenness.final)} times its fair share${before}.`;
    sentences.push(`${fullest} No answer is below ${number(evenness.bound)}.`);
  }
  if (conflict.length > 0) {
    const rules = conflict.map(({ rule, detail }) => `${rule} (${detail})`).join("; ");
    sentences.push(`It is proved that no answer keeps all of these: ${rules}.`);
  }
  return sentences;
}

/**
 * @param {Result} result
 * @returns {[tone: string, headline: string, detail: string]}
 */
function verdict({ objective, optimal, balanced, feasible, violations, moves_needed, moves, over_budget }) {
  if (!balanced || feasible === false) {
    const [first, ...others] = violations ?? [];
    const where = first ? `${first.rule}: ${first.detail}` : "A part is still over its capacity";
    const rest = others.length > 0 ? ` (the first of ${number(others.length + 1)} breaches)` : "";
    const needed = moves_needed ?? 0;
    const mending = needed > moves.length ? ` Mending the start takes at least ${counted(needed, "move")}.` : "";
    return ["broken", "This answer breaks a rule.", `${where}${rest}.${mending}`];
  }
  if (over_budget) {
    return ["broken", "Over budget.", "This method may move more nodes than the budget allows, and did."];
  }
  const headline = gainInWords(objective, moves.length);
  if (optimal) {
    return ["proved", headline, "Proved best possible: no answer within this budget and these rules is better."];
  }
  const share = provedShare(objective);
  if (share) {
    return [
      "",
      headline,
      `Proved to be at least ${percent(share)} of the possible gain. The true share may be higher.`,
    ];
  }
  const room = number(Math.abs(objective.bound - objective.final));
  return ["", headline, `At most ${room} more could be gained; the true best may be closer.`];
}

/**
 * @param {Result["objective"]} objective
 * @param {number} moves
 */
function gainInWords({ start, final, sense }, moves) {
  if (start === null) return `A value of ${number(final)}, solved from scratch.`;
  const gain = sense === "minimize" ? start - final : final - start;
  const size = `${number(Math.abs(gain))}${start ? ` (${percent(Math.abs(gain / start))})` : ""}`;
  if (gain === 0) return "No gain over the start.";
  if (gain < 0) return `Worse by ${size}, to meet the budget and the rules.`;
  return `Better by ${size} with ${counted(moves, "move")}.`;
}
