// What page.rs wrote into the page. Nodes go by their place in the excerpt that is drawn.

/**
 * @typedef {"fault" | "event" | "stabilized" | "made-up ids gone" | "settled" | "silent" |
 *   "violation"} Milestone
 * @typedef {{kind: "start" | "fault" | "event" | "move", rule?: string, cpu?: number | null}} Cause
 * @typedef {{rule: string | null, reason: string, root: boolean}} Note
 * @typedef {[text: string, inError: number, clock: number, leaderOrColour?: number,
 *   standing?: number, dist?: number, parent?: number | null]} StateRow
 * @typedef {Record<"step" | "span" | "moves" | "round" | "ns" | "faults" | "roots" | "errors" |
 *   "events" | "misled" | "enabled" | "progress", number[]> &
 *   Record<"states" | "notes", number[][]>} Frames
 *
 * @typedef {{moves: number, rounds: number, seconds: number | null}} Mark
 * @typedef {Record<"samples" | "p50" | "p90" | "p99" | "max", number> &
 *   {by_power_of_two: number[]}} Distribution
 * @typedef {{node: string, moves: number}} Activity
 * @typedef {{check: string, step: number | null, node: string | null, cpu: number | null,
 *   expected: string, found: string}} Violation
 * @typedef {Record<"wake_latency_ns" | "unpark_latency_ns", Distribution | null>} Latencies
 * @typedef {Latencies & {moves: number} & Record<"idle_ns" | "stolen_ns" | "own_ns" |
 *   "task_ns" | "others_ns" | "idle_while_ready_ns", number | null>} CpuFigures
 * @typedef {Record<"ready_ns" | "moved_ns" | "waited_ns" | "moves_meanwhile", number> &
 *   {node: string, cpu: number | null,
 *   meanwhile: {pid: number, name: string, cpu: number, ran_ns: number}[]}} WorstWait
 * @typedef {{node: string, thread_id: number | null, cpu: number | null, enabled_ns: number,
 *   waited_ns: number, moved: boolean}} Waited
 *
 * @typedef {object} Summary The part of `--json` that the page shows.
 * @property {string} verdict
 * @property {string} ending
 * @property {string} algorithm
 * @property {string | null} mode
 * @property {boolean | null} synchronizer
 * @property {number | null} period
 * @property {{nodes: number, edges: number, diameter: number, diameter_is_exact: boolean}} topology
 * @property {Mark | null} stabilization
 * @property {Mark | null} silence
 * @property {Mark | null} settled
 * @property {{node: string, id: number} | null} leader
 * @property {{believers_at_start: number, vanished: Mark | null} | null} made_up_leaders
 * @property {{event: string, recovered: boolean, rounds: number | null, moves: number | null,
 *   parts: number, diameter: number, leaders: {node: string, id: number, nodes: number}[]}[]} events
 * @property {number} faults
 * @property {number} moves
 * @property {Record<string, number>} moves_by_rule
 * @property {number | null} seconds
 * @property {{figure: string, measured: number, bound: number, formula: string}[]} bounds
 * @property {{recoveries: number} &
 *   Record<"time_ns" | "rounds" | "spread_nodes", Distribution | null> | null} recovery
 * @property {{moves_per_round: number | null, longest_overtaken: Activity | null,
 *   least_active: Activity, most_active: Activity} | null} daemon
 * @property {{wake_latency_ns: Distribution, unpark_latency_ns: Distribution | null,
 *   lock_wait_ns: Distribution, migrations: number | null, by_cpu: Record<string, CpuFigures>,
 *   by_distance: Record<string, Latencies>, worst_waits: WorstWait[]} &
 *   Record<"score" | "idle_while_ready" | "taken_by_others" | "task_cost", number | null> |
 *   null} scheduler
 * @property {{version: string, command_line: string[], kernel: string | null,
 *   policy: string | null, sched_ext: string | null, governor: string | null,
 *   cpu_quota: number | null, observer_wait_seconds: number} | null} machine
 * @property {string | null} unproved
 * @property {number | null} overlaps
 * @property {{message: string}[]} findings
 * @property {{message: string}[]} stuck
 * @property {Waited[]} waits
 * @property {Violation[]} violations
 *
 * @typedef {object} Data
 * @property {Summary} summary
 * @property {string | null} seed
 * @property {boolean} buildsTree
 * @property {{cut: number[][], roundBound: number | null}[]} stages The start, and each event.
 * @property {[rule: string, note: string][]} ruleNotes
 * @property {string} reason For the verdict, as the text gives it.
 * @property {string[]} caveats What the verdict does not cover, and how the run was chosen.
 * @property {string[]} meanings Each violation in plain words.
 * @property {number | null} culprit The node of the first.
 * @property {string[]} names
 * @property {number[]} degrees In the whole network.
 * @property {number[]} ids Empty if the algorithm has none.
 * @property {number[]} edges The two ends of each, in a row.
 * @property {{points: [number, number][], spacing: number, stretches: boolean,
 *   wraps: number[]}} layout
 * @property {{nodesPerColumn: number, names: string[], fewest: number[], most: number[],
 *   byCpu: Record<string, number[]>}} workload
 * @property {{sliceNs: number, longest: Record<string, number[]>}} latency
 * @property {[from: number, to: number, samples: number, meanNs: number][]} pairs
 * @property {{frames: Frames, marks: [number, Milestone][], states: StateRow[],
 *   births: [frame: number, [place: number, time: number][]][],
 *   causes: Cause[], notes: (Note | null)[]}} animation
 */

