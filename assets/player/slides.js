// Plays a picture for each instant, as `--profile` and `--histogram` make them.

/** How long the whole plays, in milliseconds. */
const SHOWING_TIME = 8000;

const slides = [...document.querySelectorAll("template")];
const screen = /** @type {HTMLElement} */ (document.getElementById("slide"));
const play = /** @type {HTMLButtonElement} */ (document.getElementById("play"));
const slider = /** @type {HTMLInputElement} */ (document.getElementById("scrub"));
let timer = 0;

/** @param {number} index */
function show(index) {
  slider.value = String(index);
  screen.replaceChildren(slides[Number(slider.value)].content.cloneNode(true));
}

function pause() {
  clearInterval(timer);
  [timer, play.textContent] = [0, "Play"];
}

function toggle() {
  if (timer) {
    pause();
    return;
  }
  show(slider.value === slider.max ? 0 : Number(slider.value));
  const step = () => (slider.value === slider.max ? pause() : show(Number(slider.value) + 1));
  [timer, play.textContent] = [setInterval(step, Math.min(SHOWING_TIME / slides.length, 500)), "Pause"];
}

slider.max = String(slides.length - 1);
slider.addEventListener("input", () => {
  pause();
  show(Number(slider.value));
});
play.addEventListener("click", toggle);
document.addEventListener("keydown", (event) => {
  if (event.key === " " && event.target !== play) {
    event.preventDefault();
    toggle();
  }
});
show(0);

export {};
