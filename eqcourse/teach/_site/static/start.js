// JupyterLite loads this file in place of pyodide.js, and calls its loadPyodide. That gives a
// Pyodide with the course in it, so no notebook needs a cell that installs anything.
"use strict";

self.loadPyodide = async (options) => {
  const here = new URL(options.indexURL, location.href);
  const page = new BroadcastChannel(here.href); // status.js listens
  const download = self.fetch;
  let bytes = 0;
  self.fetch = async (...request) => {
    const response = await download(...request);
    const counter = new WritableStream({ write: (chunk) => void (bytes += chunk.length) });
    response.clone().body?.pipeTo(counter).catch(() => {}); // Pyodide reports a broken download
    return response;
  };
  const beat = setInterval(() => page.postMessage({ state: "loading", bytes }), 200);

  async function get(name) {
    const response = await fetch(new URL(name, here), { cache: "no-cache" });
    if (!response.ok) throw new Error(`${response.url} gives ${response.status}.`);
    return response;
  }

  try {
    const plan = await (await get("plan.json")).json();
    const indexURL = new URL(plan.pyodide, here).href;
    importScripts(`${indexURL}pyodide.js`); // which replaces this function by the real one
    const [pyodide, ...archives] = await Promise.all([
      self.loadPyodide({ ...options, indexURL, packages: plan.load }),
      ...plan.unpack.map(async (name) => (await get(name)).arrayBuffer()),
    ]);
    const missing = plan.load.filter((name) => !(name in pyodide.loadedPackages));
    if (missing.length) throw new Error(`${indexURL} did not give ${missing.join(", ")}.`);
    const extractDir = pyodide.runPython("__import__('site').getsitepackages()[0]");
    for (const archive of archives) pyodide.unpackArchive(archive, "zip", { extractDir });

    // An import cannot wait for a promise, so this request blocks.
    function fetchSciPy() {
      page.postMessage({ state: "scipy" });
      try {
        const request = Object.assign(new XMLHttpRequest(), { responseType: "arraybuffer" });
        request.open("GET", indexURL + plan.scipy, false);
        request.send();
        pyodide.unpackArchive(request.response, "zip", { extractDir });
        return true;
      } catch {
        return false;
      } finally {
        page.postMessage({ state: "loaded" });
      }
    }
    pyodide.loadedPackages.scipy = "default channel"; // or a cell that names it fetches it again
    page.postMessage({ state: "starting" });
    pyodide.pyimport("eqcourse.teach._site.in_kernel").prepare(fetchSciPy);
    page.postMessage({ state: "loaded" });
    return pyodide;
  } catch (error) {
    page.postMessage({ state: "failed", reason: error.message });
    throw error;
  } finally {
    clearInterval(beat);
    self.fetch = download;
  }
};
