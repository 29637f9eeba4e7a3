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
  const step = `Step ${count(film.step[frame])}`;
  const time = isTimed ? `, at ${duration(film.ns[frame])}` : "";
  if (frame === 0) return film.step[0] === 0 ? "The start configuration." : `${step}${time}.`;
  if (film.span[frame] > 1)
    return `${step}${time}: a sample, ${count(film.span[frame])} steps after the last.`;

  const changed = tracks.state.changedIn(frame);
  const moves = film.moves[frame] - film.moves[frame - 1];
  const who =
    changed.length === 1
      ? spoken(names[changed[0]])
      : `${count(changed.length)} of the nodes drawn`;
  if (film.faults[frame] > film.faults[frame - 1]) return `${step}${time}: a fault hits ${who}.`;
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
  byId("progress").textContent = isViolation ? "Violation" : PROGRESS[film.progress[frame]];
  byId("event").textContent = describeEvent(cursor);

  /** @param {string} name @param {string} value */
  const gauge = (name, value, tag = "div") => {
    const shown = el("dd", value);
    shown.id = `now-${name.toLowerCase().replace(" ", "-")}`;
    return el(tag, el("dt", name), shown);
  };
  const bound =
    film.progress[frame] === 0 && data.roundBound !== null ? ` ≤ ${count(data.roundBound)}` : "";
  byId("gauges").replaceChildren(
    gauge("Round", count(film.round[frame]) + bound),
    gauge("Roots", count(film.roots[frame])),
    gauge("In error", count(film.errors[frame])),
    ...(hasMadeUpLeaders ? [gauge("Misled", count(film.misled[frame]))] : []),
    ...(summary.faults > 0 ? [gauge("Faults", count(film.faults[frame]))] : []),
    ...(buildsTree ? [gauge("Leader", describeLeader(cursor), "div.wide")] : []),
  );
}

/** A state's plain fields, and its groups of fields such as `old` and `curr`. */
const fieldPaths = [].map((path, index) => ({ index, parts: path.split(".") }));
const plainFields = fieldPaths.filter(({ parts }) => parts.length === 1).reverse();
/** @type {Map<string, typeof fieldPaths>} */
const fieldGroups = new Map();
for (const path of fieldPaths.filter(({ parts }) => parts.length > 1)) {
  fieldGroups.set(path.parts[0], [...(fieldGroups.get(path.parts[0]) ?? []), path]);
}

/** @param {State} state @param {typeof fieldPaths} fields */
function valuesOf(state, fields) {
  const values = state.values.split("|");
  return fields.map(({ index }) => values[index].replace("-", "−") || "none");
}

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

/** @param {Cursor} cursor @param {number | null} place @param {(place: number) => void} select */
function showNode(cursor, place, select) {
  if (place === null) {
    const hint =
      "Select a node to see its state, its neighbours', and which rule is enabled and why.";
    byId("inspector").replaceChildren(el("p.quiet", hint));
    return;
  }
  const listed = neighbours[place].slice(0, MAX_LISTED_NEIGHBOURS);
  const rows = [place, ...listed].map((p) => {
    const [state, note] = [cursor.state(p), cursor.note(p)];
    return [
      p === place ? el("b", names[p]) : button("button.link", names[p], () => select(p)),
      ...(state.branch ? [String(data.ids[p])] : []),
      state.values,
      ...(state.branch ? [String(state.branch.leader), String(state.branch.dist)] : []),
      (note ? (note.rule ?? "–") : "?") + (note?.root ? "\u00a0(root)" : ""),
    ];
  });
  const unlisted = data.degrees[place] - listed.length;
  const groups = [...fieldGroups];
  byId("inspector").replaceChildren(
    describeRule(cursor, place),
    table(["", ...(buildsTree ? ["id", "state", "leader", "dist"] : ["state"]), "rule"], rows),
    ...(unlisted > 0 ? [el("p.quiet", `and ${counted(unlisted, "more neighbour")}`)] : []),
    ...(groups.length === 0
      ? []
      : [
          table(
            ["", ...groups[0][1].map(({ parts }) => parts.slice(1).join("."))],
            groups.map(([name, fields]) => [name, ...valuesOf(cursor.state(place), fields)]),
          ),
        ]),
  );
}
