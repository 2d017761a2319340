// Draws an instant on the canvas, and finds the blob under the pointer.

import { drawBackdrop } from "./backdrop.js";
import { Sheet, cssColor, drawDisc, penOf } from "./discs.js";
import { coilTo, drawArrows } from "./marks.js";
import { COLUMN, unpack, valueOf } from "./scene.js";

/** @import {Camera} from "./camera.js" */
/** @import {Frame, Instant, Scene} from "./scene.js" */

/** More blobs than this go on the sheet, if their radius is no more than this many of the canvas' pixels. */
const MOST_ARCS = 1500;
const LARGEST_ON_SHEET = 7;

export class Stage {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Camera} camera
   * @param {Scene} scene
   */
  constructor(canvas, camera, scene) {
    this.pen = penOf(canvas);
    this.camera = camera;
    this.scene = scene;
    this.featured = new Map(scene.legend.map((entry) => [entry.id, entry.automatic]));
    this.trails = scene.trails.map(({ count, columns }) => columns.map((column) => unpack(column, count)));
    /** The trails so far are kept on a canvas of their own, so that playing only adds to them. */
    this.ink = { pen: penOf(document.createElement("canvas")), version: -1, t: 0, drawn: [0] };
    /** x, y and radius in pixels for each blob that was last drawn. */
    this.discs = new Float64Array(0);
    this.sheet = new Sheet(canvas);
  }

  resize() {
    const { clientWidth, clientHeight } = this.pen.canvas;
    for (const pen of [this.pen, this.ink.pen]) {
      pen.canvas.width = Math.max(Math.round(clientWidth * devicePixelRatio), 1);
      pen.canvas.height = Math.max(Math.round(clientHeight * devicePixelRatio), 1);
      pen.scale(devicePixelRatio, devicePixelRatio);
      [pen.lineCap, pen.lineJoin] = ["round", "round"];
    }
    this.sheet = new Sheet(this.pen.canvas);
    this.camera.resize(clientWidth, clientHeight);
  }

  /**
   * @param {Instant} now
   * @param {boolean} withTrails
   * @param {number} chosen The index of the blob to ring, or -1.
   */
  draw(now, withTrails, chosen) {
    const { pen, camera } = this;
    pen.clearRect(0, 0, camera.width, camera.height);
    drawBackdrop(pen, camera, this.scene, now.frame.walls);
    if (withTrails && this.trails.length > 0) {
      this.extendTrails(now.t);
      pen.drawImage(this.ink.pen.canvas, 0, 0, camera.width, camera.height);
    }
    this.placeDiscs(now);
    this.drawLinks(now);
    this.drawDiscs(now);
    if (this.scene.arrows) {
      drawArrows(pen, camera, now.frame, this.discs, this.scene.arrows);
    }
    if (chosen >= 0) {
      const [x, y, radius] = this.discs.subarray(3 * chosen);
      [pen.strokeStyle, pen.lineWidth] = ["#222", 1.5];
      pen.beginPath();
      pen.arc(x, y, radius + 4, 0, 2 * Math.PI);
      pen.stroke();
    }
  }

  /** @param {number} until */
  extendTrails(until) {
    const { ink, camera } = this;
    if (ink.version !== camera.version || until < ink.t) {
      ink.pen.clearRect(0, 0, camera.width, camera.height);
      ink.drawn = this.trails.map(() => 0);
    }
    [ink.version, ink.t, ink.pen.lineWidth] = [camera.version, until, 2];
    this.trails.forEach(([x, y, z, t, color, joined], trail) => {
      let i = ink.drawn[trail];
      while (t[i] <= until) {
        const first = i;
        const before = Math.max(i - 1, 0);
        ink.pen.strokeStyle = cssColor(color[joined[i] ? before : i]);
        ink.pen.beginPath();
        ink.pen.moveTo(...camera.place(x[before], y[before], z[before]));
        // Short paths are much quicker to stroke than a long one that crosses itself.
        do {
          const [across, down] = camera.place(x[i], y[i], z[i]);
          if (!joined[i]) {
            ink.pen.moveTo(across + 0.01, down);
          }
          ink.pen.lineTo(across, down);
          i++;
        } while (t[i] <= until && i < first + 64 && color[i - 1] === color[before]);
        ink.pen.stroke();
      }
      ink.drawn[trail] = i;
    });
  }

  /** @param {Instant} now */
  placeDiscs({ frame, places }) {
    const { camera } = this;
    const least = Math.min(Math.max(0.12 * Math.sqrt((camera.width * camera.height) / frame.count), 1.2), 4);
    const [ids, radii] = [frame.columns[COLUMN.id], frame.columns[COLUMN.radius]];
    this.discs = new Float64Array(places.length);
    for (let i = 0; i < frame.count; i++) {
      this.discs.set(camera.place(places[3 * i], places[3 * i + 1], places[3 * i + 2]), 3 * i);
      this.discs[3 * i + 2] = Math.max(radii[i] * camera.scale || 0, this.featured.has(ids[i]) ? 5 : least);
    }
  }

  /**
   * A link across a periodic seam leaves by one side and comes back by the other.
   * @param {Instant} now
   */
  drawLinks({ frame: { links }, places }) {
    const { pen, camera, discs } = this;
    const [sx, sy, sz] = this.scene.periodic;
    const nearest = (/** @type {number} */ to, /** @type {number} */ from, /** @type {number} */ side) =>
      side > 0 ? places[to] - side * Math.round((places[to] - places[from]) / side) : places[to];
    const [sides, isMesh] = [sx + sy + sz > 0 ? [0, 1] : [0], links.length > 120];
    [pen.strokeStyle, pen.lineWidth, pen.lineCap] = ["#5c5c5c", isMesh ? 1 : 2, "butt"];
    for (let first = 0; first < links.length; first += 192) {
      pen.beginPath();
      for (let i = first; i < Math.min(first + 192, links.length); i += 3) {
        for (const side of sides) {
          const [a, b] = [3 * links[i + side], 3 * links[i + 1 - side]];
          const to = camera.place(nearest(b, a, sx), nearest(b + 1, a + 1, sy), nearest(b + 2, a + 2, sz));
          if (side === 1 && Math.hypot(to[0] - discs[b], to[1] - discs[b + 1]) < 1) {
            continue;
          }
          pen.moveTo(discs[a], discs[a + 1]);
          if (links[i + 2] === 1 && !isMesh) {
            coilTo(pen, [discs[a], discs[a + 1]], to);
          } else {
            pen.lineTo(...to);
          }
        }
      }
      pen.stroke();
    }
  }

  /**
   * @param {Frame} frame
   * @param {number} index
   */
  colorOf(frame, index) {
    const { shading, crowd } = this.scene;
    if (shading) {
      const fraction = (valueOf(shading.reading, frame, index) - shading.low) / (shading.high - shading.low || 1);
      return shading.colors[Math.round(Math.min(Math.max(fraction, 0), 1) * (shading.colors.length - 1))] ?? 0xc0c0c0;
    }
    const own = frame.columns[COLUMN.color][index];
    return own >= 0 ? own : (this.featured.get(frame.columns[COLUMN.id][index]) ?? crowd);
  }

  /** @param {Instant} now */
  drawDiscs({ frame }) {
    const { pen, camera, discs } = this;
    const density = devicePixelRatio;
    let color = -1;
    for (let i = 0; i < frame.count; i++) {
      const [x, y, radius] = [discs[3 * i], discs[3 * i + 1], discs[3 * i + 2]];
      if (!(x > -radius && y > -radius && x < camera.width + radius && y < camera.height + radius)) {
        continue;
      }
      const wanted = this.colorOf(frame, i);
      if (frame.count > MOST_ARCS && radius >= 2 && radius * density <= LARGEST_ON_SHEET) {
        this.sheet.disc(x * density, y * density, radius * density, wanted, radius > 5 ? 1.5 : 0);
        continue;
      }
      if (wanted !== color) {
        color = wanted;
        pen.fillStyle = cssColor(color);
      }
      if (radius < 2) {
        // At this size a square looks the same as a disc, and is several times quicker.
        pen.fillRect(x - 0.9 * radius, y - 0.9 * radius, 1.8 * radius, 1.8 * radius);
      } else {
        drawDisc(pen, x, y, radius);
      }
    }
    this.sheet.print(pen, camera.width, camera.height);
  }

  /**
   * The index of the blob that was drawn nearest to a pixel, or -1 if none is near.
   * @param {number} x
   * @param {number} y
   */
  pick(x, y) {
    let [best, least] = [-1, 12];
    for (let i = 0; i < this.discs.length; i += 3) {
      const gap = Math.max(Math.hypot(this.discs[i] - x, this.discs[i + 1] - y) - this.discs[i + 2], 0);
      if (gap <= least) {
        [best, least] = [i / 3, gap];
      }
    }
    return best;
  }
}
