// Where the nodes' names go: clear of nodes and of each other, and tied by a line if in doubt.

/** @typedef {[x: number, y: number, halfWidth: number, halfHeight: number]} Box */
/** @typedef {{place: number, text: string, halfWidth: number, clearance: number, isNeeded: boolean}} Tag */
/** @typedef {Tag & {box: Box, tie: number[][] | null}} PlacedTag */

const TAG_HALF_HEIGHT = 7;
/** How much further than needed a name may stand, in pixels. */
const TAG_DETOURS = [0, 10, 22, 38, 60];
/** One that is needed goes on until it is out of a crowd. */
const NEEDED_DETOURS = [...TAG_DETOURS, 85, 115, 150, 190];
/** The cost of hiding something. A name that must is left out, unless it is needed. */
const HIDES = 1000;

/** How far a point is from a box. @param {Box} box @param {number[]} point */
const gapTo = ([x, y, halfWidth, halfHeight], [px, py]) =>
  Math.hypot(Math.max(0, Math.abs(px - x) - halfWidth), Math.max(0, Math.abs(py - y) - halfHeight));

/** @param {Box} a @param {Box} b */
const touches = (a, b) =>
  Math.abs(a[0] - b[0]) < a[2] + b[2] + 4 && Math.abs(a[1] - b[1]) < a[3] + b[3];

/** Points along a line, some pixels apart. @param {number[]} from @param {number[]} to */
function along(from, to) {
  const steps = clamp(Math.ceil(Math.hypot(to[0] - from[0], to[1] - from[1]) / 6), 1, 40);
  return Array.from({ length: steps + 1 }, (_, i) =>
    from.map((x, axis) => x + ((to[axis] - x) * i) / steps),
  );
}

/**
 * @param {Tag[]} tags @param {number[][]} points Of all nodes. @param {number} radius
 * @param {number[]} size Of the canvas. @param {Box[]} reserved What else lies on it.
 */
function placeTags(tags, points, radius, size, reserved) {
  /** @param {Tag} tag @param {number} reach */
  const around = ({ place }, reach) =>
    points.filter(
      ([x, y], p) => p !== place && Math.hypot(x - points[place][0], y - points[place][1]) < reach,
    );
  const edges = [];
  for (let i = 0; i < data.edges.length && data.edges.length <= 400; i += 2) {
    edges.push(...along(points[data.edges[i]], points[data.edges[i + 1]]));
  }
  /** @param {Tag} tag */
  const urgency = (tag) => (tag.isNeeded ? nodeCount : around(tag, 70).length);

  /** @type {PlacedTag[]} */
  const placed = [];
  for (const tag of tags.toSorted((a, b) => urgency(b) - urgency(a))) {
    const [own, others] = [points[tag.place], around(tag, 250 + 2 * tag.halfWidth)];
    const boxes = [...reserved, ...placed.map(({ box }) => box)];
    const ties = placed.flatMap(({ tie }) => (tie ? along(tie[0], tie[1]) : []));
    let best = { cost: Infinity, spot: spotsAround(own, tag)[0], isTied: false };
    for (const spot of spotsAround(own, tag)) {
      const { box, tie, detour, slant } = spot;
      if (detour >= best.cost) break;
      /** @param {number[][]} some @param {number} gap */
      const within = (some, gap) => some.filter((point) => gapTo(box, point) < gap).length;
      const isTied = detour > 0 || within(others, gapTo(box, own) + 7) > 0;
      /** @param {number[]} point */
      const isCovered = (point) =>
        boxes.some((other) => gapTo(other, point) < 2) ||
        others.some(([x, y]) => Math.hypot(x - point[0], y - point[1]) < radius + 2);
      const isCut = [0, 1].some(
        (i) => box[i] < box[i + 2] + 2 || box[i] > size[i] - box[i + 2] - 2,
      );
      const hidden =
        within(others, 1.2 * radius + 1) + boxes.filter((other) => touches(other, box)).length;
      const cost =
        HIDES * (hidden + (isCut ? nodeCount : 0)) +
        (isTied ? 25 + 30 * along(tie[0], tie[1]).filter(isCovered).length : 0) +
        60 * within(ties, 2) +
        4 * within(edges, 2) +
        detour +
        slant;
      if (cost < best.cost) best = { cost, spot, isTied };
    }
    if (
      best.cost < HIDES ||
      (tag.isNeeded && gapTo([size[0] / 2, size[1] / 2, size[0] / 2, size[1] / 2], own) === 0)
    ) {
      placed.push({ ...tag, box: best.spot.box, tie: best.isTied ? best.spot.tie : null });
    }
  }
  return placed;
}

/** The places for a name, nearest first. @param {number[]} point @param {Tag} tag */
function spotsAround([x, y], { halfWidth, clearance, isNeeded }) {
  return (isNeeded ? NEEDED_DETOURS : TAG_DETOURS).flatMap((detour) =>
    Array.from({ length: 16 }, (_, i) => {
      const [dx, dy] = [Math.sin((i * Math.PI) / 8), Math.cos((i * Math.PI) / 8)];
      const [from, to] = [clearance - 4, clearance + detour].map((far) => [
        x + far * dx,
        y + far * dy,
      ]);
      /** @type {Box} */
      const box = [
        to[0] + clamp(1.5 * dx, -1, 1) * halfWidth,
        to[1] + clamp(2 * dy, -1, 1) * TAG_HALF_HEIGHT,
        halfWidth,
        TAG_HALF_HEIGHT,
      ];
      // Straight below or above reads best.
      return { box, tie: [from, to], detour, slant: 3 * Math.abs(dx) + (i % 4 ? 2 : 0) };
    }),
  );
}
