// The summary in words and tables.

/** @type {Record<string, string>} */
const TITLES = {
  unison: "Unison",
  leader: "Leader election",
  bfs: "BFS tree",
  boulinier: "Boulinier–Petit–Villain unison",
  couvreur: "Couvreur–Francez–Gouda unison",
  "emek-keren": "Emek–Keren unison",
  "devismes-johnen": "Devismes–Johnen unison",
  "min-plus-one": "Min-plus-one unison",
  "max-minus-one": "Max-minus-one unison",
  transformer: "Transformer",
};

/** @param {string} title @param {string} about @param {...Child} contents */
const card = (title, about, ...contents) =>
  el("section.card", el("h2", title), el("p.quiet", about), ...contents);

function showHeading() {
  const { nodes, edges, diameter, diameter_is_exact: isExact } = summary.topology;
  const algorithm = TITLES[summary.algorithm] ?? summary.algorithm;
  const title = `${algorithm} on ${counted(nodes, isTimed ? "thread" : "node")}`;
  byId("title").textContent = title;
  document.title = `${title} · unison-rt`;
  byId("facts").textContent = list([
    counted(edges, "edge"),
    `diameter ${isExact ? "" : "at most "}${count(diameter)}`,
    summary.period !== null && `period ${count(summary.period)}`,
    summary.mode && `${summary.mode} synchronizer`,
    summary.synchronizer === false && "no synchronizer",
    data.seed && `seed ${data.seed}`,
  ]);
  byId("verdict").className = summary.verdict;
  byId("verdict").append(el("b", summary.verdict), ` · ${data.reason}`);
}

function showStory() {
  /** @param {string} name @param {string} value @param {string} detail */
  const tile = (name, value, detail) =>
    byId("story").append(el("div", el("dt", name), el("dd", value, el("div.quiet", detail))));
  /** @param {string} name @param {Mark} mark */
  const moment = (name, { rounds, moves, seconds }, meaning = "") =>
    tile(
      `${name}${summary.faults > 0 ? ", at worst," : ""} after`,
      counted(rounds, "round"),
      list([counted(moves, "move"), seconds !== null && duration(seconds * 1e9), meaning]),
    );

  const {
    recovery,
    stabilization,
    made_up_leaders: madeUp,
    leader,
    silence,
    settled,
    seconds,
  } = summary;
  if (recovery)
    tile(
      "Faults injected on purpose",
      count(summary.faults),
      `recovered ${counted(recovery.recoveries, "time")}, counting the start`,
    );
  if (!stabilization)
    tile(
      summary.synchronizer === false ? "Silent" : "Stabilized",
      "not seen",
      "the run ended first",
    );
  else if (summary.synchronizer !== false) moment("Stabilized", stabilization);
  if (madeUp?.vanished && !recovery)
    moment("Made-up ids gone", madeUp.vanished, "ids that no node has");
  if (silence) moment("Silent", silence);
  else if (settled) moment("Settled", settled);
  for (const { event, recovered, rounds, leaders } of summary.events.slice(0, 2)) {
    const who =
      leaders.length === 1
        ? `${spoken(clip(leaders[0].node, 24))} leads`
        : leaders.length > 0 && counted(leaders.length, "leader");
    tile(
      `Then ${clip(event, 30)}`,
      recovered ? counted(rounds ?? 0, "round") : "not recovered",
      list([who]),
    );
  }
  const why =
    summary.algorithm === "leader" ? "the least id, so it wins" : "the root that was given";
  if (leader)
    tile(
      hasEvents ? "Leader at the end" : "Leader",
      spoken(clip(leader.node, 60)),
      `id ${leader.id}: ${why}`,
    );
  const speed =
    isTimed && seconds
      ? `${duration(seconds * 1e9)} · ${compact(summary.moves / seconds)} a second`
      : "in all";
  tile("Moves", count(summary.moves), speed);
}

/** Puts at the top what went wrong, and what the machine did to the run. @param {() => void} jump */
function showAlerts(jump) {
  summary.violations.forEach(({ check, step, node, cpu, expected, found }, i) => {
    byId("violations").append(
      card(
        `A check failed: ${data.meanings[i]}`,
        list([
          check,
          step !== null && `step ${count(step)}`,
          node && `node ${node}`,
          cpu !== null && `CPU ${cpu}`,
        ]),
        table(
          [],
          [
            ["expected", expected],
            ["found", found],
          ],
        ),
        ...chainOfWaits(),
        button("button", "Show it", jump),
      ),
    );
  });
  const overlaps = summary.overlaps
    ? [
        `${counted(summary.overlaps, "time")} two neighbours moved at once, until the threads stopped.`,
      ]
    : [];
  const messages = [...summary.stuck, ...summary.findings].map(({ message }) => message);
  byId("findings").append(
    ...[...data.caveats, ...overlaps, ...messages].map((text) => el("p.notice", text)),
  );
}

function chainOfWaits() {
  const rows = summary.waits.map((wait) => [
    wait.node,
    ...[wait.thread_id, wait.cpu].map((number) => String(number ?? "–")),
    duration(wait.enabled_ns, 7),
    duration(wait.waited_ns) + (wait.moved ? "" : " so far"),
  ]);
  const heading = el("h3", "The waits that led there; each node's move enabled the next");
  return rows.length === 0
    ? []
    : [heading, table(["node", "thread", "CPU", "enabled at", "waited"], rows)];
}

