// What the scheduler did: where each CPU's time went, the worst waits, and hand-offs by CPU and time,
// by pair of CPUs, and by distance.

/** @type {Record<string, string>} */
const DISTANCES = {
  "same-cpu": "same CPU",
  "same-core": "same core",
  "same-cache": "same cache",
  "same-numa-node": "same NUMA node",
  remote: "remote",
};
const MAX_LISTED_CPUS = 8;

/**
 * A grid of durations, with a row for each CPU, coloured by their logarithm.
 * @param {Palette} palette
 * @param {{about: string, rows: number[], cells: number[][], labels: [at: number, text: string][],
 *   describe: (row: number, column: number) => string}} map
 *   An empty cell is 0. A label's place is counted in columns.
 */
function heatMap(palette, { about, rows, cells, labels, describe }) {
  const filled = cells.flat().filter((ns) => ns > 0);
  const [least, most] = [filled.reduce((a, b) => Math.min(a, b)), greatest(filled)];
  // A scale no narrower than this, so that a small difference does not look like a large one.
  const top = Math.max(most, 4 * least);
  const ramp = palette.ramp(["heat-0", "heat-1", "heat-2", "heat-3"]);
  /** @param {number} ns */
  const heat = (ns) => paint(ramp(Math.log(ns / least) / Math.log(top / least)));
  const columns = greatest(cells.map((row) => row.length));
  const [left, tall] = [56, clamp(Math.floor(320 / rows.length), 2, 32)];

  const canvas = chart(about, (pen, width) => {
    const step = (width - left) / columns;
    cells.forEach((row, i) => {
      row.forEach((ns, column) => {
        if (ns === 0) return;
        const [from, to] = [column, column + 1].map((edge) => Math.round(left + edge * step));
        const { fill, ink } = heat(ns);
        pen.fillStyle = fill;
        pen.fillRect(from, i * tall, to - from - (step > 12 ? 1 : 0), tall - (tall > 8 ? 1 : 0));
        if (step > 54 && tall > 14)
          write(pen, duration(ns), (from + to) / 2, (i + 0.5) * tall, ink, "center");
      });
      if (i % 2 ** Math.ceil(Math.log2(Math.max(1, 14 / tall))) === 0) {
        write(
          pen,
          `CPU ${rows[i]}`,
          left - 6,
          Math.max(6, (i + 0.5) * tall),
          palette.quiet,
          "right",
        );
      }
    });
    drawTicks(
      pen,
      palette,
      labels.map(([at, text]) => [left + at * step, text]),
      rows.length * tall,
      width,
    );
  });
  canvas.style.height = `${rows.length * tall + 20}px`;
  canvas.addEventListener("pointermove", ({ offsetX, offsetY }) => {
    const row = Math.floor(offsetY / tall);
    const column = Math.floor(((offsetX - left) / (canvas.clientWidth - left)) * columns);
    const ns = cells[row]?.[column];
    canvas.title = ns ? `${describe(row, column)}: ${duration(ns)}` : "";
  });
  const scale = logTicks(least, top).map((ns) =>
    swatch(duration(ns), paint(heat(ns).rgb, "square")),
  );
  return [canvas, el("ul.legend", ...scale)];
}

/** @param {number} share */
const inPercent = (share) => `${Math.round(100 * share)}%`;

/**
 * The parts of a CPU's time, each with its colour in the style sheet.
 * @type {[name: string, colour: string, ns: (cpu: CpuFigures) => number][]}
 */
const TIME_PARTS = [
  ["tasks", "accent", (cpu) => cpu.task_ns ?? 0],
  ["moves and switches", "clock-0", (cpu) => (cpu.own_ns ?? 0) - (cpu.task_ns ?? 0)],
  ["idle while ready", "deep-error", (cpu) => cpu.idle_while_ready_ns ?? 0],
  ["idle", "line", (cpu) => (cpu.idle_ns ?? 0) - (cpu.idle_while_ready_ns ?? 0)],
  ["other processes", "made-up", (cpu) => cpu.others_ns ?? 0],
  ["stolen", "error", (cpu) => cpu.stolen_ns ?? 0],
];

/** @param {Palette} palette */
function timeCard(palette) {
  const all = Object.entries(summary.scheduler?.by_cpu ?? {})
    .map(([number, cpu]) => ({ number, times: TIME_PARTS.map(([, , ns]) => ns(cpu)) }))
    .filter(({ times }) => sum(times) > 0);
  if (all.length === 0) return [];
  const parts = TIME_PARTS.map(([name, colour], i) => ({
    name,
    look: paint(palette.ramp([colour, colour])(0), "square"),
    values: all.map(({ times }) => times[i] / sum(times)),
  })).filter(({ values }) => greatest(values) > 0);
  const score = summary.scheduler?.score;
  const about = score
    ? `Score ${score.toFixed(2)}: an ideal scheduler would do the same tasks in ${inPercent(score)} of the time.`
    : "With --task, this also has the idle time in which a task was ready, and a score.";
  const every = roundUp(all.length / 8);
  const bars = barChart(palette, {
    about: "Each CPU's time, divided by use",
    series: parts.map(({ values, look }) => ({ values, colour: look.fill })),
    labels: all.flatMap(({ number }, i) => (i % every ? [] : [[i + 0.5, `CPU ${number}`]])),
    top: [1, "100%"],
  });
  const legend = parts.map(({ name, look, values }) =>
    swatch(`${name} ${inPercent(sum(values) / all.length)}`, look),
  );
  const rows = all.map(({ number }, i) => [
    `CPU\u00a0${number}`,
    ...parts.map(({ values }) => inPercent(values[i])),
  ]);
  const tables =
    all.length > MAX_LISTED_CPUS ? [] : [table(["", ...parts.map(({ name }) => name)], rows)];
  return [card("Where the time went, by CPU", about, bars, el("ul.legend", ...legend), ...tables)];
}

