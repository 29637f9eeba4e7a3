// The space-time diagram: a row for each node, the counters above and the rounds below.

/** @type {Record<Milestone, {colour: string, sign: string}>} */
const MILESTONES = {
  fault: { colour: "bad", sign: "▼" },
  event: { colour: "bad", sign: "▲" },
  "made-up ids gone": { colour: "made-up", sign: "†" },
  stabilized: { colour: "good", sign: "●" },
  settled: { colour: "accent", sign: "◆" },
  silent: { colour: "accent", sign: "■" },
  violation: { colour: "bad", sign: "✕" },
};

/** @type {{name: string, colour: string, values: number[], dashes: number[]}[]} */
const COUNTERS = [
  { name: "nodes in error", colour: "deep-error", values: timeline.errors, dashes: [] },
  { name: "error roots", colour: "ink", values: timeline.roots, dashes: [] },
  { name: "misled by a made-up id", colour: "made-up", values: timeline.misled, dashes: [4, 2] },
  { name: "can move", colour: "accent", values: hasClocks ? [] : timeline.enabled, dashes: [] },
].filter(({ values }) => greatest(values) > 0);

class Diagram {
  canvas = byId("diagram");
  /** All but the playhead, drawn again only when the view changes. */
  backdrop = /** @type {HTMLCanvasElement} */ (el("canvas"));
  isStale = true;
  cursor = new Cursor();
  /** @type {"moves" | "time"} */
  axis = "moves";
  positions = placeFrames(this.axis);
  /** The part of the axis in view. */
  from = 0;
  span = 1;

  left = 0;
  width = 1;
  counters = { top: hasEvents ? 32 : 20, height: 40 };
  rows = {
    top: this.counters.top + 46,
    height: clamp(13 * nodeCount, 60, nodeCount > 40 ? 170 : 260),
  };
  bottom = this.rows.top + this.rows.height;

  /** @param {"moves" | "time"} axis */
  setAxis(axis) {
    this.axis = axis;
    this.positions = placeFrames(axis);
    this.isStale = true;
  }

  /** @param {number} factor @param {number} frame It comes to the middle. */
  zoomBy(factor, frame) {
    this.span = clamp(this.span / factor, Math.min(1, 8 / (lastFrame + 1)), 1);
    this.from = clamp(this.positions[frame] - this.span / 2, 0, 1 - this.span);
    this.isStale = true;
  }

  /** @param {number} frame */
  xOf(frame) {
    return this.left + ((this.positions[frame] - this.from) / this.span) * this.width;
  }

  /** @param {number} x */
  frameAt(x) {
    return lastAtMost(
      this.positions,
      this.from + clamp((x - this.left) / this.width, 0, 1) * this.span,
    );
  }

  /** @param {number} x */
  shows(x) {
    return x >= this.left && x <= this.left + this.width;
  }

  /** The node whose name is at a point. @param {number} x @param {number} y */
  nodeAt(x, y) {
    const place = Math.floor(((y - this.rows.top) / this.rows.height) * nodeCount);
    return x < this.left && place >= 0 && place < nodeCount ? place : null;
  }

  /** @param {number} frame @param {Palette} palette @param {number | null} selected */
  draw(frame, palette, selected) {
    this.canvas.style.height = `${this.bottom + 40}px`;
    const { pen, width, height } = surface(this.canvas);
    this.left = width < 600 ? 62 : 104;
    this.width = Math.max(1, width - this.left - 16);
    if (!this.shows(this.xOf(frame))) this.zoomBy(1, frame);
    if (this.isStale) {
      const backdrop = surface(this.backdrop, width, height).pen;
      this.drawRows(backdrop, palette);
      this.drawCounters(backdrop, palette);
      this.drawBands(backdrop, palette);
      this.drawAxis(backdrop, palette);
      this.drawMarks(backdrop, palette);
      this.isStale = false;
    }
    pen.drawImage(this.backdrop, 0, 0, width, height);

    if (selected !== null) {
      const row = this.rows.height / nodeCount;
      pen.strokeStyle = selected === data.culprit ? palette.bad : palette.ink;
      pen.strokeRect(this.left, this.rows.top + selected * row, this.width, row);
    }
    const playhead = [
      [this.xOf(frame), this.counters.top - 3],
      [this.xOf(frame), this.bottom + 3],
    ];
    line(pen, palette.card, 4, playhead);
    line(pen, palette.ink, 2, playhead);
  }

