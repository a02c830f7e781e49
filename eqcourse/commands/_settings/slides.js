// Deals the cells of Voilà's page into reveal.js slides. `HEADINGS` has one entry for each slide,
// and each cell that is shown has the tag slide-N.
const ROOM = { width: 1232, height: 650 };
const TURNS = { PageDown: 1, PageUp: -1, " ": 1 };
const ARROWS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };
let turn = (way) => early.push(way);
const early = []; // presses made while the lesson was still running

// As the page closes, Voilà asks the server to end its kernel. The server refuses unless the request
// repeats this cookie, which Voilà's own page never sets.
if (!/\b_xsrf=/.test(document.cookie)) {
  const random = [...crypto.getRandomValues(new Uint8Array(16))];
  const hex = random.map((byte) => byte.toString(16).padStart(2, "0")).join("");
  document.cookie = `_xsrf=${hex}; path=/; SameSite=Strict`;
}

// Caught on the way down, so that no slider or button sees a clicker's keys.
for (const type of ["keydown", "keyup"]) {
  addEventListener(
    type,
    (event) => {
      const control = event.target.closest?.("[role=slider], select, input, [contenteditable]");
      // Space turns the slide, so Enter ticks a box.
      if (type === "keydown" && event.key === "Enter" && control?.type === "checkbox") control.click();
      const way = TURNS[event.key] ?? (control ? undefined : ARROWS[event.key]);
      if (!way || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      event.stopImmediatePropagation();
      if (type === "keydown") turn(event.shiftKey ? -way : way);
    },
    true,
  );
}

// B or a full stop blanks the screen, as a clicker's third button does. A digit goes to that section.
function followShortcuts(deck) {
  addEventListener("keydown", ({ key, target, ctrlKey, metaKey, altKey }) => {
    const typing = target.closest?.("select, input:not([type=checkbox]), [contenteditable]");
    if (typing || ctrlKey || metaKey || altKey) return;
    const section = HEADINGS.findIndex((heading) => heading.startsWith(`${key}. `));
    if (["b", "B", "."].includes(key)) deck.togglePause();
    else if (key === "0") deck.slide(0, 0, -1);
    else if (section >= 0) deck.slide(section, 0, -1);
  });
}

function add(parent, tag, className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className }));
}

function fit(point) {
  const scale = Math.min(1, ROOM.height / point.offsetHeight, ROOM.width / point.scrollWidth);
  const shift = (point.offsetWidth - point.scrollWidth) / 2;
  point.style.transform = `translateY(-50%) scale(${scale}) translateX(${shift}px)`;
}

// The fold that the next press opens: a question's right answer, or a build's code.
function showAnswer(slide, shown) {
  const folds = [...slide.querySelectorAll("details")];
  const right = folds.find((fold) => fold.querySelector("p > strong")?.textContent === "Yes.");
  for (const fold of folds) fold.open = shown && fold === (right ?? folds[0]);
  right?.classList.add("eq-right");
}

addEventListener("DOMContentLoaded", async () => {
  const stage = add(document.querySelector("#rendered_cells"), "div", "reveal");
  const slides = add(stage, "div", "slides");
  const sizes = new ResizeObserver((changes) => changes.forEach(({ target }) => fit(target)));
  HEADINGS.forEach((heading, number) => {
    const slide = add(slides, "section");
    add(slide, "h2", "eq-heading").textContent = heading;
    const point = add(slide, "div", "eq-point");
    for (const cell of document.querySelectorAll(`.celltag_slide-${number}`)) {
      point.append(cell.closest("[cell-index]"));
    }
    if (point.querySelector(".celltag_two-steps")) add(slide, "span", "fragment");
    sizes.observe(point);
  });

  const deck = new Reveal(stage, {
    width: 1280,
    height: 720,
    margin: 0.01,
    maxScale: 8,
    center: false,
    controls: false,
    hash: true,
    fragmentInURL: true,
    keyboard: false,
    touch: false, // a swipe may be a drag on an explorer
    scrollActivationWidth: null,
    slideNumber: "c/t",
    transition: "none",
  });
  await deck.initialize();
  const update = () => {
    const slide = deck.getCurrentSlide();
    showAnswer(slide, slide.querySelector(".fragment.visible") !== null);
    fit(slide.querySelector(".eq-point"));
  };
  for (const name of ["slidechanged", "fragmentshown", "fragmenthidden"]) deck.on(name, update);
  new ResizeObserver(() => deck.layout()).observe(stage);
  update(); // a reload may have come back to an answer
  followShortcuts(deck);
  turn = (way) => (deck.isPaused() ? deck.togglePause() : way > 0 ? deck.next() : deck.prev());
  // For a mouse or a finger, two arrows in the heading's line, where they cover nothing.
  const arrows = add(slides, "nav", "eq-arrows");
  for (const [way, sign, name] of [[-1, "‹", "Back"], [1, "›", "Forward"]]) {
    Object.assign(add(arrows, "button"), { textContent: sign, ariaLabel: name, onclick: () => turn(way) });
  }
  early.forEach(turn);
});
