// The player: what is on show, and the buttons, keys and pointers that change it.

const cursor = new Cursor();
const graph = new GraphView();
const diagram = new Diagram();
const logicalTime = isSynchronized ? new LogicalTime() : null;
const markedFrames = new Set(animation.marks.map(([frame]) => frame));
/** @type {Palette} */
let palette;
/** @type {number | null} */
let selected = null;
/** The pending animation frame, while playing. @type {number | null} */
let playing = null;
let addressTimer = 0;

function draw() {
  graph.draw(cursor, palette, selected);
  diagram.draw(cursor.frame, palette, selected);
  showMoment(cursor);
  showNode(cursor, selected, select);
  logicalTime?.draw(cursor, palette, selected, select);
  const scrubber = field("scrubber");
  scrubber.value = String(diagram.positions[cursor.frame]);
  scrubber.setAttribute("aria-valuetext", describeEvent(cursor));
  // Browsers limit how often the address may change.
  clearTimeout(addressTimer);
  addressTimer = setTimeout(writeLink, 200);
}

function repaint() {
  palette = new Palette(/** @type {Colouring} */ (field("colour").value));
  byId("graph-legend").replaceChildren(...graphLegend(palette));
  byId("diagram-legend").replaceChildren(...diagramLegend(palette));
  showCards(palette);
  byId("cards").prepend(...eventsCard(reveal));
  diagram.isStale = true;
  draw();
}

/** @param {boolean} isDark */
function setTheme(isDark) {
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
  repaint();
}

/** @param {number | null} place */
function select(place) {
  selected = place;
  field("node").value = String(place ?? "");
  draw();
}

function pause() {
  if (playing !== null) cancelAnimationFrame(playing);
  playing = null;
  byId("play").textContent = "Play";
}

function play() {
  if (cursor.frame === lastFrame) cursor.seek(0);
  let [then, owed] = [performance.now(), 0];
  /** @param {number} now */
  const advance = (now) => {
    owed += (clamp(now - then, 0, 250) / 1000) * Number(field("speed").value);
    then = now;
    let frame = cursor.frame;
    while (frame < lastFrame && owed >= pauseBefore(frame + 1)) owed -= pauseBefore(++frame);
    if (frame !== cursor.frame) {
      cursor.seek(frame);
      draw();
    }
    if (frame === lastFrame) pause();
    else playing = requestAnimationFrame(advance);
  };
  playing = requestAnimationFrame(advance);
  byId("play").textContent = "Pause";
}

/** @param {number} frame */
function goTo(frame) {
  pause();
  cursor.seek(clamp(frame, 0, lastFrame));
  draw();
}

/** @param {string | null} name */
const placeOfName = (name) => (name !== null && names.includes(name) ? names.indexOf(name) : null);

/** Actions by the id of their button, if they have one, each with its keys. @type {Record<string, [string[], () => void]>} */
const ACTIONS = {
  play: [[" "], () => (playing === null ? play() : pause())],
  "to-start": [["Home"], () => goTo(0)],
  "to-end": [["End"], () => goTo(lastFrame)],
  "step-back": [["ArrowLeft"], () => goTo(cursor.frame - 1)],
  "step-on": [["ArrowRight"], () => goTo(cursor.frame + 1)],
  "round-back": [["Shift+ArrowLeft"], () => goTo(nextFrame(cursor.frame, -1, endsRound))],
  "round-on": [["Shift+ArrowRight"], () => goTo(nextFrame(cursor.frame, 1, endsRound))],
  "mark-back": [["["], () => goTo(nextFrame(cursor.frame, -1, (frame) => markedFrames.has(frame)))],
  "mark-on": [["]"], () => goTo(nextFrame(cursor.frame, 1, (frame) => markedFrames.has(frame)))],
  "node-on": [["j"], () => select(((selected ?? -1) + 1) % nodeCount)],
  "node-back": [["k"], () => select(((selected ?? 0) + nodeCount - 1) % nodeCount)],
  "no-node": [["Escape"], () => select(null)],
  "time-in": [
    ["+", "="],
    () => {
      diagram.zoomBy(3, cursor.frame);
      draw();
    },
  ],
  "time-out": [
    ["-"],
    () => {
      diagram.zoomBy(1 / 3, cursor.frame);
      draw();
    },
  ],
  "graph-in": [
    [],
    () => {
      graph.zoomBy(2, selected);
      draw();
    },
  ],
  "graph-out": [
    [],
    () => {
      graph.zoomBy(1 / 2, selected);
      draw();
    },
  ],
  theme: [["t"], () => setTheme(document.documentElement.dataset.theme !== "dark")],
  "next-colour": [
    ["c"],
    () => {
      const colour = /** @type {HTMLSelectElement} */ (field("colour"));
      colour.selectedIndex = (colour.selectedIndex + 1) % colour.length;
      repaint();
    },
  ],
};