  /** Where nodes outnumber pixels, a pixel is their mean colour. @param {Pen} pen @param {Palette} palette */
  drawRows(pen, palette) {
    const { top, height } = this.rows;
    const columns = Math.ceil(this.width * devicePixelRatio);
    const bands = Math.min(nodeCount, Math.ceil(height * devicePixelRatio));
    const image = new ImageData(columns, bands);
    const keys = palette.keys(this.cursor);
    for (let column = 0; column < columns; column++) {
      const frame = this.frameAt(this.left + (column + 0.5) / devicePixelRatio);
      const repeats = column > 0 && frame === this.cursor.frame;
      this.cursor.seek(frame);
      for (let band = 0, place = 0; band < bands; band++) {
        const pixel = 4 * (band * columns + column);
        if (repeats) {
          image.data.copyWithin(pixel, pixel - 4, pixel);
          continue;
        }
        let [red, green, blue, nodes] = [0, 0, 0, 0];
        for (; place * bands < (band + 1) * nodeCount; place++, nodes++) {
          const rgb = palette.paints[keys[place]].rgb;
          red += rgb[0];
          green += rgb[1];
          blue += rgb[2];
        }
        image.data.set([red / nodes, green / nodes, blue / nodes, 255], pixel);
      }
    }
    const bitmap = new OffscreenCanvas(columns, bands);
    bitmap.getContext("2d")?.putImageData(image, 0, 0);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(bitmap, this.left, top, this.width, height);

    const [row, room] = [height / nodeCount, Math.floor((this.left - 6) / 7.5)];
    /** @param {string} text @param {number} y */
    const name = (text, y) =>
      write(pen, clip(spoken(text), room), this.left - 6, y, palette.quiet, "right");
    if (row < 10) {
      name(names[0], top + 8);
      ["nodes by", "distance", "↓"].forEach((text, i) =>
        name(text, top + height / 2 + 14 * (i - 1)),
      );
      name(names[nodeCount - 1], this.bottom - 6);
      return;
    }
    names.forEach((text, place) => {
      name(text, top + (place + 0.5) * row);
      line(
        pen,
        palette.card,
        1,
        [this.left, this.left + this.width].map((x) => [x, top + place * row]),
      );
    });
  }

  /** Each column shows its greatest value, so that no spike is lost. @param {Pen} pen @param {Palette} palette */
  drawCounters(pen, palette) {
    const { top, height } = this.counters;
    const most = Math.max(1, ...COUNTERS.map(({ values }) => greatest(values)));
    write(
      pen,
      `${count(most)}${this.left > 70 ? (most === 1 ? " node" : " nodes") : ""}`,
      this.left - 6,
      top + 3,
      palette.quiet,
      "right",
    );
    write(pen, "0", this.left - 6, top + height - 3, palette.quiet, "right");
    line(pen, palette.line, 1, [
      [this.left, top + height],
      [this.left + this.width, top + height],
    ]);
    for (const { colour, values, dashes } of COUNTERS) {
      const points = [];
      for (let x = this.left; x < this.left + this.width; x++) {
        const value = greatest(values.slice(this.frameAt(x), this.frameAt(x + 1) + 1));
        points.push([x, top + height * (1 - value / most)]);
      }
      pen.setLineDash(dashes);
      line(pen, palette.colour(colour), 1.5, points);
      pen.setLineDash([]);
      pen.lineTo(this.left + this.width, top + height);
      pen.lineTo(this.left, top + height);
      pen.fillStyle = `${palette.colour(colour)}18`;
      pen.fill();
    }
  }

  /**
   * A band for each round. Rounds count from the last fault, so with faults in view the bands are
   * episodes instead.
   * @param {Pen} pen @param {Palette} palette
   */
  drawBands(pen, palette) {
    const [top, right] = [this.bottom + 3, this.left + this.width];
    const [first, last] = [this.frameAt(this.left), this.frameAt(right)];
    const byFault = timeline.faults[last] > timeline.faults[first];
    const numbers = byFault ? timeline.faults : timeline.round;
    write(pen, byFault ? "fault no." : "round", this.left - 6, top + 8, palette.quiet, "right");
    // Only multiples are numbered, so that the numbers go up evenly.
    const room = pen.measureText(count(numbers[last])).width + 14;
    // Each event, and each part after it, counts its rounds anew.
    const rise = sum(
      numbers.slice(first, last).map((n, i) => Math.max(0, numbers[first + i + 1] - n)),
    );
    const every = roundUp((rise * room) / this.width);
    let [from, isShaded, free] = [this.left, true, this.left];
    for (let frame = Math.max(1, first); frame <= lastFrame && from < right; frame++) {
      const band = Math.floor(numbers[frame] / every);
      const isLast = frame === lastFrame || frame > last;
      if (!isLast && Math.floor(numbers[frame + 1] / every) === band) continue;
      // A round ends with its last move, and an episode when the next fault lands.
      const to = Math.min(right, this.xOf(byFault && !isLast ? frame + 1 : frame));
      pen.fillStyle = `${palette.quiet}30`;
      if (isShaded) pen.fillRect(from, top, to - from, 15);
      if (to - from > 14 && every === 1 && !byFault && frame <= lastExact)
        line(pen, `${palette.card}70`, 1, [
          [to, this.rows.top],
          [to, this.bottom],
        ]);
      const text = count(band * every);
      const wide = pen.measureText(text).width;
      const x = every === 1 ? (from + to - wide) / 2 : from + 2;
      if (band > 0 && x >= free && x + wide < right) {
        write(pen, text, x, top + 8, palette.ink);
        free = x + wide + 4;
      }
      [from, isShaded] = [to, !isShaded];
    }
  }

