// The side panel: a blob's state, the probes, and the cursor on their charts.

import { COLUMN } from "./scene.js";

/** @import {Frame, Quantity, Scene} from "./scene.js" */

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
 * @returns {[string, string][]}
 */
function describe(quantities, read) {
  let column = 0;
  const next = () => read(column++);
  return quantities.map(({ name, unit, kind }) => {
    if (kind === "bool") {
      return [name, String(next() === 1)];
    }
    const value = kind === "vec" ? `(${[next(), next(), next()].map(spell).join(", ")})` : spell(next());
    return [name, `${value} ${unit}`.trim()];
  });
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
   */
  show(frame, chosen) {
    /** @type {[string, string][]} */
    const rows = [["id", "no such blob in this frame"]];
    if (chosen >= 0) {
      rows[0] = ["id", String(frame.columns[COLUMN.id][chosen])];
      rows.push(["name", frame.names[chosen] ?? "none"]);
      rows.push(...describe(this.scene.fields, (column) => frame.columns[COLUMN.pos + column][chosen]));
    }
    fill(this.state, rows);
    fill(this.probes, describe(this.scene.probes, (column) => frame.probes[column] ?? NaN));
    for (const { cursor, place } of this.charts) {
      cursor.style.left = `${100 * place(frame.t)}%`;
    }
  }
}
