// The words beside the graph: what has just happened, and the selected node.

const PROGRESS = [
  summary.synchronizer === false ? "Not settled" : "Stabilizing",
  "Legitimate",
  "Settled",
  "Silent",
];
const MAX_LISTED_NEIGHBOURS = 40;

/** The latest event, at a frame that has had one. @param {number} frame */
const eventAt = (frame) => summary.events[timeline.events[frame] - 1];

/** What the nodes drawn follow, if those of each part agree; and else nothing. @param {Cursor} cursor */
function agreedLeaders(cursor) {
  const up = [...cursor.states].map((state) => states[state]).filter((state) => !state.isCrashed);
  const branches = up.flatMap(({ branch }) => (branch ? [branch] : []));
  const followed = [...new Map(branches.map((branch) => [branch.leader, branch])).values()];
  const areRight = branches.every(({ madeUp, isRival }) => !madeUp && !isRival);
  const isSplit = (eventAt(cursor.frame)?.parts ?? 1) > 1;
  return areRight || (followed.length === 1 && !isSplit) ? followed : [];
}

/** @param {Cursor} cursor */
const leadingPlaces = (cursor) =>
  agreedLeaders(cursor).flatMap(({ leader, madeUp }) =>
    madeUp ? [] : (placeOfId.get(leader) ?? []),
  );

/** @param {Cursor} cursor */
function describeLeader(cursor) {
  const agreed = agreedLeaders(cursor);
  if (agreed.length === 0) return "not agreed";
  if (agreed.length > 2) return `one in each of ${count(agreed.length)} parts`;
  const each = agreed.map(({ leader, madeUp }) => {
    const place = placeOfId.get(leader);
    if (place === undefined) return `${madeUp ? "made-up " : ""}id ${leader}`;
    return `${spoken(names[place])} (id ${leader})${madeUp ? ", which is gone" : ""}`;
  });
  return each.join(" and ") + (nodeCount < summary.topology.nodes ? ", among those drawn" : "");
}

/** @param {Cursor} cursor */
function describeEvent(cursor) {
  const { frame } = cursor;
  const step = `Step ${count(timeline.step[frame])}`;
  const time = isTimed ? `, at ${duration(timeline.ns[frame])}` : "";
  if (frame === 0) return timeline.step[0] === 0 ? "The start configuration." : `${step}${time}.`;
  if (isEvent(frame)) return `${step}${time}: an event, ${eventAt(frame).event}.`;
  if (timeline.span[frame] > 1)
    return `${step}${time}: a sample, ${count(timeline.span[frame])} steps after the last.`;

  const changed = tracks.state.changedIn(frame);
  const moves = timeline.moves[frame] - timeline.moves[frame - 1];
  const who =
    changed.length === 1
      ? spoken(names[changed[0]])
      : `${count(changed.length)} of the nodes drawn`;
  if (timeline.faults[frame] > timeline.faults[frame - 1])
    return `${step}${time}: an injected fault hits ${who}.`;
  if (moves > 1 || changed.length > 1)
    return `${step}${time}: ${count(Math.max(moves, changed.length))} nodes move at once.`;
  if (changed.length === 0) return `${step}${time}: a node that is not drawn moves.`;
  const { rule, cpu } = cursor.cause(changed[0]);
  return `${step}${time}: ${who} applies rule ${rule}${typeof cpu === "number" ? ` on CPU ${cpu}` : ""}.`;
}

/** @param {Cursor} cursor */
function showMoment(cursor) {
  const { frame } = cursor;
  const isViolation = frame === lastFrame && summary.violations.length > 0;
  byId("progress").textContent = isViolation ? "Violation" : PROGRESS[timeline.progress[frame]];
  byId("event").textContent = describeEvent(cursor);

  /** @param {string} name @param {string} value */
  const gauge = (name, value, tag = "div") => {
    const shown = el("dd", value);
    shown.id = `now-${name.toLowerCase().replace(" ", "-")}`;
    return el(tag, el("dt", name), shown);
  };
  const { roundBound } = data.stages[timeline.events[frame]];
  const bound =
    timeline.progress[frame] === 0 && roundBound !== null ? ` ≤ ${count(roundBound)}` : "";
  byId("gauges").replaceChildren(
    gauge("Round", count(timeline.round[frame]) + bound),
    ...(hasRoots ? [gauge("Error roots", count(timeline.roots[frame]))] : []),
    ...(hasErrors ? [gauge("In error", count(timeline.errors[frame]))] : []),
    ...(hasClocks ? [] : [gauge("Can move", count(timeline.enabled[frame]))]),
    ...(hasMadeUpLeaders ? [gauge("Misled", count(timeline.misled[frame]))] : []),
    ...(summary.faults > 0 ? [gauge("Injected", count(timeline.faults[frame]))] : []),
    ...(buildsTree ? [gauge("Leader", describeLeader(cursor), "div.wide")] : []),
  );
}

