// The network at one frame.

/** Beyond this many edges, only some are drawn. */
const MAX_DRAWN_EDGES = 25_000;
const MAX_NAMED_NODES = 40;

class GraphView {
  canvas = byId("graph");
  zoom = 1;
  /** The middle of the picture, from the middle of the layout, in the layout's units. */
  pan = [0, 0];
  extent = [0, 1].map((axis) => greatest(data.layout.points.map((point) => point[axis])));
  wraps = new Set(
    data.layout.wraps.flatMap((edge) => {
      const [a, b] = data.edges.slice(2 * edge, 2 * edge + 2);
      return [a * nodeCount + b, b * nodeCount + a];
    }),
  );
  /** Generated nodes are called by their index, which beside a clock would only confuse. */
  showsNames = nodeCount <= MAX_NAMED_NODES && !names.every(isNumber);
  /** As last drawn. @type {number[][]} */
  points = [];
  scale = 1;
  radius = 1;

  /** @param {number} factor @param {number | null} place The node to bring to the middle. */
  zoomBy(factor, place) {
    this.zoom = clamp(this.zoom * factor, 1, 1024);
    if (this.zoom === 1) this.pan = [0, 0];
    else if (place !== null)
      this.pan = data.layout.points[place].map((x, i) => x - this.extent[i] / 2);
  }

  /** @param {number[]} pixels */
  drag(pixels) {
    if (this.zoom === 1) return;
    this.pan = this.pan.map((x, i) =>
      clamp(x - pixels[i] / this.scale, -this.extent[i] / 2, this.extent[i] / 2),
    );
  }

  /** The node at a point of the canvas. @param {number} x @param {number} y */
  nodeAt(x, y) {
    const distances = this.points.map((point) => Math.hypot(point[0] - x, point[1] - y));
    const least = distances.reduce((a, b) => Math.min(a, b), this.radius + 8);
    return distances.includes(least) ? distances.indexOf(least) : null;
  }

  /** @param {number[]} size */
  project(size) {
    const { points, spacing } = data.layout;
    const margins = this.showsNames ? [Math.min(130, size[0] / 5), 84] : [44, 44];
    const overhang = this.wraps.size > 0 ? spacing : 0;
    const fits = size.map((side, i) => (side - margins[i]) / (this.extent[i] + overhang || 1e-9));
    this.scale = this.zoom * Math.min(...fits, 220 / spacing);
    this.radius = clamp(0.34 * spacing * this.scale, nodeCount > 1500 ? 1.7 : 3, 16);
    this.points = points.map((point) =>
      point.map((x, i) => size[i] / 2 + (x - this.extent[i] / 2 - this.pan[i]) * this.scale),
    );
  }

  /**
   * Where the line from one node to another ends. An edge that wraps round is a stub at each end.
   * @param {number} a @param {number} b
   */
  towards(a, b) {
    const [from, to] = [this.points[a], this.points[b]];
    if (!this.wraps.has(a * nodeCount + b)) return to;
    return from.map((x, i) => x + Math.sign(x - to[i]) * 0.75 * data.layout.spacing * this.scale);
  }

  /** @param {Pen} pen @param {number} a @param {number} b */
  traceEdge(pen, a, b) {
    for (const [from, to] of this.wraps.has(a * nodeCount + b)
      ? [
          [a, b],
          [b, a],
        ]
      : [[a, b]]) {
      const [x, y] = this.towards(from, to);
      pen.moveTo(this.points[from][0], this.points[from][1]);
      pen.lineTo(x, y);
    }
  }

  /** @param {Cursor} cursor @param {Palette} palette @param {number | null} selected */
  draw(cursor, palette, selected) {
    const { pen, width, height } = surface(this.canvas);
    this.project([width, height]);
    this.drawEdges(pen, palette, selected);
    if (palette.colouring === "leader") this.drawTree(pen, cursor, palette);
    this.drawNodes(pen, cursor, palette);
    this.drawNames(pen, cursor, palette, selected, width);
  }

