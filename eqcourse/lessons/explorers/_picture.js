const TAP = 8; // pixels that a finger may slip and still have tapped
const PATIENCE = 400; // ms for which a swipe is held back while the kernel is asked about it
const SILENCE = 1500; // ms after which a kernel that draws nothing is asked, and then given up on
const SILENT =
  "Python is not answering. If a cell is running, wait for it. Otherwise the kernel has stopped: " +
  "choose Run ▸ Run All Cells or, on a slide, reload the page.";

// A Blob travels through another of the browser's processes, which adds 10 ms to each frame.
// ImageDecoder needs none, but some browsers lack it, and all do on a remote page without HTTPS.
async function decode(data) {
  const type = "image/jpeg";
  if (!window.ImageDecoder) return createImageBitmap(new Blob([data], { type }));
  const decoder = new ImageDecoder({ data, type });
  const { image } = await decoder.decode();
  decoder.close();
  return image;
}

// Each frame is decoded off screen and then painted over the last, so nothing flickers.
function painter(model, canvas, angles) {
  let [latest, shown] = [0, null];
  function paint() {
    if (!shown) return;
    const width = shown.width ?? shown.displayWidth;
    const height = shown.height ?? shown.displayHeight;
    if (canvas.width !== width || canvas.height !== height) {
      [canvas.width, canvas.height] = [width, height];
    }
    const [pen, scene] = [canvas.getContext("2d"), model.get("scene")];
    pen.drawImage(shown, 0, 0);
    if (scene) drawScene(pen, scene, ...angles.map((slider) => slider.get("value")));
    canvas.dataset.frames = Number(canvas.dataset.frames || 0) + 1;
  }
  async function load() {
    const mine = ++latest;
    const frame = model.get("frame");
    if (!frame || frame.byteLength === 0) return;
    const image = await decode(frame);
    if (mine !== latest) return image.close();
    shown?.close();
    shown = image;
    paint();
  }
  function release() {
    latest++;
    shown?.close();
    shown = null;
  }
  return { load, paint, release };
}

// One message is with the kernel at a time. A drag that is still waiting gives way to a newer one.
function messenger(model) {
  const waiting = [];
  let sent = null;
  function next() {
    sent = waiting.shift();
    if (sent) model.send(sent.message);
  }
  function hear(answer) {
    if (answer.id !== sent?.message.id) return; // meant for another view of this picture
    sent.resolve(answer);
    next();
  }
  function ask(event, where) {
    return new Promise((resolve) => {
      if (event === "drag" && waiting.at(-1)?.message.event === "drag") waiting.pop();
      waiting.push({ message: { event, id: String(Math.random()), ...where }, resolve });
      if (!sent) next();
    });
  }
  return { ask, hear };
}

function followPointer(model, canvas, ask, angles) {
  let press = null;
  function place(event) {
    const box = canvas.getBoundingClientRect();
    return {
      x: (event.clientX - box.left) / box.width,
      y: (box.bottom - event.clientY) / box.height,
    };
  }
  function onHandle({ x, y }) {
    return model.get("handles").some(([l, b, r, t]) => l <= x && x <= r && b <= y && y <= t);
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (!event.isPrimary || event.button !== 0) return;
    const where = place(event);
    const touch = event.pointerType !== "mouse";
    const mine = (press = { start: event, touch, held: onHandle(where), asking: false });
    if (mine.held && model.get("scene")) {
      canvas.setPointerCapture(event.pointerId);
      mine.turn = sceneTurner(angles, event);
    } else if (mine.held || model.get("grabs") || (!touch && model.get("clickable"))) {
      canvas.setPointerCapture(event.pointerId);
      mine.asking = true;
      mine.answer = ask(touch ? "touch" : "press", where).then(({ held }) => {
        Object.assign(mine, { held, asking: false });
      });
    }
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!event.isPrimary) return;
    if (press?.turn) press.turn(event);
    else if (press?.held || press?.asking) ask("drag", place(event));
    const idle = model.get("clickable") || model.get("grabs") ? "crosshair" : "";
    canvas.style.cursor = press?.held ? "grabbing" : onHandle(place(event)) ? "grab" : idle;
  });
  canvas.addEventListener("pointerup", async (event) => {
    if (!event.isPrimary) return;
    const mine = press;
    press = null;
    if (!mine?.touch || !model.get("clickable")) return;
    const slip = Math.hypot(event.clientX - mine.start.clientX, event.clientY - mine.start.clientY);
    const where = place(event);
    await mine.answer;
    if (!mine.held && slip < TAP) ask("click", where);
  });
  canvas.addEventListener("pointercancel", () => (press = null));
  // A finger scrolls the page as usual, unless it is holding something.
  canvas.addEventListener(
    "touchmove",
    (event) => {
      const unsure = press?.asking && event.timeStamp - press.start.timeStamp < PATIENCE;
      if (event.cancelable && (press?.held || unsure)) event.preventDefault();
    },
    { passive: false },
  );
}

