// MathJax 3 breaks no line. A formula that is too wide is parted at its \qquad, and then shrunk.
"use strict";

addEventListener("load", async () => {
  const SMALLEST = 0.65; // of the text's size. What is still too wide is wrapped, or scrolls.
  await window.MathJax?.startup?.promise;
  for (const formula of document.querySelectorAll("mjx-container[display] > mjx-math")) {
    const place = formula.closest(".math") ?? formula.parentElement;
    let fitted = 0;
    const fit = () => {
      if (place.clientWidth === fitted) return;
      fitted = place.clientWidth;
      const room = () => (fitted - 4) / formula.getBoundingClientRect().width;
      formula.style.fontSize = "";
      formula.classList.remove("eq-parted", "eq-wrapped");
      formula.classList.toggle("eq-parted", room() < 1);
      const scale = Math.min(room(), 1);
      formula.style.fontSize = `${Math.max(scale, SMALLEST)}em`;
      formula.classList.toggle("eq-wrapped", scale < SMALLEST);
    };
    fit();
    new ResizeObserver(() => requestAnimationFrame(fit)).observe(place);
  }
});
