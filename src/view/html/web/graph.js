// The network at one frame.

/** Beyond this many edges, only some are drawn. */
const MAX_DRAWN_EDGES = 25_000;
const MAX_NAMED_NODES = 40;
/** A smaller node has no text inside. */
const MIN_WRITTEN_RADIUS = 9;
/** How far a map is stretched to fill the panel. */
const MAX_STRETCH = 1.7;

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
  scales = [1, 1];
  radius = 1;
  /** @type {PlacedTag[]} */
  tags = [];
  tagsKey = "";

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
      clamp(x - pixels[i] / this.scales[i], -this.extent[i] / 2, this.extent[i] / 2),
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
    const { points, spacing, stretches } = data.layout;
    const margins = this.showsNames ? [Math.min(130, size[0] / 6), 84] : [56, 56];
    const overhang = this.wraps.size > 0 ? spacing : 0;
    const fits = size.map((side, i) => (side - margins[i]) / (this.extent[i] + overhang || 1e-9));
    const even = Math.min(...fits, 220 / spacing);
    this.scales = fits.map(
      (fit) => this.zoom * Math.min(fit, even * (stretches ? MAX_STRETCH : 1)),
    );
    this.radius = clamp(0.34 * spacing * this.zoom * even, nodeCount > 1500 ? 1.7 : 3, 16);
    this.points = points.map((point) =>
      point.map((x, i) => size[i] / 2 + (x - this.extent[i] / 2 - this.pan[i]) * this.scales[i]),
    );
  }

  /**
   * Where the line from one node to another ends. An edge that wraps round is a stub at each end.
   * @param {number} a @param {number} b
   */
  towards(a, b) {
    const [from, to] = [this.points[a], this.points[b]];
    if (!this.wraps.has(a * nodeCount + b)) return to;
    return from.map(
      (x, i) => x + Math.sign(x - to[i]) * 0.75 * data.layout.spacing * this.scales[i],
    );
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
    this.drawEdges(pen, cursor, palette, selected);
    if (showsParents(palette)) this.drawTree(pen, cursor, palette);
    this.drawMovers(pen, cursor, palette);
    this.drawNodes(pen, cursor, palette, [...names.keys()]);
    const culprit = culpritAt(cursor);
    if (culprit !== null) this.spotlight(pen, cursor, palette, culprit);
    this.drawNames(pen, cursor, palette, selected, [width, height]);
    byId("inscribed").hidden = this.radius < MIN_WRITTEN_RADIUS;
  }

  /** @param {Pen} pen @param {Cursor} cursor @param {Palette} palette @param {number | null} selected */
  drawEdges(pen, cursor, palette, selected) {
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
      if (hasEvents) pen.setLineDash(cursor.links(a, b) ? [] : [1.5, 6]);
      pen.beginPath();
      this.traceEdge(pen, a, b);
      pen.stroke();
    }
    pen.setLineDash([]);
    pen.globalAlpha = 1;
    if (selected === null) return;
    pen.beginPath();
    for (const other of cursor.neighbours(selected)) this.traceEdge(pen, selected, other);
    pen.strokeStyle = palette.quiet;
    pen.stroke();
  }

  /** An arrow from each node to its parent. @param {Pen} pen @param {Cursor} cursor @param {Palette} palette */
  drawTree(pen, cursor, palette) {
    const r = this.radius;
    pen.lineWidth = clamp(r / 4, 1.6, 3.5);
    for (let place = 0; place < nodeCount; place++) {
      const { parent: id, inError } = cursor.state(place);
      const parent = placeOfId.get(id ?? -1);
      if (inError || parent === undefined || !cursor.neighbours(place).includes(parent)) continue;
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
  drawMovers(pen, cursor, palette) {
    const changed = tracks.state.changedIn(cursor.frame);
    const movers = changed.filter((place) => cursor.cause(place).kind !== "event");
    const areFew = movers.length <= Math.max(1, nodeCount / 8);
    if (cursor.frame === 0 || timeline.span[cursor.frame] !== 1 || !areFew) return;
    for (const place of movers) drawHalo(pen, palette, this.points[place], this.radius * 1.3 + 6);
  }

  /** @param {Pen} pen @param {Cursor} cursor @param {Palette} palette @param {number[]} places */
  drawNodes(pen, cursor, palette, places) {
    const [r, keys] = [this.radius, palette.keys(cursor)];
    pen.font = font(Math.round(0.5 * r + 3.5), 600);
    places.forEach((place) => {
      const [[x, y], look] = [this.points[place], palette.paints[keys[place]]];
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
      if (!hasClocks && cursor.note(place)?.rule)
        drawReady(pen, palette, x + 0.8 * r, y - 0.8 * r, r);
      if (r < MIN_WRITTEN_RADIUS || cursor.state(place).isCrashed) return;
      const text = inscription(cursor.state(place), palette, cursor.cause(place).cpu).find(
        (text) => pen.measureText(text).width < 2 * r,
      );
      if (text) write(pen, text, x, y + 0.5, look.ink, "center");
    });
  }

  /** Fades all but the node at fault and its neighbours. @param {Pen} pen @param {Cursor} cursor @param {Palette} palette @param {number} culprit */
  spotlight(pen, cursor, palette, culprit) {
    pen.fillStyle = `${palette.card}b0`;
    pen.fillRect(0, 0, this.canvas.clientWidth, this.canvas.clientHeight);
    pen.beginPath();
    for (const other of cursor.neighbours(culprit)) this.traceEdge(pen, culprit, other);
    pen.strokeStyle = palette.bad;
    pen.lineWidth = 2;
    pen.stroke();
    this.drawNodes(pen, cursor, palette, [...cursor.neighbours(culprit), culprit]);
  }

  /**
   * @param {Pen} pen @param {Cursor} cursor @param {Palette} palette @param {number | null} selected
   * @param {number[]} size
   */
  drawNames(pen, cursor, palette, selected, size) {
    const leaders = leadingPlaces(cursor).slice(0, MAX_NAMED_NODES);
    const culprit = culpritAt(cursor);
    const ringed = new Set([culprit, selected, ...leaders].filter((place) => place !== null));
    const ring = Math.max(9, 1.3 * this.radius + 3.5);
    for (const place of ringed) {
      outline(pen, "circle", this.points[place][0], this.points[place][1], ring);
      pen.strokeStyle = palette.card;
      pen.lineWidth = 6;
      if (this.radius < MIN_WRITTEN_RADIUS) pen.stroke();
      pen.strokeStyle =
        place === culprit ? palette.bad : place === selected ? palette.ink : palette.accent;
      pen.lineWidth = place === culprit ? 4 : 2;
      pen.setLineDash(place === selected && place !== culprit ? [4, 3] : []);
      pen.stroke();
      pen.setLineDash([]);
    }

    /** @param {boolean} isNeeded */
    const setFont = (isNeeded) => {
      pen.font = font(size[0] < 600 ? 10 : 13, isNeeded ? 700 : 400);
    };
    // Placing names is slow, and they seldom have cause to move.
    const key = JSON.stringify([size, this.zoom, this.pan, culprit, selected, leaders]);
    if (key !== this.tagsKey) {
      const tags = [...new Set([...ringed, ...(this.showsNames ? names.keys() : [])])].map(
        (place) => {
          const sign = place === culprit ? "✕ " : leaders.includes(place) ? "★ " : "";
          const [text, isNeeded] = [sign + spoken(clip(names[place], 24)), ringed.has(place)];
          setFont(isNeeded);
          const clearance = (isNeeded ? ring : 1.2 * this.radius) + 4;
          return { place, text, isNeeded, clearance, halfWidth: pen.measureText(text).width / 2 };
        },
      );
      /** @type {Box} */
      const zoomButtons = [size[0] - 27, 42, 20, 36];
      [this.tags, this.tagsKey] = [
        placeTags(tags, this.points, this.radius, size, [zoomButtons]),
        key,
      ];
    }
    for (const { place, text, isNeeded, box, tie } of this.tags) {
      const colour = place === culprit ? palette.bad : palette.ink;
      if (tie) line(pen, colour, 1, tie);
      setFont(isNeeded);
      pen.textAlign = "center";
      pen.strokeStyle = palette.card;
      pen.lineWidth = 4;
      pen.strokeText(text, box[0], box[1]);
      write(pen, text, box[0], box[1], colour, "center");
    }
  }
}

/** @param {Palette} palette */
const showsParents = ({ colouring }) => hasParents && ["leader", "state"].includes(colouring);
const hasParents = states.some(({ parent }) => parent !== null);

/**
 * The texts for a node, of which the first that fits is written.
 * @param {State} state @param {Palette} palette @param {number | null} [cpu]
 */
function inscription({ curr, clock, shade, branch }, palette, cpu) {
  const values = { leader: [branch?.leader], clock: [clock], state: [curr, shade], cpu: [cpu] };
  return values[palette.colouring].map((value) => String(value ?? "").replace("-", "−"));
}

/** The sign of an enabled node. @param {Pen} pen @param {Palette} palette @param {number} x @param {number} y @param {number} r */
function drawReady(pen, palette, x, y, r) {
  outline(pen, "circle", x, y, Math.max(1.5, 0.3 * r));
  pen.fillStyle = palette.ink;
  pen.strokeStyle = palette.card;
  pen.lineWidth = r / 5;
  pen.stroke();
  pen.fill();
}

/** @param {Pen} pen @param {Palette} palette @param {number[]} point @param {number} radius */
function drawHalo(pen, palette, [x, y], radius) {
  outline(pen, "circle", x, y, radius);
  pen.fillStyle = `${palette.ink}30`;
  pen.fill();
}
