// The recorded run, as src/picture/player writes it into the page.

/** @typedef {[number, number, number]} Vec */

/**
 * Numbers: one that they all share, or `f` or `d` (for 32 or 64 bits) and their little-endian bytes in base 64.
 * @typedef {number | string} Packed
 */

/**
 * A part that is `null` is the same as in the frame before.
 * @typedef {object} StoredFrame
 * @property {number} t
 * @property {number} tick
 * @property {number} count
 * @property {(number | null)[]} probes
 * @property {(Packed | null)[]} columns The id, its own colour or -1, then the scene's `fields`.
 * @property {(string | null)[] | null} names
 * @property {Packed | null} links Two indices for each, and then 1 for a spring or 0 for a rod.
 * @property {[Vec, Vec][] | null} walls A point and a normal for each.
 */

/**
 * A field or a probe, which takes one column, or three if it is a vec.
 * @typedef {{name: string, unit: string, kind: "number" | "bool" | "vec"}} Quantity
 */

/**
 * Where a series is among the probes or a blob's `fields`. Several columns give their norm.
 * @typedef {{name: string, unit: string, ofBlob: boolean, blob: string | null, columns: number[]}} Reading
 */

/**
 * @typedef {object} StoredTrail
 * @property {number} count
 * @property {Packed[]} columns x, y, z, t, the colour, and whether a line leads to the point.
 */

/**
 * @typedef {object} Scene
 * @property {Vec} low
 * @property {Vec} high
 * @property {Vec} periodic
 * @property {string} view
 * @property {{size: number, name: string}} length The unit of the grid.
 * @property {{size: number, name: string}} time The unit of the clock.
 * @property {Quantity[]} fields pos, vel, mass, radius, then the properties.
 * @property {Quantity[]} probes
 * @property {{id: number, label: string, color: number, automatic: number}[]} legend `automatic` serves a blob
 * while it has no colour of its own.
 * @property {number} crowd The same, for blobs that are not in the legend.
 * @property {StoredTrail[]} trails
 * @property {number | null} mover The id of the first blob that moves.
 * @property {boolean} solid Whether the blobs' centres range in all three dimensions.
 * @property {{reading: Reading, low: number, high: number, colors: number[]} | null} shading
 * @property {{reading: Reading, longest: number} | null} arrows
 * @property {Reading[][]} charts
 * @property {string} note
 * @property {StoredFrame[]} frames
 */

/**
 * @typedef {object} Frame
 * @property {number} t
 * @property {number} tick
 * @property {number} count
 * @property {(number | null)[]} probes
 * @property {Numbers[]} columns
 * @property {(string | null)[]} names
 * @property {Numbers} links
 * @property {[Vec, Vec][]} walls
 */

/** @typedef {Float32Array | Float64Array} Numbers */

/** Where things are among a frame's columns. */
export const COLUMN = { id: 0, color: 1, pos: 2, vel: 5, radius: 9 };

/**
 * @param {Packed} packed
 * @param {number} count
 * @returns {Numbers}
 */
export function unpack(packed, count) {
  if (typeof packed === "number") {
    return new Float64Array(count).fill(packed);
  }
  const text = atob(packed.slice(1));
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) {
    bytes[i] = text.charCodeAt(i);
  }
  return packed.startsWith("f") ? new Float32Array(bytes.buffer) : new Float64Array(bytes.buffer);
}

/**
 * @param {Reading} reading
 * @param {Frame} frame
 * @param {number} index Of the blob, if the series is one's.
 */
export function valueOf({ ofBlob, columns }, frame, index) {
  const parts = columns.map((column) => (ofBlob ? frame.columns[COLUMN.pos + column][index] : frame.probes[column]) ?? NaN);
  return parts.length === 1 ? parts[0] : Math.hypot(...parts);
}

/** Unpacks frames as they are needed. */
export class Frames {
  /** @param {StoredFrame[]} stored */
  constructor(stored) {
    stored.forEach((frame, index) => {
      const before = stored[Math.max(index - 1, 0)];
      frame.columns = frame.columns.map((column, i) => column ?? before.columns[i]);
      frame.names ??= before.names;
      frame.links ??= before.links;
      frame.walls ??= before.walls;
    });
    this.stored = stored;
    this.last = stored.length - 1;
    /** @type {Map<number, Frame>} */
    this.recent = new Map();
  }