/** The node at fault, while the violation is on show. @param {Cursor} cursor */
const culpritAt = (cursor) => (cursor.frame === lastFrame ? data.culprit : null);

/** @param {Cursor} cursor @param {number} place */
function describeRule(cursor, place) {
  const note = cursor.note(place);
  if (!note) return el("p.quiet", "Which rule is enabled here was not recorded.");
  return el(
    "p",
    el("b", note.rule === null ? "Disabled." : `Rule ${note.rule} is enabled.`),
    " ",
    note.reason,
  );
}

/**
 * Explains the violation. If it is a move of this node, also gives the configuration that the node
 * should have read.
 * @param {number} place
 */
function describeViolation(place) {
  const { expected, found, step } = summary.violations[0];
  const text = [
    el("p.bad", el("b", "Expected"), ` ${expected}.`),
    el("p.bad", el("b", "Found"), ` ${found}.`),
  ];
  const isItsMove =
    lastFrame > 0 &&
    step === timeline.step[lastFrame] &&
    timeline.span[lastFrame] === 1 &&
    tracks.state.changedIn(lastFrame).includes(place);
  if (!isItsMove) return { text, before: null };

  const before = new Cursor();
  before.seek(lastFrame - 1);
  text.push(el("p", "Below are the states just before the move."));
  return { text, before };
}

/** @param {Cursor} cursor @param {number | null} place @param {(place: number) => void} select */
function showNode(cursor, place, select) {
  if (place === null) {
    const hint =
      "Select a node to see its state, its neighbours', and which rule is enabled and why.";
    byId("inspector").replaceChildren(el("p.quiet", hint));
    return;
  }
  const { text, before } =
    place === culpritAt(cursor)
      ? describeViolation(place)
      : { text: [describeRule(cursor, place)], before: null };
  if (cursor.state(place).isCrashed) return byId("inspector").replaceChildren(...text);
  const shown = before ?? cursor;
  const drawn = neighbours[place].length;
  const hidden = Math.max(0, shown.neighbours(place).length - MAX_LISTED_NEIGHBOURS);
  const unlisted = data.degrees[place] - drawn + hidden;
  const more = unlisted > 0 ? [el("p.quiet", `and ${counted(unlisted, "more neighbour")}`)] : [];
  if (!isSynchronized) {
    const states = describeStates(shown, place, select);
    return byId("inspector").replaceChildren(...text, states, ...more, glossary());
  }
  const isPast = !before && hasJustTicked(cursor, place);
  if (isPast) earlier.seek(cursor.frame - 1);
  const { curr, old } = shown.state(place);
  byId("inspector").replaceChildren(
    ...text,
    el("h3", isPast ? "What it read for the tick that it has just made" : "What it reads now"),
    ...describeReads(isPast ? earlier : shown, place, select),
    ...more,
    el("h3", "What it holds"),
    table(
      [],
      [
        ["curr", curr],
        ["old", old],
      ],
    ),
    glossary(),
  );
}

/** @param {number} other @param {number} place The selected node. @param {(place: number) => void} select */
const nodeLink = (other, place, select) =>
  other === place
    ? el("b", names[other])
    : button("button.link", names[other], () => select(other));

/** A node and its neighbours. @param {Cursor} cursor @param {number} place @param {(place: number) => void} select */
function describeStates(cursor, place, select) {
  const places = [place, ...cursor.neighbours(place).slice(0, MAX_LISTED_NEIGHBOURS)];
  const { heads, cells } = columnsOf(places.map((p) => cursor.state(p).text));
  const rows = places.map((p, i) => {
    const note = cursor.note(p);
    return [
      nodeLink(p, place, select),
      ...(isSynchronous ? [String(data.ids[p])] : []),
      ...cells[i],
      (note ? (note.rule ?? "–") : "?") + (note?.root ? "\u00a0◯" : ""),
    ];
  });
  return table(["", ...(isSynchronous ? ["id"] : []), ...heads, "rule"], rows);
}