function worstWaitsCard() {
  const rows = (summary.scheduler?.worst_waits ?? []).map((wait) => [
    duration(wait.waited_ns),
    el(
      "div",
      el(
        "p",
        list([
          spoken(wait.node),
          wait.cpu !== null && `CPU ${wait.cpu}`,
          `from ${wait.ready_ns ? duration(wait.ready_ns) : "the start"}`,
        ]),
      ),
      ...wait.meanwhile.map(({ name, pid, cpu, ran_ns }) =>
        el("p.bad", `“${name}” (pid ${pid}) ran up to ${duration(ran_ns)} on CPU ${cpu}`),
      ),
      el("p.quiet", `other nodes made ${counted(wait.moves_meanwhile, "move")}`),
    ),
  ]);
  const about = "From enabled to moving, less the node's own task; and what ran meanwhile.";
  return rows.length === 0 ? [] : [card("The worst waits", about, table([], rows))];
}

/** @param {Palette} palette */
function overTimeCard(palette) {
  const { sliceNs, longest } = data.latency;
  const [rows, cells] = [Object.keys(longest).map(Number), Object.values(longest)];
  if (rows.length === 0) return [];
  const about = `The longest wait from enabled to moving, in each ${duration(sliceNs)}. Blank: no move.`;
  const end = sliceNs * greatest(cells.map((row) => row.length));
  const map = heatMap(palette, {
    about,
    rows,
    cells,
    labels: ticks(0, end, 6).map((ns) => [ns / sliceNs, instant(ns)]),
    describe: (row, column) => `CPU ${rows[row]} at ${duration(column * sliceNs)}`,
  });
  return [card("Hand-offs over time, by CPU", about, ...map, ...cpuTable())];
}

/** @param {Latencies} latencies @param {"p50" | "p99"} figure */
const bothLatencies = ({ wake_latency_ns: handOff, unpark_latency_ns: wakeUp }, figure) =>
  [handOff, wakeUp].map((ns) => (ns ? duration(ns[figure]) : "–"));

function cpuTable() {
  const all = Object.entries(summary.scheduler?.by_cpu ?? {});
  const isCut = all.length > MAX_LISTED_CPUS;
  if (isCut)
    all.sort(([, a], [, b]) => (b.wake_latency_ns?.p99 ?? 0) - (a.wake_latency_ns?.p99 ?? 0));
  const rows = all
    .slice(0, MAX_LISTED_CPUS)
    .map(([number, cpu]) => [
      `CPU\u00a0${number}`,
      count(cpu.moves),
      ...bothLatencies(cpu, "p99"),
      ...[cpu.idle_ns, cpu.stolen_ns].map((ns) => (ns === null ? "–" : duration(ns))),
    ]);
  const heads = [
    isCut ? `slowest of ${all.length}` : "",
    "moves",
    "hand-off p99",
    "wake-up p99",
    "idle",
    "stolen",
  ];
  return rows.length === 0 ? [] : [table(heads, rows)];
}

/** @param {Palette} palette */
function pairCard(palette) {
  const rows = [...new Set(data.pairs.flatMap(([from, to]) => [from, to]))].sort((a, b) => a - b);
  if (rows.length === 0 || rows.length > 1024) return [];
  const rank = new Map(rows.map((cpu, i) => [cpu, i]));
  const [cells, samples] = [0, 1].map(() => rows.map(() => rows.map(() => 0)));
  for (const [from, to, times, mean] of data.pairs) {
    const [row, column] = [rank.get(from) ?? 0, rank.get(to) ?? 0];
    [cells[row][column], samples[row][column]] = [Math.max(1, mean), times];
  }
  const about =
    "The mean wait, by the CPU of the enabling move (row) and of the move that it enabled (column).";
  const every = 2 ** Math.ceil(Math.log2(Math.max(1, rows.length / 8)));
  const map = heatMap(palette, {
    about,
    rows,
    cells,
    labels: rows.flatMap((cpu, i) =>
      i % every ? [] : [[i + 0.5, rows.length > 4 ? `${cpu}` : `to CPU ${cpu}`]],
    ),
    describe: (row, column) =>
      `${counted(samples[row][column], "hand-off")} from CPU ${rows[row]} to ${rows[column]}`,
  });
  const distances = Object.entries(DISTANCES).flatMap(([key, name]) => {
    const latencies = summary.scheduler?.by_distance[key];
    if (!latencies) return [];
    const [median, p99] = [bothLatencies(latencies, "p50"), bothLatencies(latencies, "p99")];
    return [[name, median[0], p99[0], median[1], p99[1]]];
  });
  const heads = ["from the waker", "hand-off median", "p99", "wake-up median", "p99"];
  return [
    card(
      "Hand-offs by pair of CPUs",
      about,
      ...map,
      ...(distances.length ? [table(heads, distances)] : []),
    ),
  ];
}
