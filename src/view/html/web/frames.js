// Moving through the frames, in both directions, and laying them along an axis.

/** A value for each node, which the frames change. */
class Track {
  /**
   * @param {number[][]} packed For each frame, records of `size` numbers, the first a gap in places.
   * @param {number} size
   * @param {number} offset Where in a record this track's value is.
   */
  constructor(packed, size, offset) {
    const total = sum(packed.map((records) => records.length / size));
    this.places = new Int32Array(total);
    this.before = new Int32Array(total);
    this.after = new Int32Array(total);
    /** The changes of frame `f` are those from `starts[f]` to `starts[f + 1]`. */
    this.starts = [0];
    const values = new Int32Array(nodeCount);
    let change = 0;
    for (const records of packed) {
      for (let i = 0, place = 0; i < records.length; i += size, change++) {
        this.places[change] = place += records[i];
        this.before[change] = values[place];
        this.after[change] = values[place] = records[i + offset];
      }
      this.starts.push(change);
    }
  }

  /** @param {Int32Array} values @param {number} from @param {number} to Both are frames. */
  carry(values, from, to) {
    const [done, wanted] = [this.starts[from + 1], this.starts[to + 1]];
    for (let i = done; i < wanted; i++) values[this.places[i]] = this.after[i];
    for (let i = done - 1; i >= wanted; i--) values[this.places[i]] = this.before[i];
  }

  /** @param {number} frame */
  changedIn(frame) {
    return this.places.subarray(this.starts[frame], this.starts[frame + 1]);
  }
}

const tracks = {
  state: new Track(timeline.states, 3, 1),
  cause: new Track(timeline.states, 3, 2),
  note: new Track(timeline.notes, 2, 1),
};

/** @param {number} a @param {number} b */
const linkKey = (a, b) => Math.min(a, b) * nodeCount + Math.max(a, b);
const cutLinks = data.stages.map(({ cut }) => new Set(cut.map(([a, b]) => linkKey(a, b))));

/** The configuration at one frame, as numbers in the animation's tables. */
class Cursor {
  frame = -1;
  states = new Int32Array(nodeCount);
  causes = new Int32Array(nodeCount);
  notes = new Int32Array(nodeCount);

  /** @param {number} frame */
  seek(frame) {
    tracks.state.carry(this.states, this.frame, frame);
    tracks.cause.carry(this.causes, this.frame, frame);
    tracks.note.carry(this.notes, this.frame, frame);
    this.frame = frame;
  }

  /** @param {number} place */
  state(place) {
    return states[this.states[place]];
  }

  /** @param {number} place */
  cause(place) {
    return animation.causes[this.causes[place]];
  }

  /** @param {number} place */
  note(place) {
    return animation.notes[this.notes[place]];
  }

  /** Whether an edge still carries anything. @param {number} a @param {number} b */
  links(a, b) {
    const isCut = cutLinks[timeline.events[this.frame]].has(linkKey(a, b));
    return !isCut && !this.state(a).isCrashed && !this.state(b).isCrashed;
  }

  /** Those that the events have left it. @param {number} place */
  neighbours(place) {
    return neighbours[place].filter((other) => this.links(place, other));
  }
}

/** The last frame up to which every step has its own. */
const lastExact = (() => {
  const firstSample = timeline.span.findIndex((span) => span > 1);
  return firstSample < 0 ? lastFrame : firstSample - 1;
})();

/** A fault or an event begins the next. @param {number} frame */
const episodeOf = (frame) => timeline.faults[frame] + timeline.events[frame];
/** @param {number} frame */
const isEvent = (frame) => frame > 0 && timeline.events[frame] > timeline.events[frame - 1];

/** @param {number} frame */
const endsRound = (frame) =>
  frame === 0 ||
  frame === lastFrame ||
  timeline.round[frame + 1] !== timeline.round[frame] ||
  episodeOf(frame + 1) !== episodeOf(frame);

/**
 * The nearest frame in a direction that passes a test, or else the first or the last.
 * @param {number} from @param {number} direction @param {(frame: number) => boolean} test
 */
function nextFrame(from, direction, test) {
  let frame = from + direction;
  while (frame > 0 && frame < lastFrame && !test(frame)) frame += direction;
  return clamp(frame, 0, lastFrame);
}

/** The last index whose value is at most `value`. @param {number[]} ascending @param {number} value */
function lastAtMost(ascending, value) {
  let [low, high] = [0, ascending.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (ascending[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/**
 * Where each frame begins, from 0 to 1. The exact frames and the samples each have a scale of their
 * own, or the former would vanish in a long run. A margin at the end shows the last frame.
 * @param {"moves" | "time"} axis
 */
function placeFrames(axis) {
  // Adding a little for each frame keeps apart those of equal value, such as a fault's.
  const values = (axis === "time" ? timeline.ns : timeline.moves).map(
    (value, frame) => value + frame / 2,
  );
  const [start, seam, end] = [values[0], values[lastExact], values[lastFrame]];
  const recovered = buildsTree ? ["settled", "silent"] : ["stabilized"];
  const tellsTheStory = animation.marks.some(
    ([frame, mark]) => recovered.includes(mark) && frame <= lastExact,
  );
  const fairShare = (seam - start) / (end - start || 1);
  const share = lastExact === 0 ? 0 : Math.max(fairShare, tellsTheStory ? 0.75 : 0.12);
  return values.map(
    (value, frame) =>
      0.975 *
      (frame <= lastExact
        ? (share * (value - start)) / (seam - start || 1)
        : share + ((1 - share) * (value - seam)) / (end - seam)),
  );
}

/** For how many seconds the frame before this one is shown. @param {number} frame */
function pauseBefore(frame) {
  if (isEvent(frame)) return 1.5;
  if (frame > lastExact) return 0.15;
  const movers = Math.max(1, tracks.state.changedIn(frame).length);
  return Math.min(0.5, movers / Math.max(6, 1.5 * nodeCount));
}
