// What is drawn beside the blobs: the zigzag of a spring, and the arrows of `--arrows`.

import { dot } from "./camera.js";
import { COLUMN } from "./scene.js";

/** @import {Camera} from "./camera.js" */
/** @import {Frame, Reading, Vec} from "./scene.js" */

const BENDS = 16;
const MOST_ARROWS = 1500;

/**
 * Adds a zigzag to the path, which is at `from`.
 * @param {CanvasRenderingContext2D} pen
 * @param {[number, number]} from
 * @param {[number, number]} to
 */
export function coilTo(pen, [x, y], [toX, toY]) {
  const [dx, dy] = [toX - x, toY - y];
  const width = Math.min(6 / Math.hypot(dx, dy), 0.1);
  for (let bend = -1; bend <= BENDS; bend++) {
    const along = 0.2 + (0.6 * Math.min(Math.max(bend + 0.5, 0), BENDS)) / BENDS;
    const side = bend < 0 || bend === BENDS ? 0 : width * (bend % 2 ? 1 : -1);
    pen.lineTo(x + along * dx - side * dy, y + along * dy + side * dx);
  }
  pen.lineTo(toX, toY);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Camera} camera
 * @param {Frame} frame
 * @param {Float64Array} discs
 * @param {{reading: Reading, longest: number}} arrows
 */
export function drawArrows(pen, camera, frame, discs, { reading, longest }) {
  const stride = Math.ceil(frame.count / MOST_ARROWS);
  const spacing = Math.sqrt((camera.width * camera.height * stride) / frame.count);
  const scale = Math.min(spacing, 0.14 * camera.width) / longest;
  [pen.strokeStyle, pen.lineWidth] = ["#222", 1.3];
  pen.beginPath();
  for (let i = 0; i < frame.count; i += stride) {
    const arrow = /** @type {Vec} */ (reading.columns.map((column) => frame.columns[COLUMN.pos + column][i]));
    const [dx, dy] = [scale * dot(arrow, camera.right), -scale * dot(arrow, camera.up)];
    const [x, y, head] = [discs[3 * i] + dx, discs[3 * i + 1] + dy, Math.min(0.35, 9 / Math.hypot(dx, dy))];
    pen.moveTo(x - dx, y - dy);
    pen.lineTo(x, y);
    for (const side of [0.4, -0.4]) {
      pen.moveTo(x, y);
      pen.lineTo(x - head * (dx + side * dy), y - head * (dy - side * dx));
    }
  }
  pen.stroke();
}