/** @param {KeyboardEvent} event */
function onKey(event) {
  const { key, target } = event;
  // The list of nodes is searched by typing, and Space works the control that has the focus.
  const isControl = target instanceof HTMLSelectElement || target instanceof HTMLButtonElement;
  const isTaken = key === " " ? isControl : target === field("node") && /^[\p{L}\d]$/u.test(key);
  if (isTaken || event.ctrlKey || event.metaKey || event.altKey) return;
  const name = key.length === 1 ? key.toLowerCase() : (event.shiftKey ? "Shift+" : "") + key;
  const action = Object.values(ACTIONS).find(([keys]) => keys.includes(name))?.[1];
  if (!action) return;
  event.preventDefault();
  action();
  if (!event.repeat) writeLink();
}

function listenToPointers() {
  let dragged = 0;
  graph.canvas.addEventListener("pointerdown", () => {
    dragged = 0;
  });
  graph.canvas.addEventListener("pointermove", (event) => {
    const place = graph.nodeAt(event.offsetX, event.offsetY);
    graph.canvas.title = place === null ? "" : names[place];
    graph.canvas.style.cursor = place !== null ? "pointer" : graph.zoom > 1 ? "grab" : "";
    if (event.buttons !== 1) return;
    dragged += Math.hypot(event.movementX, event.movementY);
    graph.drag([event.movementX, event.movementY]);
    draw();
  });
  graph.canvas.addEventListener("click", (event) => {
    if (dragged < 5) select(graph.nodeAt(event.offsetX, event.offsetY));
  });
  /** @param {PointerEvent} event */
  const scrub = (event) => {
    if (event.buttons !== 1) return;
    const place = diagram.nodeAt(event.offsetX, event.offsetY);
    if (place !== null && event.type === "pointerdown") select(place);
    else goTo(diagram.frameAt(event.offsetX));
  };
  diagram.canvas.addEventListener("pointerdown", scrub);
  diagram.canvas.addEventListener("pointermove", scrub);
  logicalTime?.canvas.addEventListener("click", (event) => {
    const cell = logicalTime.cellAt(event.offsetX, event.offsetY);
    if (cell?.frame !== undefined) goTo(cell.frame);
    select(cell?.place ?? null);
  });
  addEventListener("click", writeLink);
}

/** @param {string} id @param {string[][]} options Texts and values. @param {(value: string) => void} choose */
function offer(id, options, choose) {
  const list = field(id);
  list.append(...options.map(([text, value]) => new Option(text, value ?? text)));
  list.addEventListener("change", () => choose(list.value));
  if (list.parentElement) list.parentElement.hidden = options.length < 2;
}

/** Follows an address such as `#step=40&node=Denver`. */
function followLink() {
  const link = new URLSearchParams(location.hash.slice(1));
  if (link.has("step")) goTo(lastAtMost(timeline.step, Number(link.get("step"))));
  if (link.has("step") || link.has("node")) select(placeOfName(link.get("node")));
}

/** Keeps the address at what is on show, so that it can be passed on. */
function writeLink() {
  const link = new URLSearchParams({ step: String(timeline.step[cursor.frame]) });
  if (selected !== null) link.set("node", names[selected]);
  const isStart = cursor.frame === 0 && selected === null && location.hash === "";
  if (!isStart && location.hash !== `#${link}`) history.replaceState(null, "", `#${link}`);
}

/** Goes to a frame, from elsewhere on the page. @param {number} frame */
function reveal(frame) {
  goTo(frame);
  byId("player").scrollIntoView();
}

function showViolation() {
  goTo(lastFrame);
  select(data.culprit);
  if (data.culprit === null || graph.radius >= MIN_WRITTEN_RADIUS) return;
  // Close enough to read the states around it.
  graph.zoomBy((1.2 * MIN_WRITTEN_RADIUS) / graph.radius, data.culprit);
  draw();
}

function main() {
  showHeading();
  showStory();
  showAlerts(() => {
    showViolation();
    reveal(lastFrame);
  });
  byId("logical").hidden = !isSynchronized;
  showNotices();

  const byName = new Intl.Collator("en", { numeric: true });
  const nodes = names
    .map((name, place) => [name, String(place)])
    .sort(([a], [b]) => byName.compare(a, b));
  offer("node", [["none", ""], ...nodes], (place) => select(place === "" ? null : Number(place)));
  offer(
    "colour",
    [
      ...(buildsTree ? [["leader"]] : []),
      ...(hasShades ? [["state"]] : []),
      ...(hasClocks ? [["clock"]] : []),
      ...(cpus.length ? [["CPU", "cpu"]] : []),
    ],
    repaint,
  );
  offer("axis", [["moves"], ...(isTimed ? [["time"]] : [])], (axis) => {
    diagram.setAxis(axis === "time" ? "time" : "moves");
    draw();
  });
  for (const [id, [, action]] of Object.entries(ACTIONS)) {
    document.getElementById(id)?.addEventListener("click", action);
  }
  field("scrubber").addEventListener("input", () =>
    goTo(lastAtMost(diagram.positions, Number(field("scrubber").value))),
  );
  addEventListener("keydown", onKey);
  addEventListener("hashchange", followLink);
  listenToPointers();

  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  prefersDark.addEventListener("change", () => setTheme(prefersDark.matches));
  cursor.seek(0);
  setTheme(prefersDark.matches);
  new ResizeObserver(() => {
    diagram.isStale = true;
    draw();
  }).observe(graph.canvas);
  if (summary.violations.length > 0) showViolation();
  followLink();
}

main();
