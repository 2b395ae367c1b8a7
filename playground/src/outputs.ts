/** What the panel beside the editor shows. */

import { button, copy, element, prose } from "./dom";
import type { Output, TestResult } from "./protocol";

const COSTS = { qubits: "qubits", gates: "gates", cx: "CX", t: "T", depth: "depth", measurements: "measured" };

export function notice(text: string): HTMLElement {
  return element("p", "notice", ...prose(text));
}

export function rendered(output: Output, entry: string): HTMLElement[] {
  switch (output.kind) {
    case "circuit":
      return [costs(output.costs), picture(output.svg, entry)];
    case "outcomes":
      return [histogram(output.outcomes), notice(output.note)];
    case "text":
      return [listing(output.text)];
    case "qasm":
      return [qasmButtons(output.text, entry), listing(output.text)];
    case "tests":
      return tests(output.results);
    case "refused":
      return [element("pre", "refusal", output.text)];
    case "needs":
      return [
        notice(`This needs ${output.library}, which is not in the browser.`),
        notice("To install qmlc with Qiskit, run `pip install .` in a copy of its repository."),
      ];
  }
}

function scrollable(content: HTMLElement): HTMLElement {
  content.tabIndex = 0;
  return content;
}

function listing(text: string): HTMLElement {
  return scrollable(element("pre", "listing", text));
}

function costs(counts: Record<string, number>): HTMLElement {
  const entries = Object.entries(COSTS).map(([key, label]) =>
    element("div", "", element("dt", "", label), element("dd", "", (counts[key] ?? 0).toLocaleString("en"))),
  );
  return element("dl", "costs", ...entries);
}

/** As an image, in which no script can run. */
function picture(svg: string, entry: string): HTMLElement {
  if (!svg) return notice("The circuit is too large to draw.");
  const image = element("img", "");
  image.src = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(svg)}`;
  image.alt = `The circuit of ${entry}. The OpenQASM tab has it as text.`;
  return scrollable(element("div", "picture", image));
}

function histogram(outcomes: [string, number][]): HTMLElement {
  const highest = Math.max(...outcomes.map(([, probability]) => probability));
  const rows = outcomes.map(([value, probability]) => {
    const bar = element("div", "bar");
    bar.style.width = `${(100 * probability) / highest}%`;
    const percent = `${Number((100 * probability).toPrecision(4))}%`;
    return element("tr", "", element("th", "", value), element("td", "", bar), element("td", "", percent));
  });
  return element("table", "histogram", element("tbody", "", ...rows));
}

function qasmButtons(text: string, entry: string): HTMLElement {
  const save = () => {
    const link = element("a", "");
    link.href = URL.createObjectURL(new Blob([text], { type: "text/plain" }));
    link.download = `${entry}.qasm`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  };
  const copyButton = button("Copy", (self) => copy(text, self));
  return element("div", "buttons", copyButton, button("Download", save));
}

function tests(results: TestResult[]): HTMLElement[] {
  if (!results.length)
    return [notice('There are no tests. Add a line such as `test "H undoes H" = (\\x. H (H x)) === \\x. x`.')];
  const rows = results.map(({ title, passed, detail }) => {
    const verdict = passed ? "passed" : "failed";
    const row = element("li", verdict, element("span", "verdict", verdict), title);
    if (detail) row.append(element("pre", "", detail));
    return row;
  });
  const passes = results.filter(({ passed }) => passed).length;
  return [element("ul", "tests", ...rows), notice(`${passes} passed, ${results.length - passes} failed`)];
}
