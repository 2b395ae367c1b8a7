/** The built playground in real Chromium. The tests share one page, since Python takes seconds to start. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";
import type { Page } from "playwright-core";
import { openSite, type Site, settled, view, write } from "../tools/browser";
import { readContent } from "../tools/content";

const BELL = "bell = CNOT (H (new 0), new 0)\nmain = bell\n";
const { examples, lessons } = readContent();
const faults: string[] = [];
let site: Site;
let page: Page;

async function visit(fields: Record<string, string>): Promise<string> {
  await page.goto(`${site.address}#${new URLSearchParams(fields)}`);
  await page.waitForFunction((text) => document.querySelector(".cm-line")?.textContent === text, firstLine(fields));
  return settled(page);
}

function firstLine(fields: Record<string, string>): string {
  return fields.program?.split("\n")[0] ?? "";
}

function press(name: string): Promise<void> {
  return page.getByRole("button", { name, exact: true }).click();
}

before(async () => {
  site = await openSite();
  const permissions = ["clipboard-read", "clipboard-write"];
  const context = await site.browser.newContext({ viewport: { width: 1280, height: 760 }, permissions });
  context.setDefaultTimeout(90_000);
  await context.route(
    (url) => url.origin !== new URL(site.address).origin,
    (route) => {
      faults.push(`a request for ${route.request().url()}`);
      return route.abort();
    },
  );
  page = await context.newPage();
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
});

after(() => site.close());

test("it shows progress, and then the first example's circuit", async () => {
  await page.goto(site.address);
  assert(await page.isVisible("#progress"));
  assert.match(await settled(page), /qubits\s+3/);
  assert(await page.locator(".picture img").evaluate((image: HTMLImageElement) => image.decode().then(() => true)));
  assert(!(await page.isVisible("#progress")));
});

test("each view shows the chosen definition", async () => {
  assert.match(await visit({ program: `${BELL}test "fine" = tt\ntest "wrong" = ff` }), /qubits\s+2[\s\S]*CX\s+1/);
  assert.match(await view(page, "Outcomes"), /\(0, 0\)\s+50%\s+\(1, 1\)\s+50%/);
  assert.match(await view(page, "State"), /1\/√2 \|00⟩ \+ 1\/√2 \|11⟩/);
  assert.match(await view(page, "Reduction"), /unfold bell/);
  assert.match(await view(page, "Tests"), /1 passed, 1 failed/);
  await view(page, "OpenQASM");
  const [download] = await Promise.all([page.waitForEvent("download"), press("Download")]);
  const saved = readFileSync(await download.path(), "utf8");
  assert.match(saved, /^OPENQASM 3[\s\S]*cx q\[0\], q\[1\];/);
  await press("Copy");
  assert.equal(await page.evaluate(() => navigator.clipboard.readText()), saved);
});

test("a function on lists takes a size", async () => {
  await visit({ program: "layer xs = map H xs\nmain = new 0", view: "circuit" });
  await page.selectOption("#entry", "layer");
  await page.fill("#size", "5");
  assert.match(await settled(page), /qubits\s+5/);
});

test("errors stand in place, and names have types", async () => {
  await write(page, "main = let 𝑞 = new 0 in (𝑞, H 𝑞)");
  assert.match(await page.innerText("#problems"), /used twice/);
  assert.equal(await page.innerText(".cm-lintRange-error"), "𝑞");
  await page.locator(".cm-line span", { hasText: /^H$/ }).hover();
  assert.match(await page.innerText(".description"), /H : qbit -> qbit/);
  await write(page, "main q = H q");
  await page.waitForSelector(".used-up");
  assert.equal(await page.innerText("#cursor"), "q : qbit");
  await page.selectOption("#dialect", "qml");
  assert.match(await write(page, "main c t = if° c then X t else t"), /not-orthogonal/);
  assert.match(await page.innerText("#problems"), /line 1/);
});

test("the program is formatted, travels in the link and survives a reload", async () => {
  await write(page, "main   =  H(  qtrue ) -- ° & + #");
  await press("Format");
  await page.waitForFunction(() => location.hash.includes("H+%28qtrue%29"));
  await press("Copy link");
  assert.equal(await page.evaluate(() => navigator.clipboard.readText()), page.url());
  await page.reload();
  await settled(page);
  assert.equal(await page.innerText(".cm-line"), "main = H (qtrue)  -- ° & + #");
  assert.equal(await page.inputValue("#dialect"), "qml");
});

test("no text of a program is read as HTML", async () => {
  const markup = "<img src=x id=planted>";
  const program = `-- ${markup}\nmain = fail "${markup}"\ntest "${markup}" = ff`;
  assert((await visit({ program, view: "tests", entry: markup, lesson: markup })).includes(markup));
  assert((await view(page, "Circuit")).includes(markup));
  await page.locator(".cm-line span", { hasText: /^main$/ }).hover();
  assert((await page.innerText(".description")).includes(markup));
  assert.equal(await page.locator("#planted").count(), 0);
});

test("a long run holds up no typing, and can be stopped", async () => {
  await visit({ program: BELL, view: "circuit" });
  const long = "main = repeat 1000 (repeat 1000 (\\q. RY 1 (T q))) (new 0)";
  await page.focus(".cm-content");
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(long);
  await page.waitForSelector("#stop");
  await page.keyboard.press("ControlOrMeta+Home");
  await page.waitForFunction(() => document.getElementById("cursor")?.textContent === "main : qbit");
  await press("Stop");
  assert.match(await settled(page), /Stopped/);
  assert.match(await write(page, BELL), /qubits\s+2/);
});

test("every example gives a circuit, or says what it needs for one", async () => {
  for (const { title } of examples) {
    await page.selectOption("#examples", { label: title });
    assert.match(await settled(page), /^qubits|help: /, title);
  }
});

test("a newcomer can finish the tour by typing", async () => {
  await press("Take the tour");
  for (const lesson of lessons) {
    assert.equal(await page.innerText("#lesson h2"), lesson.title);
    await settled(page);
    assert.equal(await page.innerText(".solved"), "", lesson.title);
    assert.match(await write(page, lesson.solution), / 0 failed/, lesson.title);
    assert.match(await page.innerText(".solved"), /^Solved/);
    assert.equal(await page.innerText("#problems"), "");
    if (lesson !== lessons.at(-1)) await press("Next");
  }
  assert.match(await page.innerText(".solved"), /finished the tour/);
});

test("an exercise is not solved by deleting its tests", async () => {
  await press("Start again");
  await write(page, 'main = new 0\ntest "another" = tt');
  assert.equal(await page.innerText(".solved"), "");
  await press("Show a solution");
  await page.getByText(/^Solved/).waitFor();
});

test("it works by keyboard, and on a narrow screen", async () => {
  await page.setViewportSize({ width: 360, height: 700 });
  await visit({ program: BELL, view: "circuit", lesson: "1" });
  await page.focus(".cm-content");
  await page.keyboard.press("Tab");
  await page.keyboard.press("Tab");
  await page.keyboard.press("ArrowRight");
  assert.match(await settled(page), /50%/);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
});

test("nothing went wrong on the page, and nothing was asked of another host", () => {
  assert.deepEqual(faults, []);
});