  /** @param {Pen} pen @param {Palette} palette */
  drawAxis(pen, palette) {
    const [y, right] = [this.bottom + 19, this.left + this.width];
    write(pen, this.axis, this.left - 12, y + 12, palette.quiet, "right");
    const [values, show] = this.axis === "time" ? [timeline.ns, instant] : [timeline.moves, count];
    /** @param {number} value */
    const xOfValue = (value) => {
      const frame = Math.min(lastAtMost(values, value), Math.max(0, lastFrame - 1));
      const next = Math.min(frame + 1, lastFrame);
      const share = (value - values[frame]) / (values[next] - values[frame] || 1);
      return this.xOf(frame) + share * (this.xOf(next) - this.xOf(frame));
    };
    const [first, last] = [this.frameAt(this.left), Math.min(lastFrame, this.frameAt(right) + 1)];
    const middle = clamp(lastExact, first, last);
    // The exact frames and the samples each have their own scale.
    const marked = [
      [first, middle],
      [middle, last],
    ].flatMap(([from, to]) =>
      from === to ? [] : ticks(values[from], values[to], (this.xOf(to) - this.xOf(from)) / 90),
    );
    /** @type {[number, string][]} */
    const labels = marked.map((value) => [xOfValue(value), show(value)]);
    drawTicks(
      pen,
      palette,
      labels.filter(([x]) => this.shows(x)),
      y,
      right + 16,
    );

    const seam = this.xOf(lastExact);
    if (lastExact < lastFrame && this.shows(seam)) {
      line(pen, palette.card, 5, [
        [seam, this.counters.top],
        [seam, this.bottom],
      ]);
      pen.setLineDash([2, 2]);
      line(pen, palette.ink, 1, [
        [seam, this.counters.top],
        [seam, this.bottom + 18],
      ]);
      pen.setLineDash([]);
    }
  }

  /** @param {Pen} pen @param {Palette} palette */
  drawMarks(pen, palette) {
    // An event comes once all has settled, which then needs no mark of its own.
    const marks = animation.marks
      .filter(([frame, mark]) => mark === "event" || frame === lastFrame || !isEvent(frame + 1))
      .map(([frame, mark]) => ({ x: this.xOf(frame), mark, frame }))
      .filter(({ x }) => this.shows(x));
    const isCrowded = marks.length > this.width / 30;
    let free = 0;
    marks.forEach(({ x, mark, frame }, i) => {
      const colour = palette.colour(MILESTONES[mark].colour);
      pen.font = font(isCrowded && mark !== "violation" ? 8 : 12, 700);
      write(pen, MILESTONES[mark].sign, x, 9, colour, "center");
      if (isCrowded && mark !== "violation") return;
      line(pen, colour, 1.2, [
        [x, 14],
        [x, this.bottom],
      ]);
      if (mark === "event") {
        const next = marks.slice(i + 1).find(({ mark }) => mark === "event")?.x;
        const letters = Math.floor(((next ?? this.left + this.width) - x - 8) / 8);
        if (letters > 3) write(pen, clip(eventAt(frame).event, letters), x + 5, 22, colour);
        free = x;
        return;
      }
      const room = pen.measureText(mark).width + 18;
      if (x + room < (marks[i + 1]?.x ?? this.left + this.width + 16)) {
        write(pen, mark, x + 8, 9, colour);
        free = x + room;
      } else {
        if (x - room > free && marks.length < 12) write(pen, mark, x - 8, 9, colour, "right");
        free = x;
      }
    });
  }
}
