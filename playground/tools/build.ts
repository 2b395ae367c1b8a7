/** Builds dist/. The Makefile has put numpy's wheel into build/wheels. */

import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { build } from "esbuild";
import { loadPyodide } from "pyodide";
import { readContent } from "./content";

rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: ["src/main.ts", "src/worker.ts", "src/style.css", "src/index.html", "src/icon.svg"],
  loader: { ".html": "copy", ".svg": "copy" },
  define: { CONTENT: JSON.stringify(readContent()) },
  bundle: true,
  minify: true,
  format: "esm",
  outdir: "dist",
});
for (const name of ["pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "pyodide-lock.json"]) {
  cpSync(`node_modules/pyodide/${name}`, `dist/pyodide/${name}`);
}

const python = await loadPyodide();
python.mountNodeFS("/repository", resolve(".."));
python.runPython(readFileSync("tools/pack.py", "utf8"));
const wheel = `/repository/playground/build/wheels/${readdirSync("build/wheels").find((name) => name.endsWith(".whl"))}`;
python.runPython(`pack_all(Path("/repository"), Path(${JSON.stringify(wheel)}))`);
