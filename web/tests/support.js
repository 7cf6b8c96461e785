// Chromium and the command line, for the tests. ALTACONV names the program, and CHROMIUM the browser unless it is on the path.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { after, before } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

export const root = path.resolve(fileURLToPath(import.meta.url), "../../..");
export const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "altaconv-"));
export const fixture = (name) => path.join(root, "fixtures", name);

let browser;

before(async () => {
  const onPath = process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find((file) => fs.existsSync(file));
  assert.ok(executablePath, "there is no chromium on the path, and CHROMIUM is not set");
  browser = await chromium.launch({ executablePath });
});

after(async () => {
  await browser?.close();
  fs.rmSync(scratch, { recursive: true });
});

/** Writes a file into the scratch folder, and gives its path. */
export function write(name, text) {
  fs.writeFileSync(path.join(scratch, name), text);
  return path.join(scratch, name);
}

/** Runs the command line, and gives its standard output. */
export function altaconv(words, { status = 0, cwd = scratch } = {}) {
  const program = path.resolve(process.env.ALTACONV ?? path.join(root, "target/debug/altaconv"));
  const ended = spawnSync(program, words, { cwd, maxBuffer: 1 << 28 });
  assert.equal(ended.status, status, `${words.join(" ")}: ${ended.error ?? ended.stderr}`);
  return ended.stdout;
}

/** Opens a file for `work`, and fails if the browser logs an error or asks for anything else. */
export async function visit(file, options, work) {
  const context = await browser.newContext({ viewport: { width: 1200, height: 900 }, ...options });
  const [address, faults] = [pathToFileURL(file).href, []];
  context.on("request", (request) => request.url() === address || request.url().startsWith("blob:") || faults.push(request.url()));
  context.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  context.on("weberror", (error) => faults.push(String(error.error())));
  try {
    const page = await context.newPage();
    page.setDefaultTimeout(60_000);
    await page.goto(address);
    await work(page, faults);
    assert.deepEqual(faults, []);
  } finally {
    await context.close();
  }
}

/** Keeps a picture of the page, if SCREENSHOTS names a folder. */
export async function screenshot(page, name) {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: path.join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
}
