// Elements, canvases and numbers. Text enters the page only as text nodes, never as markup.

/** @typedef {Node | string} Child */
/** @typedef {CanvasRenderingContext2D} Pen */

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @param {string} id */
const field = (id) => /** @type {HTMLInputElement | HTMLSelectElement} */ (byId(id));

/**
 * @param {string} tag A tag and perhaps a class, as in `p.quiet`.
 * @param {...Child} children
 */
function el(tag, ...children) {
  const [name, className] = tag.split(".");
  const element = document.createElement(name);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/** @param {string} tag @param {string} text @param {() => void} action */
function button(tag, text, action) {
  const element = el(tag, text);
  element.addEventListener("click", action);
  return element;
}

/** @param {string[]} heads @param {Child[][]} rows */
function table(heads, rows) {
  const head = heads.length ? [el("tr", ...heads.map((text) => el("th", text)))] : [];
  const body = rows.map((row) => el("tr", ...row.map((cell) => el("td", cell))));
  return el(heads.length ? "table" : "table.pairs", ...head, ...body);
}

/**
 * Clears a canvas, and gives it the screen's resolution.
 * @param {HTMLElement} element
 */
function surface(element, width = element.clientWidth, height = element.clientHeight) {
  const canvas = /** @type {HTMLCanvasElement} */ (element);
  canvas.width = Math.max(1, Math.round(width * devicePixelRatio));
  canvas.height = Math.max(1, Math.round(height * devicePixelRatio));
  const pen = /** @type {Pen} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = font(11);
  pen.textBaseline = "middle";
  pen.lineJoin = "round";
  return { pen, width, height };
}

/**
 * A canvas that is drawn once it has a size, and again whenever that changes.
 * @param {string} about @param {(pen: Pen, width: number, height: number) => void} draw
 */
function chart(about, draw) {
  const canvas = el("canvas");
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", about);
  new ResizeObserver(() => {
    const { pen, width, height } = surface(canvas);
    draw(pen, width, height);
  }).observe(canvas);
  return canvas;
}

/** @param {number} size */
const font = (size, weight = 400) =>
  `${weight} ${size}px system-ui, "Segoe UI", Helvetica, Arial, sans-serif`;

/**
 * @param {Pen} pen @param {string} text @param {number} x @param {number} y @param {string} colour
 * @param {CanvasTextAlign} align
 */
function write(pen, text, x, y, colour, align = "left") {
  pen.fillStyle = colour;
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

/**
 * Strokes one line through the points.
 * @param {Pen} pen @param {string} colour @param {number} width @param {number[][]} points
 */
function line(pen, colour, width, points) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

/** @param {string} text @param {number} most */
function clip(text, most) {
  const characters = [...text];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : text;
}

/** @param {string} name */
const isNumber = (name) => /^\d+$/.test(name);
/** A name that can stand alone, which a bare number cannot. @param {string} name */
const spoken = (name) => (isNumber(name) ? `node ${name}` : name);

/** @param {number} value @param {number} least @param {number} most */
const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
/** @param {number[]} values */
const greatest = (values) => values.reduce((a, b) => Math.max(a, b), 0);
/** @param {number[]} values */
const sum = (values) => values.reduce((a, b) => a + b, 0);

/** @param {number} value */
const count = (value) => value.toLocaleString("en");
/** @param {number} value @param {string} noun */
const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
const threeDigits = new Intl.NumberFormat("en", {
  notation: "compact",
  maximumSignificantDigits: 3,
});
/** @param {number} value */
const compact = (value) => threeDigits.format(value);

/** @param {number} ns */
function duration(ns, digits = 3) {
  const unit = clamp(Math.floor(Math.log10(ns / (1 - 0.5 / 10 ** digits)) / 3), 0, 3);
  return `${Number((ns / 1000 ** unit).toPrecision(digits))}\u00a0${["ns", "µs", "ms", "s"][unit]}`;
}

/** Joins what there is. @param {(string | false | null | undefined)[]} parts */
const list = (parts) => parts.filter(Boolean).join(" · ");
