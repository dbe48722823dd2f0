// Places nodes, at positions from 0 to 1 on both axes. The same graph always looks the same.

/** @typedef {Pick<import("../types.js").Picture, "nodes" | "edges">} Network */

const ROUNDS = 220;
/** Keeps separate components from drifting apart. */
const GRAVITY = 0.35;
/** A negative edge pulls a little too, or foes would end up at opposite rims. */
const NEGATIVE_PULL = 0.05;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const [INNER_RADIUS, OUTER_RADIUS] = [0.28, 0.5];

/**
 * Places linked nodes close together, after Fruchterman and Reingold, with the longer spread along x.
 * @param {Network} network
 */
export function layOut({ nodes, edges }) {
  const bodies = nodes.map((_, index) => {
    const [radius, angle] = [Math.sqrt(index + 0.5), index * GOLDEN_ANGLE];
    return { x: radius * Math.cos(angle), y: radius * Math.sin(angle), pushX: 0, pushY: 0 };
  });
  const degrees = new Map();
  for (const end of edges.flatMap(({ source, target }) => [source, target]))
    degrees.set(end, (degrees.get(end) ?? 0) + 1);
  const springs = edges.flatMap(({ source, target, weight }) => {
    const [a, b] = [bodies[source], bodies[target]];
    // Softer springs between busy nodes keep a dense group from collapsing to a spot.
    const stiffness = 3 / Math.min(degrees.get(source), degrees.get(target)) ** 1.5;
    return a && b ? { a, b, pull: stiffness * (weight < 0 ? NEGATIVE_PULL : 1) } : [];
  });

  for (let round = 0; round < ROUNDS; round++) {
    for (const body of bodies) {
      [body.pushX, body.pushY] = [-GRAVITY * body.x, -2 * GRAVITY * body.y];
      for (const other of bodies) {
        const dx = body.x - other.x;
        const dy = body.y - other.y;
        const squared = dx * dx + dy * dy + 0.01;
        body.pushX += dx / squared;
        body.pushY += dy / squared;
      }
    }
    for (const { a, b, pull } of springs) {
      const dx = b.x - a.x;
      const dy = b.y - a.y;
      const force = pull * Math.sqrt(dx * dx + dy * dy);
      a.pushX += dx * force;
      a.pushY += dy * force;
      b.pushX -= dx * force;
      b.pushY -= dy * force;
    }
    const stride = 0.3 * Math.sqrt(nodes.length) * (1 - round / ROUNDS) ** 2;
    for (const body of bodies) {
      const share = Math.min(0.2, stride / Math.hypot(body.pushX, body.pushY));
      body.x += share * body.pushX;
      body.y += share * body.pushY;
    }
  }
  const [x, y] = [normalise(bodies.map((body) => body.x)), normalise(bodies.map((body) => body.y))];
  return bodies.map((body) => ({ x: x(body.x), y: y(body.y) }));
}

/** @param {number} count */
export function inRing(count) {
  return Array.from({ length: count }, (_, at) => onCircle(at / count, OUTER_RADIUS));
}

/**
 * Places a part's nodes on an inner ring and the others on an outer one, where each part's nodes stay together.
 * @param {Network} network
 * @param {(index: number) => boolean} isInside
 * @param {(label: string) => number} rankOf the order of the parts around the outer ring
 */
export function inTwoRings({ nodes, edges }, isInside, rankOf) {
  /** @type {Map<number, number>} each node's heaviest neighbour on the other ring */
  const partners = new Map();
  for (const { source, target } of edges.toSorted((a, b) => Math.abs(a.weight) - Math.abs(b.weight))) {
    if (isInside(source) !== isInside(target)) partners.set(source, target).set(target, source);
  }
  const all = nodes.map(({ after }, index) => ({ index, rank: rankOf(after), partner: partners.get(index) ?? -1 }));
  const outer = all.filter(({ index }) => !isInside(index)).sort((a, b) => a.rank - b.rank || a.partner - b.partner);
  const turns = new Map(outer.map(({ index }, at) => [index, at / outer.length]));
  // The inner ring follows the order of the outer one, which keeps the heaviest edges short.
  const inner = all.filter(({ index }) => isInside(index));
  inner.sort((a, b) => (turns.get(a.partner) ?? 1) - (turns.get(b.partner) ?? 1));
  inner.forEach(({ index }, at) => turns.set(index, at / inner.length));
  return all.map(({ index }) => onCircle(turns.get(index) ?? 0, isInside(index) ? INNER_RADIUS : OUTER_RADIUS));
}

/**
 * @param {number} turn the share of a full turn, clockwise from the left
 * @param {number} radius
 */
function onCircle(turn, radius) {
  return { x: 0.5 - radius * Math.cos(2 * Math.PI * turn), y: 0.5 - radius * Math.sin(2 * Math.PI * turn) };
}

/** @param {number[]} values */
function normalise(values) {
  const low = Math.min(...values);
  const span = Math.max(...values) - low;
  return (/** @type {number} */ value) => (span > 0 ? (value - low) / span : 0.5);
}
