// What a node reads of its neighbours under the synchronizer: `old` or `curr`, and why.

/** The unison's rule on which the synchronous step rides. */
const TICK = "U";

/** The configuration just before a move. */
const earlier = new Cursor();

/** Whether a frame is a tick of this node. @param {Cursor} cursor @param {number} place */
const hasJustTicked = (cursor, place) =>
  timeline.span[cursor.frame] === 1 &&
  cursor.cause(place).rule === TICK &&
  tracks.state.changedIn(cursor.frame).includes(place);

/**
 * Each neighbour, and which of its variables is of the node's own time: `null` if neither is.
 * @param {Cursor} cursor @param {number} place
 */
function readsOf(cursor, place) {
  const own = cursor.state(place).clock;
  const next = own === (summary.period ?? 0) - 1 ? 0 : own + 1;
  const canTick = cursor.note(place)?.rule === TICK;
  return cursor.neighbours(place).map((other) => {
    const { clock } = cursor.state(other);
    /** @type {"old" | "curr" | null} */
    const variable = clock === own ? "curr" : canTick || clock === next ? "old" : null;
    return { other, variable };
  });
}

/** The named fields of a state such as `(dist 2, parent none)`, or else all of it. @param {string} text */
function fieldsOf(text) {
  const fields = /^\((.*)\)$/.exec(text)?.[1].split(", ") ?? [];
  const named = fields.map((field) => field.split(" "));
  // No neighbour reads a node's parent in the tree.
  const read = named.filter(([name]) => !buildsTree || name !== "parent");
  const isFlat = read.length > 0 && read.length < 4 && named.every(({ length }) => length === 2);
  return isFlat ? read : [["state", text]];
}

/** The heads and cells for some states: a column for each field, if they have the same. @param {string[]} texts */
function columnsOf(texts) {
  const all = texts.map(fieldsOf);
  const heads = all.map((fields) => fields.map(([name]) => name));
  return heads.every((names) => String(names) === String(heads[0]))
    ? { heads: heads[0], cells: all.map((fields) => fields.map(([, value]) => value)) }
    : { heads: ["state"], cells: texts.map((text) => [text]) };
}

/**
 * A table of what a node reads in a configuration, and the reasons.
 * @param {Cursor} cursor @param {number} place @param {(place: number) => void} select
 */
function describeReads(cursor, place, select) {
  const reads = readsOf(cursor, place).slice(0, MAX_LISTED_NEIGHBOURS);
  const all = [{ other: place, variable: /** @type {const} */ ("curr") }, ...reads];
  const texts = all.map(({ other, variable }) => cursor.state(other)[variable ?? "curr"]);
  const { heads, cells } = columnsOf(texts);
  const rows = all.map(({ other, variable }, i) => [
    nodeLink(other, place, select),
    String(data.ids[other]),
    cursor.state(other).pair,
    el(variable ? `span.${variable}` : "span", variable ?? "–"),
    ...cells[i],
  ]);
  const shown = table(["", "id", "clock", "reads", ...heads], rows);
  shown.className = "reads";

  /** @param {string | null} variable @param {string} why */
  const reason = (variable, why) => {
    const who = reads.filter((read) => read.variable === variable).map(({ other }) => names[other]);
    const some = who.length > 4 ? counted(who.length, "neighbour") : who.map(spoken).join(", ");
    const tag = variable ? [el(`span.${variable}`, variable), " "] : [];
    return who.length === 0
      ? []
      : [el("p", ...tag, `${variable ? "of" : "Nothing of"} ${some}: ${why}`)];
  };
  return [
    shown,
    ...reason("old", "one tick ahead, so curr is already of the next step."),
    ...reason("curr", "the same clock, so curr is of this step."),
    ...reason(null, "behind or out of step, so there is no tick. The table has curr."),
  ];
}

/** What the words in those tables mean. */
const glossary = () =>
  el(
    "p.quiet",
    isSynchronized
      ? "curr is a node's state in the synchronous algorithm, and old its state one tick earlier, " +
          "kept for neighbours that are behind. "
      : "",
    summary.algorithm === "leader"
      ? "age counts the steps since the last restart that it has heard of. A node whose leader no " +
          "neighbour bears out restarts at age 0, and older nodes join it: so made-up ids die."
      : "",
  );