  /**
   * @param {number} index
   * @returns {Frame}
   */
  at(index) {
    const known = this.recent.get(index);
    if (known) {
      return known;
    }
    const stored = this.stored[index];
    const frame = {
      ...stored,
      columns: stored.columns.map((column) => unpack(column ?? 0, stored.count)),
      names: stored.names ?? [],
      links: unpack(stored.links ?? 0, 0),
      walls: stored.walls ?? [],
    };
    if (this.recent.size > 8) {
      this.recent.clear();
    }
    this.recent.set(index, frame);
    return frame;
  }

  /**
   * The id of the first blob, in any frame, that has a name in any letter case.
   * @param {string} name
   */
  idOf(name) {
    const wanted = name.toLowerCase();
    for (let index = 0; index <= this.last; index++) {
      const { names } = this.stored[index];
      const isNew = index === 0 || names !== this.stored[index - 1].names;
      const place = isNew && names ? names.findIndex((own) => own?.toLowerCase() === wanted) : -1;
      if (place >= 0) {
        return this.at(index).columns[COLUMN.id][place];
      }
    }
    return undefined;
  }

  /**
   * The times of the first and the last frame that have a blob, if any has.
   * @param {number} id
   */
  lifeOf(id) {
    let [isThere, ids] = [false, /** @type {Packed | null} */ (null)];
    const alive = this.stored.filter(({ columns, count }) => {
      if (columns[COLUMN.id] !== ids || count < 2) {
        ids = columns[COLUMN.id];
        isThere = unpack(ids ?? 0, count).includes(id);
      }
      return isThere;
    });
    return alive.length > 0 ? [alive[0].t, alive[alive.length - 1].t] : null;
  }

  /**
   * The index of the frame that is nearest in time.
   * @param {number} t
   */
  nearest(t) {
    const gaps = this.stored.map((frame) => Math.abs(frame.t - t));
    return gaps.indexOf(Math.min(...gaps));
  }
}

/**
 * @typedef {object} Instant
 * @property {Frame} frame The frame at or before it.
 * @property {number} t
 * @property {Float64Array} places x, y and z for each of the frame's blobs, wrapped.
 */

/**
 * The blobs at a place among the frames that need not be whole. Between two frames each moves on the cubic that has
 * both of its velocities, or straight if they do not explain its step.
 * @param {Frames} frames
 * @param {number} position
 * @param {Vec} periodic
 * @returns {Instant}
 */
export function instantAt(frames, position, periodic) {
  const index = Math.floor(position);
  const s = position - index;
  const frame = frames.at(index);
  const next = s > 0 ? frames.at(index + 1) : frame;
  const dt = next.t - frame.t;
  const [ids, nextIds] = [frame.columns[COLUMN.id], next.columns[COLUMN.id]];
  const places = new Float64Array(3 * frame.count);
  const [chord, bend] = [new Float64Array(3), new Float64Array(3)];
  for (let i = 0, j = 0; i < frame.count; i++) {
    while (nextIds[j] < ids[i]) {
      j++;
    }
    let [miss, reach, span] = [0, 0, 0];
    for (let axis = 0; axis < 3; axis++) {
      const leaving = frame.columns[COLUMN.vel + axis][i] * dt;
      const arriving = next.columns[COLUMN.vel + axis][j] * dt;
      chord[axis] = nextIds[j] === ids[i] ? next.columns[COLUMN.pos + axis][j] - frame.columns[COLUMN.pos + axis][i] : 0;
      bend[axis] = (1 - s) * (leaving - chord[axis]) - s * (arriving - chord[axis]);
      miss += (chord[axis] - 0.5 * (leaving + arriving)) ** 2;
      reach += leaving ** 2;
      span += chord[axis] ** 2;
    }
    const curved = nextIds[j] === ids[i] && miss < 0.04 * reach && span > 0.16 * reach;
    for (let axis = 0; axis < 3; axis++) {
      const x = frame.columns[COLUMN.pos + axis][i] + s * chord[axis] + (curved ? s * (1 - s) * bend[axis] : 0);
      const side = periodic[axis];
      places[3 * i + axis] = side > 0 ? x - side * Math.floor(x / side) : x;
    }
  }
  return { frame, t: frame.t + s * dt, places };
}
