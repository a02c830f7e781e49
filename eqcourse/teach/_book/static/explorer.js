// An explorer's main control, over frames that were drawn when the book was built.
"use strict";

function bringToLife(film) {
  const frames = JSON.parse(film.dataset.frames);
  const [link, picture, slider, value, readout, button] = [
    "a", "img", "input", "output", ".eq-readout", "button",
  ].map((selector) => film.querySelector(selector));
  const last = frames.length - 1;
  let timer = null;
  let fetched = null;

  function show() {
    // A reader who only scrolls past downloads one frame, and one who moves the control, all.
    fetched ??= frames.map((frame) => Object.assign(new Image(), { src: frame.src }));
    const frame = frames[slider.valueAsNumber];
    picture.src = link.href = frame.src;
    value.textContent = frame.value;
    slider.setAttribute("aria-valuetext", frame.value);
    readout.textContent = frame.text;
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    if (button) button.textContent = "Play";
  }

  function advance() {
    if (!picture.complete) return; // on a slow line, wait rather than skip
    slider.stepUp();
    show();
    if (slider.valueAsNumber === last) pause();
  }

  function play() {
    if (slider.valueAsNumber === last) slider.value = 0;
    show();
    button.textContent = "Pause";
    timer = setInterval(advance, Math.min(6000 / last, 700));
  }

  slider.setAttribute("aria-valuetext", value.textContent);
  slider.addEventListener("input", () => {
    pause();
    show();
  });
  button?.addEventListener("click", () => (timer === null ? play() : pause()));
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".eq-film").forEach(bringToLife);
});
