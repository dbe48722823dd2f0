// Where the parts are, how far apart they are, and which groups to spread over them.

import { fill, html } from "../dom.js";
import { goalOf } from "../goals.js";
import { counted } from "../words.js";
import { fold, grid, numberField, selectField, textField, unlessEmpty } from "./field.js";
import { linesField, readRows, writeEntries, writeRows } from "./lines.js";

/** @import { JobRequest, Spread } from "../types.js" */
/** @import { Field } from "./field.js" */

export class TopologyStep {
  #own = {
    "spread.level": selectField("Spread groups over", [["part", "part"]]),
    "spread.most": numberField("Most of a group in one place", { min: 1, placeholder: "1" }),
    spread: linesField("Groups to spread", "db-1, db-2, db-3", "One a line, besides those of the node table."),
    "topology.levels": textField("Levels", "region, zone", "The outermost first. A part table can give them instead."),
    "topology.parts": linesField("Where each part is", "m1 = eu, a", "One part a line."),
    "distances.matrix": linesField("Distances by pair", "m1, m2 = 3.5", "In place of distances by level."),
    "distances.default": numberField("Distance of other pairs", { step: "any", placeholder: "None" }),
  };
  /** @type {Map<string, Field>} */
  #distances = new Map();
  #distanceGrid = grid();
  /** @type {string[]} */
  #levels = [];
  /**
   * An earlier request's groups whose level or limit differs from that of its first.
   * @type {Spread[]}
   */
  #otherSpread = [];
  #otherSpreadHint = html("p", { class: "hint" });
  element = fold(
    "Zones, distances and spread",
    this.#distanceGrid,
    grid(...Object.values(this.#own)),
    this.#otherSpreadHint,
  );

  /** @returns {[path: string, field: Field][]} */
  get fields() {
    if (this.element.hidden) return [];
    /** @type {[string, Field][]} */
    const distances = this.#levels.map((level) => [`distances.levels.${level}`, this.#distance(level)]);
    return [...Object.entries(this.#own), ...distances];
  }

  /** @param {string} level */
  #distance(level) {
    const field =
      this.#distances.get(level) ?? numberField(`Distance across ${level}`, { step: "any", placeholder: "All alike" });
    this.#distances.set(level, field);
    return field;
  }

  /** @param {string[]} levels */
  #offer(levels) {
    const all = [...new Set([...levels, "part"])];
    if (JSON.stringify(all) === JSON.stringify(this.#levels)) return;
    this.#levels = all;
    fill(this.#distanceGrid, ...all.map((level) => this.#distance(level).element));
    const field = this.#own["spread.level"];
    const chosen = field.control.value;
    fill(field.control, ...all.map((level) => new Option(level, level)));
    // Once there are zones, they are what replicas are usually spread over.
    field.set(chosen !== "part" && all.includes(chosen) ? chosen : (levels.at(-1) ?? "part"));
    if (levels.length > 0) field.unfold();
  }

  /**
   * Shows the fields that apply, and reads them.
   * @param {string} problem
   * @param {string[]} levelColumns the levels that the part table gives
   * @param {string[]} spreadColumns the node table's columns of groups
   * @returns {Pick<JobRequest, "topology" | "distances" | "spread">}
   */
  update(problem, levelColumns, spreadColumns) {
    const own = this.#own;
    const { takesParts, takesBalance } = goalOf(problem);
    this.element.hidden = !takesParts;
    if (!takesParts) return {};
    own["topology.levels"].element.hidden = !takesBalance || levelColumns.length > 0;
    own["topology.parts"].element.hidden = own["topology.levels"].element.hidden;
    const levels = readRows(own["topology.levels"])?.flat() ?? (takesBalance ? levelColumns : []);
    this.#offer(levels);
    own["distances.matrix"].element.hidden = problem !== "min_cut";
    own["distances.default"].element.hidden = !own["distances.matrix"].text;
    this.#distanceGrid.hidden = problem !== "min_cut" || levels.length === 0;
    for (const field of this.#distances.values()) field.element.hidden = this.#distanceGrid.hidden;

    const places = readRows(own["topology.parts"])?.map(([part, ...path]) => [part, path]);
    const limit = { level: own["spread.level"].text, most: own["spread.most"].number };
    const spread = [
      ...spreadColumns.map((attribute) => ({ attribute, ...limit })),
      ...(readRows(own.spread) ?? []).map((nodes) => ({ nodes, ...limit })),
      ...this.#otherSpread,
    ];
    return {
      topology: levels.length > 0 || places ? { levels, parts: places && Object.fromEntries(places) } : undefined,
      distances: unlessEmpty({
        levels: unlessEmpty(Object.fromEntries(this.#levels.map((level) => [level, this.#distance(level).number]))),
        matrix: this.#readMatrix(),
        default: own["distances.default"].number,
      }),
      spread: spread.length > 0 ? spread : undefined,
    };
  }

  #readMatrix() {
    const field = this.#own["distances.matrix"];
    const rows = readRows(field);
    const bad = rows?.find((row) => row.length !== 3 || !Number.isFinite(Number(row[2])));
    field.control.setCustomValidity(
      bad ? `Write each line as part, part = number, which "${bad.join(" ")}" is not.` : "",
    );
    if (!rows || bad) return undefined;
    const byPart = [...Map.groupBy(rows, ([part]) => part)];
    return Object.fromEntries(
      byPart.map(([part, own]) => [part, Object.fromEntries(own.map(([, other, far]) => [other, Number(far)]))]),
    );
  }

  /**
   * Fills the fields from an earlier request, and returns the columns whose groups it spreads.
   * @param {JobRequest} request
   */
  write({ topology, distances, spread = [] }) {
    const own = this.#own;
    writeRows(own["topology.levels"], topology?.parts && [topology.levels]);
    writeEntries(own["topology.parts"], topology?.parts);
    this.#offer(topology?.levels ?? []);
    for (const field of this.#distances.values()) field.set("");
    for (const [level, distance] of Object.entries(distances?.levels ?? {})) this.#distance(level).set(distance);
    const pairs = Object.entries(distances?.matrix ?? {}).flatMap(([part, row]) =>
      Object.entries(row).map(([other, distance]) => [part, other, String(distance)]),
    );
    writeRows(own["distances.matrix"], pairs);
    own["distances.default"].set(distances?.default);

    const [first] = spread;
    const isLikeFirst = (/** @type {Spread} */ { level, most }) => level === first?.level && most === first?.most;
    const shown = spread.filter(isLikeFirst);
    this.#otherSpread = spread.filter((group) => !isLikeFirst(group));
    const others = this.#otherSpread.length;
    this.#otherSpreadHint.textContent =
      others > 0 ? `This job also keeps ${counted(others, "group")} of the earlier one with other limits.` : "";
    if (first) own["spread.level"].set(first.level ?? "part");
    own["spread.most"].set(first?.most);
    writeRows(
      own.spread,
      shown.flatMap(({ nodes }) => (nodes ? [nodes] : [])),
    );
    if (first || distances) own.spread.unfold();
    return shown.flatMap(({ attribute }) => attribute ?? []);
  }
}
