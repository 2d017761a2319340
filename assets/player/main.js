// The player's state and its controls.

import { Camera } from "./camera.js";
import { cssColor } from "./discs.js";
import { Panel, element, spell } from "./panel.js";
import { connectPointers } from "./pointer.js";
import { COLUMN, Frames, instantAt } from "./scene.js";
import { Stage } from "./stage.js";

/** @import {Scene} from "./scene.js" */

/** How long a whole run plays at normal speed, in milliseconds. */
const PLAYING_TIME = 12000;

class Player {
  /** @param {Scene} scene */
  constructor(scene) {
    this.scene = scene;
    this.frames = new Frames(scene.frames);
    this.canvas = element("canvas", HTMLCanvasElement);
    this.camera = new Camera(scene);
    this.stage = new Stage(this.canvas, this.camera, scene);
    this.panel = new Panel(scene, (t) => this.seek(this.frames.nearest(t)));
    this.button = element("play", HTMLButtonElement);
    this.scrub = element("scrub", HTMLInputElement);
    this.speed = element("speed", HTMLSelectElement);
    this.trails = element("trails", HTMLInputElement);
    this.clock = element("clock", HTMLOutputElement);
    this.find = element("find", HTMLInputElement);
    /** @type {number[] | null | undefined} When the chosen blob is there, once that has been looked up. */
    this.life = undefined;
    /** The place among the frames, which is whole unless it is playing. */
    this.position = 0;
    /** @type {number | null} While it plays, the browser's time at the last drawing. */
    this.playingSince = null;
    this.isDue = false;
    const ids = this.frames.at(0).columns[COLUMN.id];
    /** The id of the blob whose state is shown. */
    this.chosen = ids.find((id) => id === scene.mover) ?? ids[0] ?? 0;
  }

  redraw() {
    if (!this.isDue) {
      this.isDue = true;
      requestAnimationFrame(() => this.draw());
    }
  }

  draw() {
    this.isDue = false;
    this.advance();
    const now = instantAt(this.frames, this.position, this.scene.periodic);
    const chosen = now.frame.columns[COLUMN.id].indexOf(this.chosen);
    this.stage.draw(now, this.trails.checked, now.frame.count > 1 ? chosen : -1);
    if (chosen < 0 && this.life === undefined) {
      this.life = this.frames.lifeOf(this.chosen);
    }
    this.panel.show(now.frame, chosen, this.life ?? null);
    this.scrub.value = String(Math.floor(this.position));
    this.clock.value = `t = ${spell(now.frame.t / this.scene.time.size)} ${this.scene.time.name}`.trim();
    this.clock.title = `tick ${now.frame.tick}`;
    this.button.textContent = this.playingSince === null ? "Play" : "Pause";
  }

  advance() {
    if (this.playingSince === null) {
      return;
    }
    // After a pause in a hidden tab, it carries on from where it was.
    const now = performance.now();
    const elapsed = Math.min(now - this.playingSince, 250) * Number(this.speed.value);
    this.position = Math.min(this.position + (this.frames.last * elapsed) / PLAYING_TIME, this.frames.last);
    this.playingSince = this.position < this.frames.last ? now : null;
    this.redraw();
  }

  /** @param {number} position */
  seek(position) {
    this.position = Math.min(Math.max(Math.floor(position), 0), this.frames.last);
    this.playingSince = null;
    this.redraw();
  }

  toggle() {
    const wasPlaying = this.playingSince !== null;
    this.seek(!wasPlaying && this.position === this.frames.last ? 0 : this.position);
    this.playingSince = wasPlaying ? null : performance.now();
  }

  /**
   * The blob that a word stands for: a name, an entry of the legend, or an id, perhaps after a name. NaN if none.
   * @param {string} word
   */
  idOf(word) {
    const { names, columns } = this.frame;
    const listed = this.scene.legend.find(({ label }) => label.toLowerCase() === word.toLowerCase());
    const id = columns[COLUMN.id][names.indexOf(word)] ?? listed?.id ?? this.frames.idOf(word);
    return id ?? Number(word.match(/(?:^|\s)(\d+)$/)?.[1]);
  }

  /** @param {number} id */
  choose(id, isTyped = false) {
    this.chosen = id;
    this.life = undefined;
    if (!isTyped) {
      const name = this.frame.names[this.frame.columns[COLUMN.id].indexOf(id)];
      const label = this.scene.legend.find((entry) => entry.id === id)?.label;
      this.find.value = [name, label].find((word) => word && this.idOf(word) === id) ?? (Number.isNaN(id) ? "" : String(id));
    }
    this.redraw();
  }