// A control that brings no frame makes the picture ask the kernel whether it is there.
function watchKernel(model, el) {
  const notice = Object.assign(document.createElement("div"), { className: "eq-silent" });
  notice.setAttribute("role", "alert");
  el.appendChild(notice);
  let timer = null;
  const complain = () => (notice.textContent = SILENT);
  function heard() {
    clearTimeout(timer);
    [timer, notice.textContent] = [null, ""];
  }
  function used({ target }) {
    if (timer || !target.closest?.(".eq-explorer")?.contains(el)) return;
    timer = setTimeout(() => {
      timer = setTimeout(complain, SILENCE);
      try {
        model.send({ event: "ping" });
      } catch {
        complain(); // the page already knows that the kernel has gone
      }
    }, SILENCE);
  }
  return { used, heard, complain };
}

// ipywidgets lets a value be typed beside a slider over listed values, and then ignores it.
function followTyping(el, ask) {
  let before = "";
  return (event) => {
    const { target, type, key } = event;
    const ladder = target.matches?.(".widget-readout") && target.closest(".eq-ladder");
    if (!ladder || !ladder.closest(".eq-explorer")?.contains(el)) return;
    if (type === "focusin") before = target.textContent;
    if (key === "Enter") {
      event.preventDefault();
      event.stopPropagation();
      target.blur();
    }
    if (type === "focusout" && target.textContent !== before) {
      const control = [...ladder.parentNode.children].indexOf(ladder);
      ask("typed", { control, text: target.textContent });
      target.textContent = before;
    }
  };
}

async function render({ model, el }) {
  const find = (id) => model.widget_manager.get_model(id);
  const angles = await Promise.all(model.get("angles").map(find));
  const canvas = document.createElement("canvas");
  canvas.className = "eq-picture";
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", model.get("alt"));
  el.appendChild(canvas);

  const { load, paint, release } = painter(model, canvas, angles);
  const { ask, hear } = messenger(model);
  followPointer(model, canvas, ask, angles);

  // The next step is asked for only when the last has been drawn, so slow frames never pile up.
  let [playing, removed] = [false, false];
  async function play() {
    if (playing) return;
    playing = true;
    const rest = () => new Promise((done) => setTimeout(done, 1000 * model.get("beat")));
    await rest();
    while (model.get("beat") > 0 && !removed) await Promise.all([ask("tick"), rest()]);
    playing = false;
  }

  const { used, heard, complain } = watchKernel(model, el);
  const [typed, closing] = [followTyping(el, ask), new AbortController()];
  const early = { capture: true, signal: closing.signal };
  for (const name of ["pointerdown", "keydown"]) addEventListener(name, used, early);
  for (const name of ["focusin", "focusout", "keydown"]) addEventListener(name, typed, early);

  const listeners = {
    "change:frame msg:custom": heard,
    comm_live_update: complain, // JupyterLab's word that the kernel is restarting
    "change:frame": load,
    "change:scene": paint,
    "change:beat": play,
    "msg:custom": hear,
  };
  for (const slider of angles) slider.on("change:value", paint);
  for (const [name, listener] of Object.entries(listeners)) model.on(name, listener);
  load();
  play();
  return () => {
    removed = true;
    release();
    heard();
    closing.abort();
    for (const slider of angles) slider.off("change:value", paint);
    for (const [name, listener] of Object.entries(listeners)) model.off(name, listener);
  };
}

export default { render };
