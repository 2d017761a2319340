// The player's state and its controls.

import { Camera } from "./camera.js";
import { cssColor } from "./discs.js";
import { Panel, element, spell } from "./panel.js";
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
    this.panel.show(now.frame, chosen);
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

  /** @param {number} id */
  choose(id) {
    this.chosen = id;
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

/**
 * A drag turns or moves the view, and a click picks a blob.
 * @param {Player} player
 */
function connectPointer(player) {
  const { camera, canvas, scene } = player;
  const isSolid = scene.low.every((low, axis) => scene.high[axis] > low);
  /** @type {{x: number, y: number, travel: number} | null} */
  let drag = null;
  canvas.addEventListener("pointerdown", (event) => {
    drag = { x: event.clientX, y: event.clientY, travel: 0 };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!drag || !event.isPrimary) {
      return;
    }
    const [dx, dy] = [event.clientX - drag.x, event.clientY - drag.y];
    drag = { x: event.clientX, y: event.clientY, travel: drag.travel + Math.hypot(dx, dy) };
    if (drag.travel >= 4) {
      camera[(isSolid || !camera.isFlat) && !event.shiftKey ? "turn" : "move"](dx, dy);
      player.redraw();
    }
  });
  canvas.addEventListener("pointerup", (event) => {
    const index = drag && drag.travel < 4 ? player.stage.pick(event.offsetX, event.offsetY) : -1;
    drag = null;
    if (index >= 0) {
      player.choose(player.frame.columns[COLUMN.id][index]);
    }
  });
  canvas.addEventListener("pointercancel", () => {
    drag = null;
  });
}

/** @param {Player} player */
function connectBlobs(player) {
  for (const { id, label, color } of player.scene.legend) {
    const entry = element("legend", HTMLElement).appendChild(document.createElement("button"));
    entry.textContent = label;
    entry.style.setProperty("--color", cssColor(color));
    entry.addEventListener("click", () => player.choose(id));
  }
  const find = element("find", HTMLInputElement);
  find.addEventListener("input", () => {
    const { names, columns } = player.frame;
    const word = find.value.trim();
    if (word !== "") {
      player.choose(columns[COLUMN.id][names.indexOf(word)] ?? Number(word));
    }
  });
}

const player = new Player(/** @type {Scene} */ (JSON.parse(element("scene", HTMLScriptElement).text)));
[connectTransport, connectView, connectPointer, connectBlobs].forEach((connect) => connect(player));
