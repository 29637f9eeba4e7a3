// Nodes against logical time: the synchronous run, as the asynchronous moves rebuild it.

/** With more nodes, the rows are those around one. */
const MAX_TIMED_ROWS = 24;
/** The least, with room for an id and for the word beside it. */
const COLUMN_WIDTH = 36 + 8 * clamp(String(greatest(data.ids)).length, 2, 5);

/** @typedef {{birth: number, cells: {frame: number, state: number}[]}} Row Cell `i` is of time `birth + i`. */

/** Each node's state at each of its times, from one fault or event to the next. */
class Episode {
  /** By place, for the nodes that come to have a time. @type {Map<number, Row>} */
  rows = new Map();

  /** @param {number} frame One of its own. */
  constructor(frame) {
    this.number = episodeOf(frame);
    const births = new Map(animation.births.filter(([at]) => episodeOf(at) === this.number));
    const cursor = new Cursor();
    for (
      let at = Math.min(...births.keys());
      at <= lastExact && episodeOf(at) === this.number;
      at++
    ) {
      cursor.seek(at);
      for (const place of tracks.state.changedIn(at))
        this.rows.get(place)?.cells.push({ frame: at, state: cursor.states[place] });
      for (const [place, birth] of births.get(at) ?? [])
        this.rows.set(place, { birth, cells: [{ frame: at, state: cursor.states[place] }] });
    }
    const rows = [...this.rows.values()];
    this.first = -greatest(rows.map(({ birth }) => -birth));
    this.last = greatest(rows.map(({ birth, cells }) => birth + cells.length - 1));
  }

  /** A node's time at a frame; `null` while it has none. @param {number} place @param {number} frame */
  timeOf(place, frame) {
    const row = this.rows.get(place);
    const made = row?.cells.findLastIndex((cell) => cell.frame <= frame) ?? -1;
    return row && made >= 0 ? row.birth + made : null;
  }

  /** @param {number} place @param {number} time */
  cell(place, time) {
    const row = this.rows.get(place);
    return row?.cells[time - row.birth];
  }
}

class LogicalTime {
  canvas = byId("logical-time");
  episode = new Episode(0);
  /** As last drawn: the place of each row, the first time in view, and the grid's measures. */
  places = [0];
  from = 0;
  columns = 1;
  left = 0;
  top = 34;
  size = [40, 22];

  /** The tick on show: the selected node's latest, or else this frame's. @param {number} frame @param {number | null} selected */
  tickAt(frame, selected) {
    const place = selected ?? tracks.state.changedIn(frame)[0];
    const time = this.episode.timeOf(place, frame);
    if (time === null || time === this.episode.rows.get(place)?.birth) return null;
    const cell = this.episode.cell(place, time);
    return cell ? { place, time, ...cell } : null;
  }

  /** The node and the frame of the cell at a point. @param {number} x @param {number} y */
  cellAt(x, y) {
    const place = this.places[Math.floor((y - this.top) / this.size[1])];
    const time = this.from + Math.floor((x - this.left) / this.size[0]);
    const frame = x < this.left ? undefined : this.episode.cell(place, time)?.frame;
    return place === undefined ? null : { place, frame };
  }

  /** @param {number} place @param {number} time */
  centre(place, time) {
    const [column, row] = [time - this.from, this.places.indexOf(place)];
    return [this.left + (column + 0.5) * this.size[0], this.top + (row + 0.5) * this.size[1]];
  }

  /** @param {Cursor} cursor @param {Palette} palette @param {number | null} selected @param {(place: number) => void} select */
  draw(cursor, palette, selected, select) {
    const { frame } = cursor;
    if (this.episode.number !== episodeOf(frame)) this.episode = new Episode(frame);
    const isExact = frame <= lastExact;
    const tick = isExact ? this.tickAt(frame, selected) : null;
    const times = names.map((_, place) => (isExact ? this.episode.timeOf(place, frame) : null));
    const known = times.filter((time) => time !== null);
    const least = known.reduce((a, b) => Math.min(a, b), Infinity);

    this.places = rowsAround(selected !== null && nodeCount > MAX_TIMED_ROWS ? selected : 0);
    this.canvas.style.height = `${this.top + this.places.length * this.size[1] + 4}px`;
    const { pen, width } = surface(this.canvas);
    this.fit(width, tick?.time ?? (known.length > 0 ? least : this.episode.first));
    this.drawHeads(pen, palette, known.length > 0 ? least : -1);
    for (const place of this.places) this.drawRow(pen, cursor, palette, place, times[place]);
    if (tick) earlier.seek(tick.frame - 1);
    if (tick && this.places.includes(tick.place))
      this.drawReads(pen, palette, tick.place, tick.time);
    byId("tick").replaceChildren(...describeTick(tick, isExact, known.length > 0, select));
  }

  /** Chooses the columns, so that this time and the one before it are in view. @param {number} width @param {number} time */
  fit(width, time) {
    const { first, last } = this.episode;
    this.left = width < 600 ? 76 : 104;
    this.columns = clamp(
      Math.floor((width - this.left - 8) / COLUMN_WIDTH),
      2,
      Math.max(2, last - first + 1),
    );
    this.size[0] = Math.min(96, (width - this.left - 8) / this.columns);
    const from = clamp(this.from, time + 2 - this.columns, time - 1);
    this.from = clamp(from, first, last + 1 - this.columns);
  }

