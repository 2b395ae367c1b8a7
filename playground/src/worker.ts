/** Runs qmlc in Pyodide. It answers one request at a time, and is ended from outside if it takes too long. */

import type { loadPyodide, PyodideAPI } from "pyodide";
import type { Reply, Request } from "./protocol";

const PACKAGES = "/packages";

function reply(message: Reply): void {
  self.postMessage(message);
}

async function download(name: string): Promise<ArrayBuffer> {
  const response = await fetch(new URL(name, import.meta.url));
  if (!response.ok) throw new Error(`${name} could not be loaded (${response.status})`);
  return response.arrayBuffer();
}

async function start(): Promise<PyodideAPI> {
  reply({ kind: "progress", fraction: 0.1, stage: "Loading Python" });
  const folder = new URL("pyodide/", import.meta.url).href;
  const loader: { loadPyodide: typeof loadPyodide } = await import(`${folder}pyodide.mjs`);
  const [python, compiler] = await Promise.all([
    loader.loadPyodide({ indexURL: folder, env: { PYTHONPATH: PACKAGES }, stderr: () => {} }),
    download("qmlc.zip"),
  ]);
  reply({ kind: "progress", fraction: 0.7, stage: "Loading qmlc" });
  python.unpackArchive(compiler, "zip", { extractDir: PACKAGES });
  python.runPython("import importlib; importlib.invalidate_caches(); import bridge");
  return python;
}

async function serve(): Promise<void> {
  const python = await start();
  const answer: (question: string, data: string) => string = python.runPython("bridge.answer");
  const lacksNumpy = (json: string) => json.startsWith('{"kind": "needs", "library": "numpy"');
  self.onmessage = async ({ data: { question, data } }: MessageEvent<Request>) => {
    try {
      let json = answer(question, JSON.stringify(data));
      if (lacksNumpy(json)) {
        python.unpackArchive(await download("numpy.zip"), "zip", { extractDir: PACKAGES });
        python.runPython("importlib.invalidate_caches()");
        json = answer(question, JSON.stringify(data));
      }
      reply({ kind: "answer", json });
    } catch (error) {
      reply({ kind: "failure", message: String(error) });
    }
  };
  reply({ kind: "ready" });
}

serve().catch((error) => reply({ kind: "failure", message: String(error) }));
