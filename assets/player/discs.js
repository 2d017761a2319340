// Paints blobs: as the canvas' arcs, or straight into pixels, which is quicker for thousands.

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

/** A clear layer of pixels for small discs. */
export class Sheet {
  /** @param {HTMLCanvasElement} canvas The one that it will cover. */
  constructor({ width, height }) {
    this.pen = penOf(Object.assign(document.createElement("canvas"), { width, height }));
    this.image = new ImageData(width, height);
    this.bytes = new Uint8Array(this.image.data.buffer);
    this.isBlank = true;
  }

  /**
   * Takes the canvas' own pixels, not CSS pixels.
   * @param {number} x
   * @param {number} y
   * @param {number} radius
   * @param {number} color
   * @param {number} rim The width of a darker edge.
   */
  disc(x, y, radius, color, rim) {
    const { bytes } = this;
    const { width, height } = this.image;
    const [red, green, blue, reach] = [color >> 16, (color >> 8) & 255, color & 255, radius + 0.5];
    for (let row = Math.max(Math.ceil(y - reach - 0.5), 0); row < Math.min(y + reach - 0.5, height); row++) {
      const rise = (row + 0.5 - y) ** 2;
      const half = Math.sqrt(reach * reach - rise);
      for (let column = Math.max(Math.ceil(x - half - 0.5), 0); column < Math.min(x + half - 0.5, width); column++) {
        const depth = reach - Math.sqrt((column + 0.5 - x) ** 2 + rise);
        const at = 4 * (row * width + column);
        const cover = depth < 1 ? depth : 1;
        const under = (bytes[at + 3] / 255) * (1 - cover);
        const kept = under > 0 ? under / (under + cover) : 0;
        const share = (1 - kept) * (depth < rim ? 0.6 : 1);
        bytes[at] = share * red + kept * bytes[at];
        bytes[at + 1] = share * green + kept * bytes[at + 1];
        bytes[at + 2] = share * blue + kept * bytes[at + 2];
        bytes[at + 3] = 255 * (under + cover);
      }
    }
    this.isBlank = false;
  }

  /**
   * Lays what has been painted over the pen's canvas, and starts afresh.
   * @param {CanvasRenderingContext2D} pen
   * @param {number} width In the pen's units.
   * @param {number} height
   */
  print(pen, width, height) {
    if (!this.isBlank) {
      this.pen.putImageData(this.image, 0, 0);
      pen.drawImage(this.pen.canvas, 0, 0, width, height);
      this.bytes.fill(0);
      this.isBlank = true;
    }
  }
}
