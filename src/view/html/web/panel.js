// The words beside the graph: what has just happened, and the selected node.

const PROGRESS = ["Stabilizing", "Legitimate", "Settled", "Silent"];
const MAX_LISTED_NEIGHBOURS = 40;

/** The id that every node drawn follows, if there is one. @param {Cursor} cursor */
function agreedLeader(cursor) {
  const leader = cursor.state(0).branch?.leader;
  if (leader === undefined) return null;
  return cursor.states.every((state) => states[state].branch?.leader === leader) ? leader : null;
}

/** @param {Cursor} cursor */
function describeLeader(cursor) {
  const id = agreedLeader(cursor);
  if (id === null) return "not agreed";
  const place = placeOfId.get(id);
  const unnamed = `${cursor.state(0).branch?.madeUp ? "made-up " : ""}id ${id}`;
  const among = nodeCount < summary.topology.nodes ? ", among those drawn" : "";
  return (place === undefined ? unnamed : `${spoken(names[place])} (id ${id})`) + among;
}

/** @param {Cursor} cursor */
function describeEvent(cursor) {
  const { frame } = cursor;
  const step = `Step ${count(timeline.step[frame])}`;
  const time = isTimed ? `, at ${duration(timeline.ns[frame])}` : "";
  if (frame === 0) return timeline.step[0] === 0 ? "The start configuration." : `${step}${time}.`;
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
  const bound =
    timeline.progress[frame] === 0 && data.roundBound !== null ? ` ≤ ${count(data.roundBound)}` : "";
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
  const shown = before ?? cursor;
  const listed = neighbours[place].slice(0, MAX_LISTED_NEIGHBOURS);
  const rows = [place, ...listed].map((p) => {
    const [{ text, branch }, note] = [shown.state(p), shown.note(p)];
    return [
      p === place ? el("b", names[p]) : button("button.link", names[p], () => select(p)),
      ...(branch
        ? [data.ids[p], text.split(" ")[0], branch.leader, branch.dist].map(String)
        : [text]),
      (note ? (note.rule ?? "–") : "?") + (note?.root ? "\u00a0◯" : ""),
    ];
  });
  const unlisted = data.degrees[place] - listed.length;
  const own = shown.state(place);
  byId("inspector").replaceChildren(
    ...text,
    table(["", ...(buildsTree ? ["id", "clock", "leader", "dist"] : ["state"]), "rule"], rows),
    ...(unlisted > 0 ? [el("p.quiet", `and ${counted(unlisted, "more neighbour")}`)] : []),
    ...(own.old
      ? [
          table(
            [],
            [
              ["curr", own.text.slice(own.text.indexOf(" ") + 1)],
              ["old", own.old],
            ],
          ),
        ]
      : []),
  );
}
