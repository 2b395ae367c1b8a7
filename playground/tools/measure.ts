/** Times the start and a small edit. Given a file name, it also saves the README's picture there. */

import { openSite, settled, write } from "./browser";

const ROUNDS = 5;

function median(times: number[]): number {
  return Math.round([...times].sort((a, b) => a - b)[times.length >> 1] ?? Number.NaN);
}

async function timed(action: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

const site = await openSite();
const starts: number[] = [];
const edits: number[] = [];
for (let round = 0; round < ROUNDS; round++) {
  const page = await site.browser.newPage({ viewport: { width: 1280, height: 720 } }); // with an empty cache
  starts.push(await timed(() => page.goto(site.address).then(() => settled(page))));
  const example = await page.evaluate(() => new URLSearchParams(location.hash.slice(1)).get("program") ?? "");
  if (round === 0 && process.argv[2]) {
    await page
      .locator(".cm-line span", { hasText: /^hadamard$/ })
      .first()
      .hover();
    await page.waitForSelector(".description");
    await page.screenshot({ path: process.argv[2] });
  }
  for (const gate of ["H", "S", "T"]) {
    edits.push(await timed(() => write(page, example.replace("main = ", `main = ${gate} (`).replace(/\n*$/, ")"))));
  }
  await page.context().close();
}
await site.close();
console.log(`from opening the page to its first circuit: ${median(starts)} ms (at most 5000)`);
console.log(`from a small edit to the new circuit: ${median(edits)} ms (at most 300)`);