/** Says what the animation leaves out. */
function showNotices() {
  const [{ nodes }, edges] = [summary.topology, data.edges.length / 2];
  const notices = [
    nodeCount < nodes &&
      `Only the ${count(nodeCount)} nodes nearest to ${spoken(names[0])} are drawn, of ${count(nodes)}. ` +
        "Counters and figures cover them all.",
    edges > MAX_DRAWN_EDGES &&
      `One edge in ${Math.ceil(edges / MAX_DRAWN_EDGES)} is drawn, and all those of the selected node.`,
    timeline.step[0] > 0 &&
      "Only the violating step is shown, as it lies outside the nodes that were being followed.",
    lastExact < lastFrame &&
      `Every step is shown up to step ${count(timeline.step[lastExact])}. Right of the dotted line, the rest of ` +
        `the run is sampled in ${counted(lastFrame - lastExact, "frame")}, on a scale of its own` +
        `${summary.faults > 1 ? " and with no marks from the second fault on" : ""}. ` +
        "The last frame is the final configuration.",
  ];
  byId("notices").append(...notices.flatMap((text) => (text ? [el("p.notice", text)] : [])));
}

/** @param {(frame: number) => void} jump */
function eventsCard(jump) {
  const rows = summary.events.map(
    ({ event, recovered, rounds, moves, parts, diameter, leaders }, i) => {
      const named = leaders
        .slice(0, 6)
        .map(
          ({ node, id, nodes }) =>
            `${spoken(clip(node, 60))} (id ${id}) leads ${counted(nodes, "node")}`,
        );
      const facts = [
        recovered
          ? `recovered in ${counted(rounds ?? 0, "round")} and ${counted(moves ?? 0, "move")}`
          : "not seen to recover",
        parts > 1 && counted(parts, "part"),
        `diameter ${count(diameter)}`,
        ...named,
        leaders.length > named.length && counted(leaders.length - named.length, "more leader"),
      ];
      return [
        button("button.link", clip(event, 30), () => jump(lastAtMost(timeline.events, i) + 1)),
        list(facts),
      ];
    },
  );
  const about = "Each comes once all has settled. The parts of a split network take their turns.";
  return hasEvents ? [card("Events", about, table([], rows))] : [];
}

function boundsCard() {
  const rows = summary.bounds.map(({ figure, measured, bound, formula }) => {
    const bar = el(measured > bound ? "div.over" : "div");
    bar.style.width = `${Math.min(100, (100 * measured) / Math.max(1, bound))}%`;
    return [
      figure,
      el("b", count(measured)),
      el("div.meter", bar),
      count(bound),
      el("span.formula", formula),
    ];
  });
  const isUnfinished = summary.stabilization === null;
  const about = [
    isUnfinished
      ? "It did not stabilize; these are the counts until the run ended."
      : summary.faults > 0 || hasEvents
        ? "Each from the episode that came closest to its bound."
        : `What was measured${summary.unproved ? "" : ", and what is proved"}.`,
    summary.unproved && `None of these bounds is proved, as ${summary.unproved}.`,
    hasClocks && "There are n nodes, D is the diameter, and B the period.",
  ];
  const heads = ["", isUnfinished ? "so far" : "measured", "", "bound", ""];
  return rows.length === 0
    ? []
    : [card("Figures and bounds", about.filter(Boolean).join(" "), table(heads, rows))];
}

function runCard() {
  const { daemon, scheduler, machine } = summary;
  const overtaken = daemon?.longest_overtaken;
  const notes = new Map(data.ruleNotes);
  const byRule = Object.entries(summary.moves_by_rule).map(([rule, moves]) => [
    `rule ${rule}`,
    counted(moves, "move") + (notes.has(rule) ? `: a node ${notes.get(rule)}` : ""),
  ]);
  const rows = Object.entries({
    "moves a round": daemon?.moves_per_round?.toLocaleString("en", { maximumFractionDigits: 1 }),
    "longest wait":
      overtaken?.moves &&
      `node ${overtaken.node} stayed enabled for ${counted(overtaken.moves, "move")}`,
    migrations: scheduler?.migrations?.toLocaleString("en"),
    observer:
      machine?.observer_wait_seconds &&
      `kept nodes waiting for ${duration(machine.observer_wait_seconds * 1e9)}, which hand-offs include`,
    machine:
      machine &&
      list([
        machine.kernel,
        machine.policy && `policy ${machine.policy}`,
        machine.sched_ext && `sched_ext ${machine.sched_ext}`,
        machine.governor && `governor ${machine.governor}`,
        machine.cpu_quota !== null && `quota ${machine.cpu_quota.toFixed(2)} CPUs`,
      ]),
    command:
      machine &&
      machine.command_line.map((word, i) => (i ? word : word.split("/").pop())).join(" "),
    version: machine?.version,
  }).flatMap(([name, text]) => (text ? [[name, text]] : []));
  return card("The run", "Its moves, and how fairly they came.", table([], [...byRule, ...rows]));
}
