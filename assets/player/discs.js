// Paints a blob: as an arc, or as a copy of one that was painted before, which is quicker.

const MOST_STAMPS = 500;

/** @param {number} color Red, green and blue in 24 bits. */
export function cssColor(color) {
  return `#${color.toString(16).padStart(6, "0")}`;
}

/** @param {HTMLCanvasElement} canvas */
export function penOf(canvas) {
  const pen = canvas.getContext("2d");
  if (!pen) {
    throw new Error("this browser cannot draw on a canvas");
  }
  return pen;
}

/**
 * A disc in the pen's fill colour. A rim tells large ones apart where they overlap.
 * @param {CanvasRenderingContext2D} pen
 * @param {number} x
 * @param {number} y
 * @param {number} radius
 */
export function drawDisc(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
  if (radius > 5) {
    [pen.strokeStyle, pen.lineWidth] = ["#0006", 1];
    pen.stroke();
  }
}

/** Small discs, each painted once for its colour and its radius to a quarter of a pixel. */
export class Stamps {
  constructor() {
    this.density = devicePixelRatio;
    /** @type {Map<number, HTMLCanvasElement>} */
    this.made = new Map();
  }

  /**
   * Copies a disc onto whole pixels. False if it is of a new kind, and there are too many kinds already.
   * @param {CanvasRenderingContext2D} pen
   * @param {number} x
   * @param {number} y
   * @param {number} radius Below 64.
   * @param {number} color
   */
  press(pen, x, y, radius, color) {
    const { density, made } = this;
    const quarters = Math.round(4 * radius);
    const key = 256 * color + quarters;
    if (!made.has(key) && made.size < MOST_STAMPS) {
      made.set(key, this.make(quarters / 4, color));
    }
    const stamp = made.get(key);
    if (stamp) {
      const side = stamp.width;
      const [left, top] = [Math.round(x * density - side / 2), Math.round(y * density - side / 2)];
      pen.drawImage(stamp, left / density, top / density, side / density, side / density);
    }
    return stamp !== undefined;
  }

  /**
   * @param {number} radius
   * @param {number} color
   */
  make(radius, color) {
    const stamp = document.createElement("canvas");
    stamp.width = stamp.height = Math.ceil((2 * radius + 1) * this.density);
    const pen = penOf(stamp);
    const middle = stamp.width / 2 / this.density;
    pen.scale(this.density, this.density);
    pen.fillStyle = cssColor(color);
    drawDisc(pen, middle, middle, radius);
    return stamp;
  }
}
