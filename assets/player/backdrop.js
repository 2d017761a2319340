// What stands behind the blobs: the grid or the box, the walls and the cell of a periodic world.

import { combine, cross, dot, unitVector } from "./camera.js";

/** @import {Camera} from "./camera.js" */
/** @import {Scene, Vec} from "./scene.js" */

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Camera} camera
 * @param {Scene} scene
 * @param {[Vec, Vec][]} walls
 */
export function drawBackdrop(pen, camera, scene, walls) {
  pen.font = "12px system-ui, sans-serif";
  pen.lineWidth = 1;
  if (camera.isFlat) {
    drawWallsEdgeOn(pen, camera, walls);
    drawGrid(pen, camera, scene);
  } else {
    drawBox(pen, camera, scene.low, scene.high, "#d5d5d5");
    walls.forEach((wall) => drawPane(pen, camera, scene, wall, walls));
    drawCompass(pen, camera, scene);
  }
  if (scene.periodic.some((side) => side > 0)) {
    const corner = (/** @type {Vec} */ open, /** @type {number} */ end) =>
      /** @type {Vec} */ (scene.periodic.map((side, axis) => (side > 0 ? end * side : open[axis])));
    drawBox(pen, camera, corner(scene.low, 0), corner(scene.high, 1), "#999");
  }
}

/**
 * The least of 1, 2 or 5 times a power of ten that is at least `gap`.
 * @param {number} gap
 */
function roundStep(gap) {
  const power = 10 ** Math.floor(Math.log10(gap));
  return power * ([1, 2, 5].find((digit) => digit * power >= gap) ?? 10);
}

/** @param {number} x */
function spellTick(x) {
  return String(Number(x.toPrecision(13))).replace("-", "−");
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Camera} camera
 * @param {Scene} scene
 */
function drawGrid(pen, camera, { length }) {
  const { width, height, scale } = camera;
  const step = roundStep(70 / scale / length.size);
  pen.strokeStyle = "#0001";
  pen.fillStyle = "#5c5c5c";
  camera.plane.forEach((axis, upwards) => {
    const [middle, room] = [camera.centre[axis], upwards ? height : width];
    const first = Math.ceil((middle - room / 2 / scale) / length.size / step);
    for (let n = 0; n <= room / 70; n++) {
      const value = (first + n) * step;
      const at = Math.floor(room / 2 + (upwards ? -scale : scale) * (value * length.size - middle)) + 0.5;
      pen.beginPath();
      pen.moveTo(upwards ? 0 : at, upwards ? at : 0);
      pen.lineTo(upwards ? width : at, upwards ? at : height);
      pen.stroke();
      if (at > 36 && at < room - 60) {
        pen.fillText(spellTick(value), upwards ? 5 : at + 3, upwards ? at - 3 : height - 5);
      }
    }
    const label = "xyz"[axis] + (length.name ? ` (${length.name})` : "");
    pen.fillText(label, upwards ? 5 : width - 6 - pen.measureText(label).width, upwards ? 15 : height - 20);
  });
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Camera} camera
 * @param {Vec[]} corners
 */
function trace(pen, camera, corners) {
  pen.beginPath();
  corners.forEach((corner) => pen.lineTo(...camera.place(...corner)));
  pen.closePath();
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Camera} camera
 * @param {Vec} low
 * @param {Vec} high
 * @param {string} color
 */
function drawBox(pen, camera, low, high, color) {
  const corner = (/** @type {number} */ bits) =>
    /** @type {Vec} */ (low.map((x, axis) => ((bits >> axis) & 1 ? high[axis] : x)));
  pen.strokeStyle = color;
  for (let bits = 0; bits < 8; bits++) {
    for (const bit of [1, 2, 4].filter((each) => !(bits & each))) {
      trace(pen, camera, [corner(bits), corner(bits | bit)]);
      pen.stroke();
    }
  }
}

/**
 * The part of a convex polygon that is on the side of a plane where its normal points.
 * @param {Vec[]} polygon
 * @param {[Vec, Vec]} plane
 */