/** @type {Data} */
const data = JSON.parse(document.getElementById("data")?.textContent ?? "");
const { summary, names, animation } = data;
const timeline = animation.frames;
const nodeCount = names.length;
const lastFrame = timeline.step.length - 1;
const isTimed = timeline.ns[lastFrame] > 0;
const cpus = Object.keys(data.workload.byCpu).map(Number);
const placeOfId = new Map(data.ids.map((id, place) => [id, place]));

const { buildsTree } = data;
/** Whether the algorithm was written for lock step, and whether the synchronizer ran it. */
const isSynchronous = summary.synchronizer !== null;
const isSynchronized = summary.synchronizer === true;
const hasEvents = summary.events.length > 0;
/** As `Standing` in changes.rs. */
const [FOLLOWS_MADE_UP, FOLLOWS_RIVAL, CRASHED] = [1, 2, 3];

const states = animation.states.map(([lines, inError, clock, key, standing, dist, parent]) => {
  const [text, old] = lines.split("\n");
  const [madeUp, isRival] = [standing === FOLLOWS_MADE_UP, standing === FOLLOWS_RIVAL];
  return {
    text,
    /** Under the synchronizer, the text is the unison's pair and then `curr`. */
    pair: text.split(" ")[0],
    curr: isSynchronized ? text.slice(text.indexOf(" ") + 1) : text,
    old,
    inError: inError === 1,
    isCrashed: standing === CRASHED,
    clock,
    /** The number of its colour, unless it is coloured by clock or by leader. */
    shade: key ?? clock,
    parent: parent ?? null,
    branch: buildsTree ? { leader: key ?? 0, madeUp, isRival, dist: dist ?? 0 } : null,
  };
});
/** @typedef {(typeof states)[number]} State */

const hasClocks = summary.period !== null;
/** Whether there is more to a state than a clock or a place in a tree. */
const hasShades = !buildsTree && (isSynchronous || !hasClocks);
const hasRoots = hasClocks || timeline.roots.some((roots) => roots > 0);
const hasErrors = timeline.errors.some((errors) => errors > 0);
const hasMadeUpLeaders = timeline.misled.some((misled) => misled > 0);

/** @type {number[][]} */
const neighbours = names.map(() => []);
for (let i = 0; i < data.edges.length; i += 2) {
  neighbours[data.edges[i]].push(data.edges[i + 1]);
  neighbours[data.edges[i + 1]].push(data.edges[i]);
}
