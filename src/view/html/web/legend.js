// What the colours, shapes and lines mean.

/** What the text in a node is, by colouring. @type {Record<Colouring, string>} */
const INSCRIPTIONS = {
  leader: "the id that it follows",
  clock: "its clock",
  state: "its state, or its colour's number",
  cpu: "that CPU",
};

const MADE_UP = hasEvents ? "one that no node in reach has" : "one that no node has";

/** One entry of a legend. @param {string} text @param {(pen: Pen) => void} draw */
function legendEntry(text, draw, width = 18) {
  const canvas = el("canvas");
  canvas.style.width = `${width}px`;
  draw(surface(canvas, width, 18).pen);
  return el("li", canvas, text);
}

/** @param {string} text @param {Paint[]} looks */
const swatch = (text, ...looks) =>
  legendEntry(
    text,
    (pen) => looks.forEach((look, i) => dab(pen, look, 9 + 9 * i, 9, 6)),
    9 + 9 * looks.length,
  );

/** What the fills mean. @param {Palette} palette */
function fillLegend(palette) {
  if (palette.colouring === "cpu") {
    const more =
      cpus.length > DISTINCT.length ? [el("li", "further CPUs repeat these colours")] : [];
    const named = cpus.slice(0, DISTINCT.length);
    return [...named.map((cpu) => swatch(`last moved on CPU ${cpu}`, palette.ofCpu(cpu))), ...more];
  }
  const errors = [1, 0].map((depth) => paint(palette.errorRamp(depth), "diamond"));
  const error = states.some((state) => state.inError) ? [swatch("in error", ...errors)] : [];
  if (states.some((state) => state.isCrashed)) error.push(swatch("crashed", palette.crashed));
  if (palette.colouring === "state") {
    if (!hasFewShades) {
      const ramp = [0, 0.25, 0.5, 0.75].map((share) => paint(palette.clockRamp(share)));
      return [swatch("by state", ...ramp), ...error];
    }
    const isOneEach = new Set(states.map(({ curr }) => curr)).size === shades.size;
    const named = [...shades].map(([shade, rank]) => {
      const { curr } = states.find((state) => state.shade === shade) ?? states[0];
      return swatch(isOneEach ? clip(curr, 30) : `colour ${shade}`, paint(rgbOf(SHADES[rank])));
    });
    return [...named, ...error];
  }
  if (palette.colouring === "clock") {
    const clocks = [0, 0.25, 0.5, 0.75].map((share) => paint(palette.clockRamp(share)));
    return [swatch(`clock, modulo ${clockCycle}`, ...clocks), ...error];
  }
  const [winners, rivals] = [palette.winnerRamp, palette.rivalRamp].map((ramp) => [
    paint(ramp(0)),
    paint(ramp(1)),
  ]);
  return [
    swatch(summary.algorithm === "bfs" ? "follows the root" : "follows the least id", ...winners),
    ...(states.some(({ branch }) => branch?.isRival) ? [swatch("follows another", ...rivals)] : []),
    ...(hasMadeUpLeaders ? [swatch(`follows a made-up id: ${MADE_UP}`, palette.madeUp)] : []),
    ...error,
  ];
}

/** @param {Palette} palette */
function graphLegend(palette) {
  const root = legendEntry("error root: sees that something is wrong", (pen) => {
    outline(pen, "circle", 9, 9, 5.5);
    pen.strokeStyle = palette.ink;
    pen.lineWidth = 2;
    pen.stroke();
  });
  const text = el("li", `text in a node: ${INSCRIPTIONS[palette.colouring]}`);
  text.id = "inscribed";
  return [
    text,
    ...fillLegend(palette),
    ...(hasRoots ? [root] : []),
    ...(hasClocks ? [] : [legendEntry("can move", (pen) => drawReady(pen, palette, 9, 9, 13))]),
    legendEntry("just moved", (pen) => drawHalo(pen, palette, [9, 9], 8)),
    ...(showsParents(palette) ? [el("li", "→ parent in the tree")] : []),
    ...(data.stages.some(({ cut }) => cut.length > 0) ? [el("li", "┄ link that is down")] : []),
  ];
}

/** @param {Palette} palette */
function diagramLegend(palette) {
  const counters = COUNTERS.map(({ name, colour, dashes }) =>
    legendEntry(name, (pen) => {
      pen.setLineDash(dashes);
      line(pen, palette.colour(colour), 2, [
        [1, 9],
        [17, 9],
      ]);
    }),
  );
  const marks = [...new Set(animation.marks.map(([, mark]) => mark))].map((mark) => {
    const { colour, sign } = MILESTONES[mark];
    return legendEntry(mark === "fault" ? "injected fault" : mark, (pen) =>
      write(pen, sign, 9, 9, palette.colour(colour), "center"),
    );
  });
  return [...counters, ...marks];
}
