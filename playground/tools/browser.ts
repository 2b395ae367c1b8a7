/** Serves dist/ on the loopback address, and opens it in headless Chromium. */

import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { delimiter, extname, join } from "node:path";
import { type Browser, chromium, type Page } from "playwright-core";

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
  ".mjs": "text/javascript",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

export interface Site {
  browser: Browser;
  address: string;
  close(): Promise<void>;
}

function chromiumPath(): string {
  const candidates = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
  const path = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (!path) throw new Error("install chromium, or set CHROMIUM to the path of a Chrome");
  return path;
}

export async function openSite(): Promise<Site> {
  const browser = await chromium.launch({ executablePath: chromiumPath() });
  const server = createServer(async (request, response) => {
    const path = new URL(request.url ?? "/", "http://127.0.0.1").pathname.replace(/\/$/, "/index.html");
    const body = await readFile(join("dist", path)).catch(() => null);
    response.writeHead(body ? 200 : 404, { "content-type": TYPES[extname(path)] ?? "application/octet-stream" });
    response.end(body);
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  return {
    browser,
    address: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    async close() {
      await browser.close();
      server.close();
    },
  };
}

/** Waits until the panel shows the answer for the present program. */
export async function settled(page: Page): Promise<string> {
  await page.waitForSelector('#output[aria-busy="false"]');
  return page.innerText("#output");
}

export async function write(page: Page, program: string): Promise<string> {
  await page.focus(".cm-content");
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(program);
  return settled(page);
}

export async function view(page: Page, name: string): Promise<string> {
  await page.getByRole("tab", { name }).click();
  return settled(page);
}