  /** @param {Pen} pen @param {Palette} palette @param {number | null} selected */
  drawEdges(pen, palette, selected) {
    const edgeCount = data.edges.length / 2;
    const stride = Math.ceil(edgeCount / MAX_DRAWN_EDGES);
    pen.strokeStyle = palette.edge;
    pen.lineWidth = this.radius > 8 ? 1.5 : 1;
    pen.globalAlpha = clamp((4 * nodeCount) / Math.min(edgeCount, MAX_DRAWN_EDGES), 0.08, 1);
    // One long path with many crossings is slow to stroke.
    for (let edge = 0; edge < edgeCount; edge += stride) {
      const [a, b] = [data.edges[2 * edge], data.edges[2 * edge + 1]];
      const [from, to] = [this.points[a], this.points[b]];
      const isCovered = Math.hypot(from[0] - to[0], from[1] - to[1]) < 2 * this.radius + 1;
      if (isCovered) continue;
      pen.beginPath();
      this.traceEdge(pen, a, b);
      pen.stroke();
    }
    pen.globalAlpha = 1;
    if (selected === null) return;
    pen.beginPath();
    for (const other of neighbours[selected]) this.traceEdge(pen, selected, other);
    pen.strokeStyle = palette.quiet;
    pen.stroke();
  }

  /** An arrow from each node to its parent. @param {Pen} pen @param {Cursor} cursor @param {Palette} palette */
  drawTree(pen, cursor, palette) {
    const r = this.radius;
    pen.lineWidth = clamp(r / 4, 1.6, 3.5);
    for (let place = 0; place < nodeCount; place++) {
      const { branch, inError } = cursor.state(place);
      const parent = placeOfId.get(branch?.parent ?? -1);
      if (inError || parent === undefined || !neighbours[place].includes(parent)) continue;
      pen.strokeStyle = pen.fillStyle = palette.paints[cursor.states[place]].fill;
      pen.beginPath();
      this.traceEdge(pen, place, parent);
      pen.stroke();

      const [from, to] = [this.points[place], this.towards(place, parent)];
      const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
      const size = Math.min(0.45 * r, (Math.hypot(dx, dy) - 2 * r) / 3);
      if (size < 2.5) continue;
      pen.save();
      pen.translate(from[0] + dx / 2, from[1] + dy / 2);
      pen.rotate(Math.atan2(dy, dx));
      pen.beginPath();
      for (const [x, y] of [
        [1.2, 0],
        [-0.9, 1],
        [-0.9, -1],
      ])
        pen.lineTo(x * size, y * size);
      pen.fill();
      pen.restore();
    }
  }

  /** @param {Pen} pen @param {Cursor} cursor @param {Palette} palette */
  drawNodes(pen, cursor, palette) {
    const [r, keys] = [this.radius, palette.keys(cursor)];
    const movers = tracks.state.changedIn(cursor.frame);
    if (
      cursor.frame > 0 &&
      film.span[cursor.frame] === 1 &&
      movers.length <= Math.max(1, nodeCount / 8)
    ) {
      for (const place of movers) drawHalo(pen, palette, this.points[place], r * 1.3 + 6);
    }
    pen.font = font(Math.round(0.5 * r + 3.5), 600);
    this.points.forEach(([x, y], place) => {
      const [look, state] = [palette.paints[keys[place]], cursor.state(place)];
      if (r < 2) {
        // Too small for a shape or a ring to show, and so many that curves would be slow.
        pen.fillStyle = look.fill;
        pen.fillRect(x - r, y - r, 2 * r, 2 * r);
        return;
      }
      dab(pen, look, x, y, r);
      if (cursor.note(place)?.root) {
        // The pale line parts the ring from a fill of its own colour.
        for (const [colour, width, out] of /** @type {const} */ ([
          [palette.card, 0.12, 1],
          [palette.ink, 0.16, 1.13],
        ])) {
          outline(pen, look.shape, x, y, out * r);
          pen.strokeStyle = colour;
          pen.lineWidth = width * r;
          pen.stroke();
        }
      }
      if (r < 10) return;
      const values = {
        leader: state.branch?.leader,
        clock: state.clock,
        cpu: cursor.cause(place).cpu,
      };
      const text = String(values[palette.colouring] ?? "").replace("-", "−");
      if (pen.measureText(text).width < 2 * r) write(pen, text, x, y + 0.5, look.ink, "center");
    });
  }