function cut(polygon, [point, normal]) {
  const heights = polygon.map((corner) => dot(combine(1, corner, -1, point), normal));
  return polygon.flatMap((corner, i) => {
    const next = (i + 1) % polygon.length;
    const share = heights[i] / (heights[i] - heights[next]);
    const crossing = heights[i] >= 0 === heights[next] >= 0 ? [] : [combine(1 - share, corner, share, polygon[next])];
    return heights[i] >= 0 ? [corner, ...crossing] : crossing;
  });
}

/**
 * A square about `centre` whose corners are `reach` away along `u` and `v`.
 * @param {Vec} centre
 * @param {Vec} u
 * @param {Vec} v
 * @param {number} reach
 */
function square(centre, u, v, reach) {
  return [u, v, u, v].map((way, i) => combine(1, centre, i < 2 ? reach : -reach, way));
}

/**
 * Shades what lies behind the walls that are seen edge on.
 * @param {CanvasRenderingContext2D} pen
 * @param {Camera} camera
 * @param {[Vec, Vec][]} walls
 */
function drawWallsEdgeOn(pen, camera, walls) {
  const seen = walls.filter(([, normal]) => Math.abs(dot(normal, cross(camera.right, camera.up))) < 0.05);
  if (seen.length > 0) {
    const view = square(camera.centre, camera.right, camera.up, (camera.width + camera.height) / camera.scale);
    pen.fillStyle = "#eee";
    pen.fillRect(0, 0, camera.width, camera.height);
    trace(pen, camera, seen.reduce(cut, view));
    [pen.fillStyle, pen.strokeStyle, pen.lineWidth] = ["#fff", "#5c5c5c", 2];
    pen.fill();
    pen.stroke();
    pen.lineWidth = 1;
  }
}

/**
 * The part of a wall that is near the scene, and in front of the others.
 * @param {CanvasRenderingContext2D} pen
 * @param {Camera} camera
 * @param {Scene} scene
 * @param {[Vec, Vec]} wall
 * @param {[Vec, Vec][]} walls
 */
function drawPane(pen, camera, { low, high }, [point, normal], walls) {
  const centre = combine(0.5, low, 0.5, high);
  const size = Math.hypot(...combine(1, high, -1, low));
  const u = cross(normal, unitVector(Math.abs(normal[0]) < 0.7 ? 0 : 1));
  let pane = square(combine(1, centre, dot(combine(1, point, -1, centre), normal), normal), u, cross(normal, u), 2 * size);
  for (const way of [0, 1, 2].map(unitVector)) {
    pane = cut(pane, [combine(1, low, -0.005 * size, way), way]);
    pane = cut(pane, [combine(1, high, 0.005 * size, way), combine(-1, way, 0, way)]);
  }
  for (const [other, way] of walls) {
    pane = cut(pane, [combine(1, other, -1e-9 * size, way), way]);
  }
  trace(pen, camera, pane);
  [pen.fillStyle, pen.strokeStyle] = ["#5c5c5c12", "#999"];
  if (dot(normal, cross(camera.right, camera.up)) > 0) {
    pen.fill();
  }
  pen.stroke();
}

/**
 * The directions of the axes, and a bar of a round length.
 * @param {CanvasRenderingContext2D} pen
 * @param {Camera} camera
 * @param {Scene} scene
 */
function drawCompass(pen, camera, { length }) {
  const [x, y] = [50, camera.height - 50];
  pen.strokeStyle = pen.fillStyle = "#5c5c5c";
  pen.beginPath();
  [..."xyz"].forEach((name, axis) => {
    pen.moveTo(x, y);
    pen.lineTo(x + 30 * camera.right[axis], y - 30 * camera.up[axis]);
    pen.fillText(name, x + 39 * camera.right[axis] - 3, y - 39 * camera.up[axis] + 4);
  });
  const step = roundStep(60 / camera.scale / length.size);
  pen.moveTo(110, camera.height - 14.5);
  pen.lineTo(110 + step * length.size * camera.scale, camera.height - 14.5);
  pen.stroke();
  pen.fillText(`${spellTick(step)} ${length.name}`, 110, camera.height - 20);
}
