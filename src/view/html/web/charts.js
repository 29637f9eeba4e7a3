// The charts below the player. All cover the whole run and every node.

/** @typedef {{values: number[], colour: string}} Series */

/**
 * Stacked bars.
 * @param {Palette} palette
 * @param {{about: string, series: Series[], labels: [at: number, text: string][],
 *   top: [value: number, text: string]}} bars A label's place is counted in bars.
 */
function barChart(palette, { about, series, labels, top }) {
  return chart(about, (pen, width, height) => {
    const [left, floor, bars] = [44, height - 20, series[0].values.length];
    const step = Math.min(72, (width - left) / bars);
    const gap = step > 5 ? Math.max(1, step / 8) : 0;
    write(pen, top[1], left - 6, 7, palette.quiet, "right");
    write(pen, "0", left - 6, floor - 2, palette.quiet, "right");
    for (const y of [6, floor])
      line(pen, palette.line, 1, [
        [left, y],
        [width, y],
      ]);
    for (let i = 0; i < bars; i++) {
      // Whole pixels, or neighbouring bars leave a seam.
      const [from, to] = [i, i + 1].map((edge) => Math.round(left + edge * step + gap / 2));
      let y = floor;
      for (const { values, colour } of series) {
        const tall = (values[i] / top[0]) * (floor - 6);
        const shown = series.length === 1 && tall > 0 ? Math.max(1.5, tall) : tall;
        pen.fillStyle = colour;
        pen.fillRect(from, (y -= shown), to - from - gap, shown);
      }
    }
    drawTicks(
      pen,
      palette,
      labels.map(([at, text]) => [left + at * step, clip(text, 14)]),
      floor,
      width,
    );
  });
}

/** A round number a little above, for the top of a chart. @param {number} value */
function ceiling(value) {
  const step = roundUp(value / 10);
  return Math.max(1, Math.ceil(value / step) * step);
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
  const zeros = all[0] > 0 ? 1 : 0;
  /** @type {[number, string][]} */
  const labels =
    show === count
      ? bits.map((length, i) => [i, count(Math.floor(2 ** (length - 1)))])
      : logTicks(2 ** (first - 1), 2 ** (all.length - 1) - 1).map((ns) => [
          zeros + Math.log2(ns) + 1 - first,
          show(ns),
        ]);
  if (zeros && show !== count) labels.unshift([0.5, "0"]);
  const percent = ceiling((100 * greatest(all)) / samples);
  const about = list(
    Object.entries({ median: p50, p90, p99, max }).map(([name, value]) => `${name} ${show(value)}`),
  );
  return [
    el(
      "div",
      el("h3", title),
      el("p.quiet", about),
      barChart(palette, {
        about: `${title}: ${about}`,
        series: [{ values: bits.map((length) => all[length]), colour: palette.accent }],
        labels,
        top: [(percent * samples) / 100, `${percent}%`],
      }),
    ),
  ];
}

/** @param {Palette} palette */
function workloadCard(palette) {
  const { nodesPerColumn, names: firsts, fewest, most, byCpu } = data.workload;
  const every = roundUp(firsts.length / 16);
  /** @type {[number, string][]} */
  const labels = firsts.flatMap((name, i) => (i % every ? [] : [[i + 0.5, name]]));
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
    top: [ceiling(greatest(most)), compact(ceiling(greatest(most)))],
  });
  const totals = firsts.map((_, i) => sum(cpus.map((cpu) => byCpu[cpu][i])));
  const shares =
    cpus.length === 0
      ? []
      : [
          el("h3", "Which CPU made them"),
          el(
            "ul.legend",
            ...cpus
              .slice(0, DISTINCT.length)
              .map((cpu) =>
                swatch(
                  `CPU ${cpu}: ${((100 * sum(byCpu[cpu])) / Math.max(1, sum(totals))).toFixed(1)}%`,
                  palette.ofCpu(cpu),
                ),
              ),
          ),
          barChart(palette, {
            about: "Each node's moves, divided by CPU",
            series: cpus.map((cpu) => ({
              values: byCpu[cpu].map((moves, i) => moves / Math.max(1, totals[i])),
              colour: palette.ofCpu(cpu).fill,
            })),
            labels,
            top: [1, "100%"],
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
    ...timeCard(palette),
    ...worstWaitsCard(),
    ...overTimeCard(palette),
    ...pairCard(palette),
    workloadCard(palette),
    ...(scheduler
      ? [
          histograms(
            "Latency",
            histogram(
              palette,
              "Hand-off: from enabled to moving",
              scheduler.wake_latency_ns,
              duration,
            ),
            histogram(
              palette,
              "Wake-up: from unparked to running",
              scheduler.unpark_latency_ns,
              duration,
            ),
            histogram(palette, "Waiting for locks", scheduler.lock_wait_ns, duration),
          ),
        ]
      : []),
    ...(recovery?.recoveries
      ? [
          histograms(
            "Recovery from injected faults",
            histogram(palette, "Time", recovery.time_ns, duration),
            histogram(palette, "Rounds", recovery.rounds, count),
            histogram(palette, "Nodes that took part", recovery.spread_nodes, count),
          ),
        ]
      : []),
  );
}