  /**
   * @param {Pen} pen @param {Cursor} cursor @param {Palette} palette @param {number | null} selected
   * @param {number} width
   */
  drawNames(pen, cursor, palette, selected, width) {
    const r = this.radius;
    const leader = placeOfId.get(agreedLeader(cursor) ?? -1);
    const singledOut = [selected ?? -1, leader ?? -1].filter((place) => place >= 0);
    /** What names keep clear of, as centres and half sizes. */
    const taken = this.showsNames ? this.points.map(([x, y]) => [x, y, r, r]) : [];
    for (const place of new Set([...singledOut, ...(this.showsNames ? names.keys() : [])])) {
      const [x, y] = this.points[place];
      const stands = singledOut.includes(place);
      if (stands) {
        outline(pen, "circle", x, y, 1.3 * r + 3.5);
        pen.strokeStyle = place === selected ? palette.ink : palette.accent;
        pen.lineWidth = 2;
        pen.setLineDash(place === selected ? [4, 3] : []);
        pen.stroke();
        pen.setLineDash([]);
      }
      const text = (place === leader ? "★ " : "") + spoken(clip(names[place], 24));
      pen.font = font(width < 600 ? 10 : 13, stands ? 700 : 400);
      const [half, off] = [pen.measureText(text).width / 2, 1.3 * r + (stands ? 7 : 3)];
      /** @param {number} shift */
      const belowAndAbove = (shift) => [
        [shift * half, off + 7],
        [shift * half, -off - 7],
      ];
      const spots = [
        ...belowAndAbove(0),
        [off + half, 0],
        [-off - half, 0],
        ...[0.35, -0.35, 0.8, -0.8].flatMap(belowAndAbove),
      ].map(([dx, dy]) => [x + dx, y + dy, half, 7]);
      const costs = spots.map((spot) => this.clutter(spot, place, taken, width));
      const spot = spots[costs.indexOf(Math.min(...costs))];
      taken.push(spot);
      pen.textAlign = "center";
      pen.strokeStyle = palette.card;
      pen.lineWidth = 4;
      pen.strokeText(text, spot[0], spot[1]);
      write(pen, text, spot[0], spot[1], palette.ink, "center");
    }
  }

  /**
   * How much a name would collide with there.
   * @param {number[]} spot @param {number} place @param {number[][]} taken @param {number} width
   */
  clutter([x, y, halfWidth, halfHeight], place, taken, width) {
    /** @param {number[]} box */
    const hits = ([bx, by, bw, bh]) =>
      Math.abs(bx - x) < bw + halfWidth && Math.abs(by - y) < bh + halfHeight;
    const from = this.points[place];
    const alongEdges = neighbours[place]
      .slice(0, 8)
      .flatMap((other) =>
        [1, 2, 3, 4, 5, 6, 7].map((i) => [
          ...from.map((at, axis) => at + ((this.points[other][axis] - at) * i) / 12),
          3,
          3,
        ]),
      );
    // Close to another node, it would be taken for that one's name.
    const others = this.showsNames ? this.points.filter((point) => point !== from) : [];
    const isAmbiguous = others.some((point) => hits([...point, this.radius + 8, this.radius + 8]));
    const isCut = x < halfWidth || x > width - halfWidth || y < halfHeight;
    return (
      10 * taken.filter(hits).length +
      alongEdges.filter(hits).length +
      (isAmbiguous ? 2 : 0) +
      (isCut ? 50 : 0)
    );
  }
}

/** @param {Pen} pen @param {Palette} palette @param {number[]} point @param {number} radius */
function drawHalo(pen, palette, [x, y], radius) {
  outline(pen, "circle", x, y, radius);
  pen.fillStyle = `${palette.ink}30`;
  pen.fill();
}

/** @param {Palette} palette */
function graphLegend(palette) {
  const root = legendEntry("root", (pen) => {
    outline(pen, "circle", 9, 9, 5.5);
    pen.strokeStyle = palette.ink;
    pen.lineWidth = 2;
    pen.stroke();
  });
  const moved = legendEntry("just moved", (pen) => drawHalo(pen, palette, [9, 9], 8));
  const parent = palette.colouring === "leader" ? [el("li", "→ parent")] : [];
  return [...fillLegend(palette), root, moved, ...parent];
}
