// The mouse and the fingers: a drag turns or moves the view, a pinch zooms it, and a click picks a blob.

/** @import {Camera} from "./camera.js" */

/** A pointer that goes no further than this many pixels has clicked. */
const CLICK = 4;

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Camera} camera
 * @param {() => void} redraw
 * @param {(x: number, y: number) => void} pick
 */
export function connectPointers(canvas, camera, redraw, pick) {
  /** @type {Map<number, [number, number]>} */
  const down = new Map();
  let travel = 0;
  /** The middle of the pointers, and how far apart they are. */
  const grip = () => {
    const places = [...down.values()];
    const [[x, y], [otherX, otherY]] = [places[0], places[1] ?? places[0]];
    return [(x + otherX) / 2, (y + otherY) / 2, Math.hypot(x - otherX, y - otherY)];
  };
  canvas.addEventListener("pointerdown", (event) => {
    travel = down.size > 0 ? Infinity : 0;
    down.set(event.pointerId, [event.offsetX, event.offsetY]);
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!down.has(event.pointerId)) {
      return;
    }
    const [fromX, fromY, before] = grip();
    down.set(event.pointerId, [event.offsetX, event.offsetY]);
    const [x, y, after] = grip();
    travel += Math.hypot(x - fromX, y - fromY);
    if (travel < CLICK) {
      return;
    }
    const moves = event.shiftKey || down.size > 1 || (event.pointerType === "touch" && camera.zoom > 1.05);
    camera[(camera.scene.solid || !camera.isFlat) && !moves ? "turn" : "move"](x - fromX, y - fromY);
    if (before > 0 && after > 0) {
      camera.magnify(after / before, x, y);
    }
    redraw();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (down.delete(event.pointerId) && travel < CLICK) {
      pick(event.offsetX, event.offsetY);
    }
  });
  canvas.addEventListener("pointercancel", (event) => down.delete(event.pointerId));
}
