// Ticks at round numbers.

/** The least of 1, 2 or 5 times a power of ten that is no less. @param {number} value */
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return power * ([1, 2, 5].find((factor) => factor * power >= value) ?? 10);
}

/** Whole, round numbers in a range: about as many as `most`, or fewer. @param {number} from @param {number} to @param {number} most */
function ticks(from, to, most) {
  const step = roundUp((to - from) / Math.max(1, most));
  const first = Math.ceil(from / step);
  return Array.from(
    { length: Math.max(0, Math.floor(to / step) - first + 1) },
    (_, i) => (first + i) * step,
  );
}

/** Round numbers in a range that is drawn by its logarithm. @param {number} from @param {number} to */
function logTicks(from, to) {
  const factors = to / from > 300 ? [1] : [1, 2, 5];
  const all = Array.from({ length: 20 }, (_, power) =>
    factors.map((factor) => factor * 10 ** power),
  );
  return all.flat().filter((value) => value >= from && value <= to);
}

/** A moment with all its digits, as the ticks of a zoomed axis differ only in the last. @param {number} ns */
const instant = (ns) => (ns === 0 ? "0" : duration(ns, 12));

/**
 * Draws labels below a line, leaving out those that would touch.
 * @param {Pen} pen @param {Palette} palette @param {[x: number, text: string][]} labels
 * @param {number} y @param {number} right The canvas's width.
 */
function drawTicks(pen, palette, labels, y, right) {
  let free = 0;
  for (const [x, text] of labels) {
    const half = pen.measureText(text).width / 2;
    if (x - half < free || x + half > right) continue;
    line(pen, palette.edge, 1, [
      [x, y],
      [x, y + 4],
    ]);
    write(pen, text, x, y + 12, palette.quiet, "center");
    free = x + half + 10;
  }
}
