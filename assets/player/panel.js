// The side panel: a blob's state, the probes, and the cursor on their charts.

import { COLUMN, valueOf } from "./scene.js";

/** @import {Frame, Quantity, Reading, Scene} from "./scene.js" */

/**
 * The page's element with an id.
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
export function element(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) {
    throw new Error(`the page has no #${id}`);
  }
  return found;
}

/** @param {number} x */
export function spell(x) {
  const rounded = Number(x.toPrecision(6));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e6);
  return Number.isNaN(x) ? "none" : (isPlain ? String(rounded) : rounded.toExponential()).replace("e+", "e");
}

/**
 * A name and a value for each quantity.
 * @param {Quantity[]} quantities
 * @param {(column: number) => number} read
 * @param {Scene} scene
 * @returns {[string, string][]}
 */
function describe(quantities, read, scene) {
  let column = 0;
  const next = () => read(column++);
  return quantities.map(({ name, unit, kind }) => {
    if (kind === "bool") {
      return [name, String(next() === 1)];
    }
    return [name, measure(kind === "vec" ? [next(), next(), next()] : [next()], unit, scene)];
  });
}

/**
 * A number or a vec with its unit. A length is in the picture's, unless it is far too small for that.
 * @param {number[]} parts
 * @param {string} unit
 * @param {Scene} scene
 */
function measure(parts, unit, { length }) {
  const largest = Math.max(...parts.map(Math.abs));
  const { size, name } = unit === "m" && (parts.length > 1 || largest >= 1e-3 * length.size) ? length : { size: 1, name: unit };
  const value = parts.map((part) => spell(part / size)).join(", ");
  return `${parts.length > 1 ? `(${value})` : value} ${name}`.trim();
}

/**
 * @param {HTMLTableElement} table
 * @param {[string, string][]} rows
 */
function fill(table, rows) {
  while (table.rows.length > rows.length) {
    table.deleteRow(-1);
  }
  while (table.rows.length < rows.length) {
    table.insertRow().append(document.createElement("th"), document.createElement("td"));
  }
  rows.forEach((texts, row) => {
    texts.forEach((text, cell) => {
      table.rows[row].cells[cell].textContent = text;
    });
  });
}

export class Panel {
  /**
   * @param {Scene} scene
   * @param {(t: number) => void} seek Called with the time under a click on a chart.
   */
  constructor(scene, seek) {
    this.scene = scene;
    this.state = element("state", HTMLTableElement);
    this.probes = element("probes", HTMLTableElement);
    element("probes-heading", HTMLElement).hidden = scene.probes.length === 0;
    element("note", HTMLElement).textContent = scene.note;
    this.readings = [...document.querySelectorAll(".chart")].map((chart) => {
      const line = Object.assign(document.createElement("p"), { className: "reading" });
      chart.after(line);
      return line;
    });
    // A chart against time gives its box, as fractions of its size, and the times at the box's sides.
    this.charts = [...document.querySelectorAll(".chart[data-box]")].map((chart) => {
      const [left, top, width, height, start, end] = (chart.getAttribute("data-box") ?? "").split(" ").map(Number);
      const cursor = chart.appendChild(document.createElement("div"));
      cursor.className = "cursor";
      [cursor.style.top, cursor.style.height] = [`${100 * top}%`, `${100 * height}%`];
      chart.addEventListener("click", (event) => {
        const box = chart.getBoundingClientRect();
        const across = (/** @type {MouseEvent} */ (event).clientX - box.left) / box.width;
        seek(start + ((across - left) / width) * (end - start));
      });
      return { cursor, place: (/** @type {number} */ t) => left + (width * (t - start)) / (end - start) };
    });
  }

  /**
   * @param {Frame} frame
   * @param {number} chosen The index of the blob to describe, or -1.
   * @param {number[] | null} life If it is not in this frame, the first and the last time that it is in one.
   */
  show(frame, chosen, life) {
    const { scene } = this;
    const [from, to] = (life ?? []).map((t) => `${spell(t / scene.time.size)} ${scene.time.name}`.trim());
    const fate = life && frame.t > life[1] ? `it merged or was removed after t = ${to}` : `it appears at t = ${from}`;
    /** @type {[string, string][]} */
    const rows = [["id", life ? `not in this frame: ${fate}` : "no such blob"]];
    if (chosen >= 0) {
      const read = (/** @type {number} */ column) => frame.columns[COLUMN.pos + column][chosen];
      rows[0] = ["id", String(frame.columns[COLUMN.id][chosen])];
      rows.push(["name", frame.names[chosen] ?? "none"], ...describe(scene.fields, read, scene));
      if (scene.periodic.some((side) => side > 0)) {
        const wrapped = scene.periodic.map((side, axis) => read(axis) - (side > 0 ? side * Math.floor(read(axis) / side) : 0));
        rows.splice(3, 0, ["in cell", measure(wrapped, scene.fields[0].unit, scene)]);
      }
    }
    fill(this.state, rows);
    fill(this.probes, describe(scene.probes, (column) => frame.probes[column] ?? NaN, scene));
    const atCursor = (/** @type {Reading} */ reading) => {
      const { blob, name, unit, columns } = reading;
      const byId = frame.columns[COLUMN.id].indexOf(Number(blob));
      const index = blob === null ? chosen : byId >= 0 ? byId : frame.names.indexOf(blob);
      const whose = reading.ofBlob && blob === null && index >= 0 ? `${frame.names[index] ?? frame.columns[COLUMN.id][index]}.` : "";
      return columns.length > 0 ? [`${whose}${name} = ${measure([valueOf(reading, frame, index)], unit, scene)}`] : [];
    };
    this.readings.forEach((line, chart) => {
      line.textContent = scene.charts[chart].flatMap(atCursor).join(", ");
    });
    for (const { cursor, place } of this.charts) {
      cursor.style.left = `${100 * place(frame.t)}%`;
    }
  }
}
