// The HTML report in a browser: it asks for nothing, needs no script, and shows what the JSON report says.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";

import { altaconv, fixture, scratch, screenshot, visit, write } from "./support.js";

const hydraulics = fixture("extended/hydraulics.alt");
const edited = (old, replacement) => write("edited.alt", fs.readFileSync(hydraulics, "utf8").replaceAll(old, replacement));
const texts = (page, selector) => page.locator(selector).allTextContents();
const section = (page, heading) => page.locator("section", { has: page.getByRole("heading", { name: heading }) });

/** Runs a command for both reports, and checks the page against the JSON, in light and in dark. */
async function check(name, words, status, work) {
  for (const extension of ["html", "json"]) altaconv([...words, "--report", `report.${extension}`], { status });
  const json = JSON.parse(fs.readFileSync(path.join(scratch, "report.json"), "utf8"));
  for (const colorScheme of ["light", "dark"]) {
    await visit(path.join(scratch, "report.html"), { colorScheme, javaScriptEnabled: colorScheme === "light" }, async (page) => {
      await work(page, json);
      await screenshot(page, `report-${name}-${colorScheme}`);
    });
  }
}

async function assertMessages(page, account) {
  for (const [heading, messages] of [["Lost", account.lost], ["Assumed", account.assumed], ["Encoded", account.encoded], ["Warnings", account.warnings]]) {
    const shown = section(page, new RegExp(`^${heading} \\(`));
    assert.deepEqual((await texts(shown, ".text")).sort(), messages.map((message) => message.text).sort());
    assert.equal(await shown.locator("pre mark").count(), messages.filter((message) => message.location).length);
  }
}

for (const [name, flags] of [["extended/fire_water.alt", "--verify"], ["extended/tested_valve.alt", "--allow-loss"], ["simfianeo/cooling.simfia", "--keep-hierarchy"]]) {
  test(`the translation of ${name}`, () =>
    check(path.basename(name), ["convert", fixture(name), "-o", "out.alt", flags], 0, async (page, json) => {
      const files = [...json.inputs, json.output].map(({ file, sha256 }) => `${file} SHA-256 ${sha256}`);
      assert.deepEqual(await texts(page, ".file"), files);
      assert.match(await page.textContent(".verdict"), json.fidelity === "lost" ? /does not mean the same/ : /^Nothing was lost.*proved equivalent/);
      assert.deepEqual(await texts(section(page, "Names that changed"), "td"), json.renames.flatMap(({ kind, from, to }) => [kind, from, to]));
      await assertMessages(page, json);
      assert.ok((await page.locator("figure svg").boundingBox()).height > 50);
    }));
}

test("an archive", () =>
  check("archive", ["convert", "--each", fixture("extended"), "--out-dir", "out"], 1, async (page, json) => {
    assert.deepEqual(await texts(section(page, /^Files$/), "td code"), json.files.map((entry) => entry.file));
    assert.equal(await page.locator(".part .verdict.bad").count(), json.files.filter((entry) => entry.outcome === "refused").length);
  }));

test("a difference in behaviour", () =>
  check("diff", ["diff", hydraulics, edited("assert fluid = tight", "assert fluid = true"), "--behaviour"], 1, async (page, { result }) => {
    assert.ok(result.trace.length > 0);
    assert.deepEqual(await texts(section(page, "What tells them apart").locator("table").first(), "code"), result.trace);
    const sides = section(page, "Differences").locator(".changes");
    assert.deepEqual(await sides.allTextContents(), result.findings.flatMap((finding) => [finding.old ?? "", finding.new ?? ""]));
    const [old, replacement] = [await sides.nth(0).boundingBox(), await sides.nth(1).boundingBox()];
    assert.ok(old.y === replacement.y && old.x < replacement.x);
  }));

test("cut sets that came and went", () =>
  check("sets", ["diff", hydraulics, edited("Engine2", "Motor"), "--cutsets", "--max-order", "2"], 1, async (page, { result }) => {
    const sets = result.targets.flatMap((target) => [...target.removed, ...target.added]).map((set) => set.join(", "));
    assert.ok(sets.length > 0);
    assert.deepEqual(await texts(page, "td code"), sets);
  }));

test("cut sets", () =>
  check("cutsets", ["cutsets", hydraulics, "--target", "rollLost", "--max-order", "2", "--mission-time", "10"], 0, async (page, { result }) => {
    assert.deepEqual((await texts(section(page, "rollLost"), "td code")).sort(), result[0].cutsets.map((set) => set.join(", ")).sort());
    assert.ok((await page.textContent(".verdict")).includes(result[0].probability.toExponential(6)));
  }));

test("a simulation", () =>
  check("simulate", ["simulate", fixture("altarica3/cooling_loop.alt"), "--mission-time", "8760"], 0, async (page, { result }) => {
    const shown = (await texts(section(page, "Figures"), "tr td:nth-child(3)")).map(Number);
    const means = result.observers.flatMap((one) => [one.at_end, one.ever, one.time_share, one.count]).filter(Boolean).map((figure) => figure.mean);
    assert.equal(shown.length, means.length);
    means.forEach((mean, index) => assert.ok(Math.abs(shown[index] - mean) <= 1e-3 * mean, `${shown[index]} for ${mean}`));
    assert.equal(await page.locator("polyline").count(), result.observers.length);
  }));

test("markup in a model stays text", () => {
  const markup = "</text></code><img src=x onerror=alert(1)>";
  const model = write("<b>.alt", `node '${markup}' state 's${markup}' : bool; flow o : bool : out; assert o = 's${markup}'; edon`);
  return check("markup", ["convert", model, "-o", "out.alt"], 0, async (page, json) => {
    assert.equal(await page.locator("img, b, script").count(), 0);
    assert.equal(await page.title(), `Translation of ${markup}`);
    await assertMessages(page, json);
  });
});

test("in print, a picture fits the paper and the colours are light", async () => {
  altaconv(["convert", hydraulics, "-o", "out.alt", "--report", "print.html"]);
  await visit(path.join(scratch, "print.html"), { colorScheme: "dark", viewport: { width: 700, height: 900 } }, async (page) => {
    await page.emulateMedia({ media: "print" });
    assert.ok((await page.locator("figure svg").boundingBox()).width <= 700);
    assert.equal(await page.evaluate(() => getComputedStyle(document.body).backgroundColor), "rgb(255, 255, 255)");
  });
});
