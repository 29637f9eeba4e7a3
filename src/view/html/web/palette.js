// How a node looks. Hues are told apart under colour blindness, and shape repeats what they say.

/** @typedef {[number, number, number]} Rgb */
/** @typedef {"leader" | "clock" | "state" | "cpu"} Colouring */
/** @typedef {"circle" | "diamond" | "square" | "cross"} Shape */
/** @typedef {{rgb: Rgb, fill: string, ink: string, shape: Shape}} Paint */

/** A long period would give neighbouring clocks the same colour. */
const clockCycle = summary.period && summary.period <= 48 ? summary.period : 32;
const DISTINCT = [
  "#0072b2",
  "#e69f00",
  "#009e73",
  "#cc79a7",
  "#56b4e9",
  "#d55e00",
  "#f0e442",
  "#888888",
];

/** Each colour's number and its rank. A few get distinct colours, more a ramp. */
const shades = new Map(
  [...new Set(hasShades ? states.map(({ shade }) => shade) : [])]
    .sort((a, b) => a - b)
    .map((shade, rank) => [shade, rank]),
);

/** Orange must mean an error, where there are any. */
const SHADES = DISTINCT.filter((hex) => !hasErrors || !["#e69f00", "#d55e00"].includes(hex));
const hasFewShades = shades.size <= SHADES.length;

/** @param {string} hex @returns {Rgb} */
const rgbOf = (hex) => /** @type {Rgb} */ ([1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16)));

/** @param {Rgb} rgb @param {Shape} shape @returns {Paint} */
function paint(rgb, shape = "circle") {
  const isLight = 0.3 * rgb[0] + 0.59 * rgb[1] + 0.11 * rgb[2] > 125;
  return { rgb, fill: `rgb(${rgb})`, ink: isLight ? "#10151f" : "#ffffff", shape };
}

/** The colours of the present theme. */
class Palette {
  style = getComputedStyle(document.documentElement);
  card = this.colour("card");
  ink = this.colour("ink");
  quiet = this.colour("quiet");
  line = this.colour("line");
  edge = this.colour("edge");
  accent = this.colour("accent");
  bad = this.colour("bad");
  madeUp = paint(rgbOf(this.colour("made-up")), "square");
  /** In the diagram, its row is blank. */
  crashed = { ...paint(rgbOf(this.card), "cross"), fill: this.colour("crashed") };
  rivalRamp = this.ramp(["rival", "other-rival"]);
  clockRamp = this.ramp(["clock-0", "clock-1", "clock-2", "clock-3", "clock-0"]);
  errorRamp = this.ramp(["error", "deep-error"]);
  winnerRamp = this.ramp(["winner", "far-winner"]);

  /** @param {Colouring} colouring */
  constructor(colouring) {
    this.colouring = colouring;
    this.paints =
      colouring === "cpu"
        ? animation.causes.map((cause) => this.ofCpu(cause.cpu))
        : states.map((state) => this.ofState(state));
  }

  /** @param {string} name */
  colour(name) {
    return this.style.getPropertyValue(`--${name}`).trim();
  }

  /** @param {string[]} stops @returns {(share: number) => Rgb} */
  ramp(stops) {
    const colours = stops.map((name) => rgbOf(this.colour(name)));
    return (share) => {
      const at = clamp(share, 0, 0.9999) * (colours.length - 1);
      const [from, to] = colours.slice(Math.floor(at));
      return /** @type {Rgb} */ (from.map((x, i) => Math.round(x + (to[i] - x) * (at % 1))));
    };
  }

  /** @param {number | null | undefined} cpu */
  ofCpu(cpu) {
    const rank = cpus.indexOf(cpu ?? -1);
    return paint(rgbOf(rank < 0 ? this.line : DISTINCT[rank % DISTINCT.length]));
  }

  /** @param {State} state */
  ofState({ inError, isCrashed, clock, shade, branch }) {
    if (isCrashed) return this.crashed;
    if (inError) return paint(this.errorRamp(-clock / (summary.period ?? Infinity)), "diamond");
    if (hasShades && this.colouring !== "clock") {
      const rank = shades.get(shade) ?? 0;
      return paint(
        hasFewShades
          ? rgbOf(SHADES[rank])
          : this.clockRamp((rank / Math.min(clockCycle, shades.size + 2)) % 1),
      );
    }
    if (this.colouring === "clock" || !branch) {
      return paint(this.clockRamp((((clock % clockCycle) + clockCycle) % clockCycle) / clockCycle));
    }
    if (branch.madeUp) return this.madeUp;
    // Multiples of the golden ratio give rivals of nearby ids different greys.
    if (branch.isRival) return paint(this.rivalRamp((branch.leader * 0.618) % 1));
    return paint(this.winnerRamp(branch.dist / Math.max(1, summary.topology.diameter)));
  }

  /** What to look up in `paints` for each node. @param {Cursor} cursor */
  keys(cursor) {
    return this.colouring === "cpu" ? cursor.causes : cursor.states;
  }
}

/** A corner and its three quarter turns. @param {number[][]} corners */
const turned = (corners) =>
  [
    [1, 0],
    [0, 1],
    [-1, 0],
    [0, -1],
  ].flatMap(([cos, sin]) => corners.map(([x, y]) => [x * cos - y * sin, x * sin + y * cos]));
const CORNERS = {
  diamond: turned([[1.2, 0]]),
  cross: turned([
    [0.35, 0],
    [0.95, 0.6],
    [0.6, 0.95],
  ]),
};

/** @param {Pen} pen @param {Shape} shape @param {number} x @param {number} y @param {number} r */
function outline(pen, shape, x, y, r) {
  pen.beginPath();
  if (shape === "circle") pen.arc(x, y, r, 0, 2 * Math.PI);
  else if (shape === "square") pen.roundRect(x - 0.9 * r, y - 0.9 * r, 1.8 * r, 1.8 * r, r / 5);
  else for (const [dx, dy] of CORNERS[shape]) pen.lineTo(x + r * dx, y + r * dy);
  pen.closePath();
}

/** @param {Pen} pen @param {Paint} look @param {number} x @param {number} y @param {number} r */
function dab(pen, look, x, y, r) {
  outline(pen, look.shape, x, y, r);
  pen.fillStyle = look.fill;
  pen.fill();
}
