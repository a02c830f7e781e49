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
    <span></span> <a href="${site}index.html">All lessons, and help</a>`;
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
      loaded: "Your work is saved in this browser only. For a copy, choose File ▸ Download.",
      failed: `Python cannot start. Check the network, and reload the page. ${reason}`,
      unfit: "Lessons cannot read their files here. Use an https address, in a window that is not private.",
    }[navigator.serviceWorker ? state : "unfit"];
  };
  show({ state: "loaded" });
  new BroadcastChannel(`${site}python/`).onmessage = ({ data }) => show(data);

  // Python reaches the student's files through a service worker, which a forced reload bypasses.
  if (navigator.serviceWorker?.controller === null) {
    navigator.serviceWorker.getRegistration().then((found) => found?.active && location.reload());
  }
  navigator.storage?.persist?.(); // asks the browser not to drop the work when its disk is full
}
