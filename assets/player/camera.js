// An orthographic camera that turns about the axis that is up.

/** @import {Scene, Vec} from "./scene.js" */

/**
 * @param {Vec} a
 * @param {Vec} b
 */
export function dot(a, b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/**
 * @param {Vec} a
 * @param {Vec} b
 * @returns {Vec}
 */
export function cross(a, b) {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/**
 * `p` times `a`, plus `q` times `b`.
 * @param {number} p
 * @param {Vec} a
 * @param {number} q
 * @param {Vec} b
 * @returns {Vec}
 */
export function combine(p, a, q, b) {
  return [p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]];
}

/**
 * @param {number} axis
 * @returns {Vec}
 */
export function unitVector(axis) {
  return [Number(axis === 0), Number(axis === 1), Number(axis === 2)];
}

export class Camera {
  /** @param {Scene} scene */
  constructor(scene) {
    this.scene = scene;
    this.width = 1;
    this.height = 1;
    /** The axes along and up the picture before it is turned. */
    this.plane = [0, 1];
    this.yaw = 0;
    this.pitch = 0;
    this.zoom = 1;
    this.centre = unitVector(0);
    this.right = unitVector(0);
    this.up = unitVector(1);
    /** Half the scene's size along and up the picture, as it is seen now. */
    this.reach = [1, 1];
    /** Pixels for a unit of length. */
    this.scale = 1;
    /** Counts the changes, so that what was drawn for an earlier view is known to be stale. */
    this.version = 0;
    this.fit(scene.view);
  }

  get isFlat() {
    return this.yaw === 0 && this.pitch === 0;
  }

  /**
   * Shows the whole scene.
   * @param {string} view Two axes, or `3d`.
   */
  fit(view) {
    const { low, high } = this.scene;
    this.plane = view === "3d" ? [0, 1] : [...view].map((letter) => "xyz".indexOf(letter));
    [this.yaw, this.pitch] = view === "3d" ? [0.6, 0.42] : [0, 0];
    this.centre = combine(0.5, low, 0.5, high);
    this.zoom = 1;
    this.enclose();
  }

  /** Sets the scale at which, with no zoom, the whole scene is in view from this side. */
  enclose() {
    const { low, high } = this.scene;
    this.update();
    const half = combine(0.5, high, -0.5, low);
    const least = 1e-3 * Math.max(...half) || 0.1 * Math.max(...this.centre.map(Math.abs)) || 1;
    const along = (/** @type {Vec} */ way) => way.reduce((sum, x, axis) => sum + Math.abs(x) * half[axis], 0);
    this.reach = [this.right, this.up].map((way) => Math.max(along(way), least));
    this.update();
  }

  update() {
    const [along, pole] = this.plane.map(unitVector);
    const out = cross(along, pole);
    const level = combine(Math.sin(this.yaw), along, Math.cos(this.yaw), out);
    this.right = combine(Math.cos(this.yaw), along, -Math.sin(this.yaw), out);
    this.up = combine(Math.cos(this.pitch), pole, -Math.sin(this.pitch), level);
    this.scale = 0.44 * this.zoom * Math.min(this.width / this.reach[0], this.height / this.reach[1]);
    this.version++;
  }

  /**
   * @param {number} width
   * @param {number} height
   */
  resize(width, height) {
    [this.width, this.height] = [width, height];
    this.update();
  }

  /**
   * @param {number} dx Pixels.
   * @param {number} dy
   */
  turn(dx, dy) {
    this.yaw -= dx / 150;
    this.pitch = Math.min(Math.max(this.pitch + dy / 150, -Math.PI / 2), Math.PI / 2);
    this.enclose();
  }

  /**
   * @param {number} dx Pixels.
   * @param {number} dy
   */
  move(dx, dy) {
    this.centre = combine(1, this.centre, 1 / this.scale, combine(-dx, this.right, dy, this.up));
    this.update();
  }

  /**
   * Keeps the given pixel where it is.
   * @param {number} factor
   * @param {number} x
   * @param {number} y
   */
  magnify(factor, x = this.width / 2, y = this.height / 2) {
    const [dx, dy] = [x - this.width / 2, y - this.height / 2];
    this.move(-dx, -dy);
    this.zoom = Math.min(Math.max(this.zoom * factor, 0.01), 1e9);
    this.update();
    this.move(dx, dy);
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} z
   * @returns {[number, number]}
   */
  place(x, y, z) {
    /** @type {Vec} */
    const offset = [x - this.centre[0], y - this.centre[1], z - this.centre[2]];
    return [this.width / 2 + this.scale * dot(offset, this.right), this.height / 2 - this.scale * dot(offset, this.up)];
  }
}