  get frame() {
    return this.frames.at(Math.floor(this.position));
  }
}

/** @param {Player} player */
function connectTransport(player) {
  player.scrub.max = String(player.frames.last);
  player.scrub.addEventListener("input", () => player.seek(Number(player.scrub.value)));
  player.button.addEventListener("click", () => player.toggle());
  player.trails.addEventListener("change", () => player.redraw());
  /** @type {Record<string, (() => void) | undefined>} */
  const keys = {
    " ": () => player.toggle(),
    ArrowLeft: () => player.seek(player.position - 1),
    ArrowRight: () => player.seek(player.position + 1),
    Home: () => player.seek(0),
    End: () => player.seek(Infinity),
  };
  // A button that is clicked does not keep the focus, or Space would press it again.
  document.addEventListener("click", (event) => {
    if (event.detail > 0 && event.target instanceof HTMLElement && event.target.matches("button, #trails")) {
      event.target.blur();
    }
  });
  document.addEventListener("keydown", (event) => {
    // A control that has the focus keeps the keys that it uses.
    const owners = event.key === " " ? "button, select, #find, #trails" : "select, #find";
    const action = keys[event.key];
    if (action && !event.altKey && !(event.target instanceof Element && event.target.matches(owners))) {
      event.preventDefault();
      action();
    }
  });
}

/** @param {Player} player */
function connectView(player) {
  const { camera, canvas, scene } = player;
  const view = element("view", HTMLSelectElement);
  if (![...view.options].some((option) => option.value === scene.view)) {
    view.add(new Option(scene.view), 0);
  }
  view.value = scene.view;
  const change = (/** @type {() => void} */ action) => () => {
    action();
    player.redraw();
  };
  const fit = change(() => camera.fit(view.value));
  view.addEventListener("change", fit);
  element("reset", HTMLButtonElement).addEventListener("click", fit);
  element("zoom-in", HTMLButtonElement).addEventListener("click", change(() => camera.magnify(1.5)));
  element("zoom-out", HTMLButtonElement).addEventListener("click", change(() => camera.magnify(1 / 1.5)));
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    camera.magnify(Math.exp(-pixels / 500), event.offsetX, event.offsetY);
    player.redraw();
  }, { passive: false });
  new ResizeObserver(change(() => player.stage.resize())).observe(canvas);
}

/** @param {Player} player */
function connectPointer(player) {
  connectPointers(player.canvas, player.camera, () => player.redraw(), (x, y) => {
    const index = player.stage.pick(x, y);
    if (index >= 0) {
      player.choose(player.frame.columns[COLUMN.id][index]);
    }
  });
}

/**
 * The keys to `--color-by` and `--arrows`.
 * @param {Player} player
 */
function addKeys({ scene: { shading, arrows } }) {
  const key = (/** @type {(string | Node)[]} */ ...parts) => {
    const entry = element("legend", HTMLElement).appendChild(document.createElement("span"));
    entry.className = "key";
    entry.append(...parts);
  };
  if (shading) {
    const ramp = Object.assign(document.createElement("span"), { className: "ramp" });
    ramp.style.background = `linear-gradient(to right, ${shading.colors.map(cssColor).join(", ")})`;
    key(`${shading.reading.name}: ${spell(shading.low)}`, ramp, `${spell(shading.high)} ${shading.reading.unit}`);
  }
  if (arrows) {
    key(`the longest arrow: ${arrows.reading.name} = ${spell(arrows.longest)} ${arrows.reading.unit}`);
  }
}

/** @param {Player} player */
function connectBlobs(player) {
  for (const { id, label, color } of player.scene.legend) {
    const entry = element("legend", HTMLElement).appendChild(document.createElement("button"));
    entry.textContent = label;
    entry.style.setProperty("--color", cssColor(color));
    entry.addEventListener("click", () => player.choose(id));
  }
  player.find.addEventListener("input", () => {
    const word = player.find.value.trim();
    if (word !== "") {
      player.choose(player.idOf(word), true);
    }
  });
  // A browser may put back what was typed before it left the page.
  addEventListener("pageshow", () => setTimeout(() => player.find.value && player.choose(player.chosen)));
}

const player = new Player(/** @type {Scene} */ (JSON.parse(element("scene", HTMLScriptElement).text)));
[connectTransport, connectView, connectPointer, connectBlobs, addKeys].forEach((connect) => connect(player));
