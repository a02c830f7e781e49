// A strip above JupyterLab: how far Python has loaded, and then where the student's work is kept.
"use strict";

{
  const site = new URL(".", document.currentScript.src);
  const PYTHON_MB = 42; // about what start.js downloads
  const strip = document.createElement("div");
  strip.id = "eq-status";
  strip.innerHTML = `
    <style>
      #eq-status { position: fixed; inset: 0 0 auto; height: 28px; padding: 0 10px; display: flex;
        gap: 12px; align-items: center; white-space: nowrap; font: 14px system-ui, sans-serif;
        background: #e3f0f8; color: black; }
      #eq-status.failed { background: #ffe0cc; }
      #eq-status span { flex: 1; overflow: hidden; text-overflow: ellipsis; }
      #eq-status a { color: #00568a; text-decoration: underline; }
      #main { top: 28px !important; }
    </style>
    <progress max="${PYTHON_MB}" aria-label="Loading Python" hidden></progress>
    <span></span> <button>Download a copy</button> <a href="${site}index.html">All lessons, and help</a>`;
  document.body.append(strip);
  const [bar, words] = strip.querySelectorAll("progress, span");

  const show = ({ state, bytes = 0, reason }) => {
    strip.className = state;
    bar.hidden = state === "loaded" || state === "failed";
    if (state === "loading") bar.value = bytes / 1e6;
    else bar.removeAttribute("value");
    words.role = state === "failed" ? "alert" : null;
    words.textContent = words.title = {
      loading: `Loading Python: ${Math.round(bar.value)} of ${PYTHON_MB} MB. You can read meanwhile.`,
      starting: "Starting Python. You can read meanwhile.",
      scipy: "Loading SciPy, which this lesson needs: 13 MB.",
      loaded: "Your work is saved in this browser only.",
      failed: `Python cannot start. Check the network, and reload the page. ${reason}`,
      unfit: "Lessons cannot read their files here. Use an https address, in a window that is not private.",
    }[navigator.serviceWorker ? state : "unfit"];
  };
  show({ state: "loaded" });
  new BroadcastChannel(`${site}python/`).onmessage = ({ data }) => show(data);

  // JupyterLite's File menu has no Download.
  strip.querySelector("button").onclick = () => {
    const context = window.jupyterapp?.shell.currentWidget?.context;
    if (!context?.isReady || !context.path.endsWith(".ipynb")) {
      return alert("Open the notebook that you want to download.");
    }
    const href = URL.createObjectURL(new Blob([context.model.toString()], { type: "application/octet-stream" }));
    const download = context.path.split("/").at(-1);
    Object.assign(document.createElement("a"), { href, download }).click();
  };

  // Python reaches the student's files through a service worker, which a forced reload bypasses.
  if (navigator.serviceWorker?.controller === null) {
    navigator.serviceWorker.getRegistration().then((found) => found?.active && location.reload());
  }
  navigator.storage?.persist?.(); // asks the browser not to drop the work when its disk is full

  // JupyterLab takes one of its own saves for another program's if the next begins before it ends,
  // as on a slow computer, and offers to revert the student's work. So each waits for the last.
  const waiting = setInterval(() => {
    const context = window.jupyterapp?.shell.currentWidget?.context;
    if (!context) return;
    clearInterval(waiting);
    const shared = Object.getPrototypeOf(context);
    const save = shared.save;
    let last = Promise.resolve();
    shared.save = function () {
      return (last = last.catch(() => {}).then(() => save.call(this)));
    };
  }, 200);
}
