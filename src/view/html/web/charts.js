// The charts below the player. All cover the whole run and every node.

/** @typedef {{values: number[], colour: string}} Series */

/**
 * Stacked bars. They are drawn once the canvas has a size, and again whenever that changes.
 * @param {Palette} palette
 * @param {{about: string, series: Series[], labels: string[], top: string, between?: boolean}} chart
 *   `top` names the tallest bar; `between` puts each label at the left edge of its bar.
 */
function barChart(palette, { about, series, labels, top, between = false }) {
  const canvas = el("canvas");
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", about);
  const most = Math.max(
    1,
    greatest(labels.map((_, i) => sum(series.map(({ values }) => values[i])))),
  );
  new ResizeObserver(() => {
    const { pen, width, height } = surface(canvas);
    const [left, floor] = [44, height - 20];
    const step = Math.min(72, (width - left) / labels.length);
    const gap = step > 5 ? Math.max(1, step / 8) : 0;
    write(pen, top, left - 6, 7, palette.quiet, "right");
    write(pen, "0", left - 6, floor - 2, palette.quiet, "right");
    for (const y of [6, floor])
      line(pen, palette.line, 1, [
        [left, y],
        [width, y],
      ]);
    let free = 0;
    labels.forEach((label, i) => {
      // Whole pixels, or neighbouring bars leave a seam.
      const [from, to] = [i, i + 1].map((edge) => Math.round(left + edge * step));
      let y = floor;
      for (const { values, colour } of series) {
        const tall = (values[i] / most) * (floor - 6);
        const shown = series.length === 1 && tall > 0 ? Math.max(1.5, tall) : tall;
        pen.fillStyle = colour;
        pen.fillRect(from, (y -= shown), to - from - gap, shown);
      }
      const [text, x] = [clip(label, 14), between ? from : (from + to - gap) / 2];
      const half = pen.measureText(text).width / 2;
      if (x - half < free || x + half > width) return;
      line(pen, palette.edge, 1, [
        [x, floor],
        [x, floor + 4],
      ]);
      write(pen, text, x, floor + 12, palette.quiet, "center");
      free = x + half + (step > 20 ? 6 : 24);
    });
  }).observe(canvas);
  return canvas;
}

/**
 * @param {Palette} palette @param {string} title @param {Distribution | null} distribution
 * @param {(value: number) => string} show
 */
function histogram(palette, title, distribution, show) {
  if (!distribution) return [];
  const { by_power_of_two: all, samples, p50, p90, p99, max } = distribution;
  // Zeros are a bar of their own, with the empty bars after them left out.
  const first = Math.max(
    1,
    all.findIndex((bar, bits) => bits > 0 && bar > 0),
  );
  const bits = [...all.keys()].filter((length) => (length === 0 ? all[0] > 0 : length >= first));
  const about = list(
    Object.entries({ p50, p90, p99, max }).map(([name, value]) => `${name} ${show(value)}`),
  );
  return [
    el(
      "div",
      el("h3", title),
      el("p.quiet", about),
      barChart(palette, {
        about: `${title}: ${about}`,
        series: [{ values: bits.map((length) => all[length]), colour: palette.accent }],
        labels: bits.map((length) => show(Math.floor(2 ** (length - 1)))),
        top: `${Math.round((100 * greatest(all)) / samples)}%`,
        between: true,
      }),
    ),
  ];
}

/** @param {Palette} palette */
function workloadCard(palette) {
  const { nodesPerColumn, names: labels, fewest, most, byCpu } = data.workload;
  const { least_active: slowest, most_active: busiest } = summary.daemon ?? {};
  const spread =
    slowest && busiest
      ? `from ${count(slowest.moves)} (node ${slowest.node}) to ${count(busiest.moves)} (node ${busiest.node})`
      : "";
  const progress = barChart(palette, {
    about: `Moves by each node, ${spread}`,
    series: [
      { values: fewest, colour: palette.accent },
      { values: most.map((moves, i) => moves - fewest[i]), colour: palette.edge },
    ],
    labels,
    top: compact(greatest(most)),
  });
  const totals = labels.map((_, i) => sum(cpus.map((cpu) => byCpu[cpu][i])) || 1);
  const shares =
    cpus.length === 0
      ? []
      : [
          el("h3", "Which CPU made them"),
          el(
            "ul.legend",
            ...cpus
              .slice(0, CPU_COLOURS.length)
              .map((cpu) =>
                swatch(
                  `CPU ${cpu}: ${((100 * sum(byCpu[cpu])) / sum(totals)).toFixed(1)}%`,
                  palette.ofCpu(cpu),
                ),
              ),
          ),
          barChart(palette, {
            about: "Each node's moves, divided by CPU",
            series: cpus.map((cpu) => ({
              values: byCpu[cpu].map((moves, i) => moves / totals[i]),
              colour: palette.ofCpu(cpu).fill,
            })),
            labels,
            top: "100%",
          }),
        ];
  const about =
    nodesPerColumn === 1
      ? "A bar for each node."
      : `A bar for every ${count(nodesPerColumn)} nodes: the fewest moves among them, and in grey the most.`;
  return card(
    "Progress by node",
    about,
    el("h3", "Moves"),
    el("p.quiet", spread),
    progress,
    ...shares,
  );
}

/** @param {Palette} palette */
function showCards(palette) {
  const { scheduler, recovery } = summary;
  /** @param {string} title @param {...Child[]} charts */
  const histograms = (title, ...charts) =>
    card(
      title,
      "Each bar spans twice as much as the one before.",
      el("div.charts", ...charts.flat()),
    );
  byId("cards").replaceChildren(
    ...boundsCard(),
    runCard(),
    workloadCard(palette),
    ...(scheduler
      ? [
          histograms(
            "Latency",
            histogram(palette, "From enabled to moving", scheduler.wake_latency_ns, duration),
            histogram(palette, "Waiting for locks", scheduler.lock_wait_ns, duration),
          ),
        ]
      : []),
    ...(recovery?.recoveries
      ? [
          histograms(
            "Recovery from faults",
            histogram(palette, "Time", recovery.time_ns, duration),
            histogram(palette, "Rounds", recovery.rounds, count),
            histogram(palette, "Nodes that took part", recovery.spread_nodes, count),
          ),
        ]
      : []),
  );
}
