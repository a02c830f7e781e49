// An explorer's controls, over frames that were drawn when the book was built.
"use strict";

function bringToLife(control) {
  const film = control.closest(".eq-film");
  const frames = JSON.parse(control.dataset.frames);
  const find = (within, ...selectors) => selectors.map((one) => within.querySelector(one));
  const [link, picture, readout] = find(film, ".eq-figure", "img", ".eq-readout");
  const [slider, value, button] = find(control, "input", "output", "button");
  const last = frames.length - 1;
  let timer = null;
  let fetched = null;

  function label() {
    value.textContent = frames[slider.valueAsNumber].value;
    slider.setAttribute("aria-valuetext", value.textContent);
  }

  function show() {
    // A reader who only scrolls past downloads one frame, and one who moves the control, all.
    fetched ??= frames.map((frame) => Object.assign(new Image(), { src: frame.src }));
    const frame = frames[slider.valueAsNumber];
    picture.src = link.href = frame.src;
    readout.textContent = frame.text;
    label();
    film.dispatchEvent(new CustomEvent("moved", { detail: control }));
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

  label();
  slider.addEventListener("input", () => {
    pause();
    show();
  });
  button?.addEventListener("click", () => (timer === null ? play() : pause()));
  // Each control's frames were drawn with the others at their first values.
  film.addEventListener("moved", ({ detail }) => {
    if (detail === control) return;
    pause();
    slider.value = slider.defaultValue;
    label();
  });
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".eq-control").forEach(bringToLife);
});