  /** @param {Pen} pen @param {Palette} palette @param {number} whole The last time that every node has reached. */
  drawHeads(pen, palette, whole) {
    write(pen, "logical time", this.left - 8, 24, palette.quiet, "right");
    for (let time = this.from; time < this.from + this.columns; time++) {
      const isWhole = time >= 0 && time <= whole;
      const [x] = this.centre(0, time);
      pen.font = font(12, isWhole ? 700 : 400);
      const text = `${time}${isWhole ? " ✓" : ""}`.replace("-", "−");
      write(pen, text, x, 24, isWhole ? palette.colour("good") : palette.quiet, "center");
    }
    pen.font = font(11);
    const zero = this.left + Math.max(0, -this.from) * this.size[0];
    if (zero - this.left > 70) write(pen, "catching up", this.left + 4, 8, palette.quiet);
    if (this.from + this.columns > 1)
      write(
        pen,
        this.left > 80 ? "the synchronous run →" : "synchronous →",
        zero + 4,
        8,
        palette.quiet,
      );
    if (this.from < 0)
      line(pen, palette.edge, 1, [
        [zero, 0],
        [zero, this.canvas.clientHeight],
      ]);
  }

  /** @param {Pen} pen @param {Cursor} cursor @param {Palette} palette @param {number} place @param {number | null} now */
  drawRow(pen, cursor, palette, place, now) {
    const [, y] = this.centre(place, 0);
    pen.font = font(11);
    write(pen, clip(spoken(names[place]), this.left / 7), this.left - 8, y, palette.quiet, "right");
    if (cursor.state(place).isCrashed) write(pen, "crashed", this.left + 10, y, palette.quiet);
    for (let time = this.from; time < this.from + this.columns; time++) {
      const cell = this.episode.cell(place, time);
      if (!cell) continue;
      const [x] = this.centre(place, time);
      this.trace(pen, x, y);
      const age = now === null ? -1 : now - time;
      if (age < 0) {
        [pen.strokeStyle, pen.lineWidth] = [palette.line, 1];
        pen.stroke();
        continue;
      }
      // A node keeps only its last two states.
      const look = palette.ofState(states[cell.state]);
      pen.fillStyle = `rgb(${look.rgb.join(" ")} / ${age > 1 ? 0.25 : 1})`;
      pen.fill();
      const shown = palette.colouring === "cpu" ? [] : inscription(states[cell.state], palette);
      pen.font = font(11, 600);
      const text = shown.find((text) => pen.measureText(text).width < this.cellWidth() - 2);
      if (text) write(pen, text, x, y + 0.5, age > 1 ? palette.ink : look.ink, "center");
    }
  }

  cellWidth() {
    return Math.min(60, this.size[0] - 26);
  }

  /** @param {Pen} pen @param {number} x @param {number} y */
  trace(pen, x, y, margin = 0) {
    const [width, height] = [this.cellWidth() + 2 * margin, this.size[1] - 5 + 2 * margin];
    pen.beginPath();
    pen.roundRect(x - width / 2, y - height / 2, width, height, 4);
  }

  /** Lines into a cell, from those that its tick read. @param {Pen} pen @param {Palette} palette @param {number} place @param {number} time */
  drawReads(pen, palette, place, time) {
    const [x, y] = this.centre(place, time);
    const half = this.cellWidth() / 2;
    const reads = [{ other: place, variable: "curr" }, ...readsOf(earlier, place)];
    for (const { other, variable } of reads.filter(({ other }) => this.places.includes(other))) {
      const [fromX, fromY] = this.centre(other, time - 1);
      const colour = palette.colour(variable === "old" ? "unsure" : "good");
      pen.setLineDash(variable === "old" ? [4, 2] : []);
      line(pen, colour, 2, [
        [fromX + half, fromY],
        [x - half, y],
      ]);
      this.trace(pen, fromX, fromY, 1);
      pen.stroke();
      pen.setLineDash([]);
      pen.font = font(10, 700);
      if (other !== place) write(pen, variable ?? "", fromX - half - 3, fromY, colour, "right");
    }
    this.trace(pen, x, y, 1.5);
    [pen.strokeStyle, pen.lineWidth] = [palette.ink, 2];
    pen.stroke();
  }
}

/** The places nearest to one, in the order of the diagram. @param {number} centre */
function rowsAround(centre) {
  const found = new Set([centre]);
  for (const place of found)
    for (const other of neighbours[place]) if (found.size < MAX_TIMED_ROWS) found.add(other);
  return [...found].sort((a, b) => a - b);
}

/**
 * @param {{place: number, time: number, frame: number, state: number} | null} tick `earlier` is just before it.
 * @param {boolean} isExact @param {boolean} hasTime @param {(place: number) => void} select
 */
function describeTick(tick, isExact, hasTime, select) {
  if (!tick) {
    const text = !isExact
      ? "From here on the run is only sampled, so its ticks cannot be shown."
      : hasTime
        ? "Select a box to see what that tick read, or step on."
        : "There is no logical time until the unison has stabilized. The boxes are the ticks to " +
          "come: select one, or step on.";
    return [el("p.quiet", text)];
  }
  const { place, time, frame, state } = tick;
  const times = `from time ${time - 1} to ${time}`.replaceAll("-", "−");
  return [
    el(
      "p",
      el("b", `At step ${count(timeline.step[frame])}, ${spoken(names[place])} ticked ${times}.`),
    ),
    ...describeReads(earlier, place, select),
    el("p", `From those it worked out ${states[state].curr}.`),
  ];
}
