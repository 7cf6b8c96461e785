// The offline page, opened as a file. LARGE_MODEL may name one more model, whose time is then printed.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";

import { altaconv, fixture, root, screenshot, visit, write } from "./support.js";

const hydraulics = fixture("extended/hydraulics.alt");
const panel = (page, number = 0) => page.locator(".model").nth(number);
const report = (page) => page.frameLocator("#report");
const status = (page, words) => page.locator("#status", { hasText: words }).waitFor();

function open(work, options = {}) {
  return visit(path.join(root, "dist/altaconv.html"), options, async (page, faults) => {
    await status(page, "Ready.");
    await work(page, faults);
  });
}

/** Waits for the end of a job, and fails unless it ends so. */
async function ended(page, wanted = "Done.") {
  await status(page, /Done|Refused|Stopped/);
  assert.equal(await page.textContent("#status"), wanted, await page.textContent("#messages"));
}

async function choose(page, files, wanted, number = 0) {
  await panel(page, number).locator("[data-part=files]").setInputFiles(files);
  await ended(page, wanted);
}

async function run(page, wanted) {
  await page.getByRole("button", { name: "Run" }).click();
  await ended(page, wanted);
}

async function drop(page, number, name, text) {
  const dataTransfer = await page.evaluateHandle(([name, text]) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], name));
    return transfer;
  }, [name, text]);
  await panel(page, number).dispatchEvent("drop", { dataTransfer });
  await panel(page, number).getByText("Read as").waitFor();
}

async function download(page, number = 0) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.locator("#downloads a").nth(number).click()]);
  return fs.readFileSync(await file.path());
}

/** The download is what the command line writes for the files in the folder of the first, which include any others. */
async function assertSameBytes(page, files, flags) {
  const cwd = path.dirname(files[0]);
  const inputs = files.filter((file) => path.dirname(file) === cwd).map((file) => path.basename(file));
  const wanted = altaconv(["convert", ...inputs, ...flags], { cwd });
  assert.ok(wanted.length > 0 && wanted.equals(await download(page)), `${files} ${flags}`);
}

for (const [dialect, ...names] of [
  ["AltaRica 3.0", "altarica3/cooling_loop.alt", "altarica3/library/components.alt"],
  ["AltaRica Extended", "extended/hydraulics.alt"],
  ["LaBRI", "labri/lift.alt"],
  ["GTS XML", "gts_xml/heater.gts"],
  ["SimfiaNeo", "simfianeo/cooling.simfia"],
  ["Cecilia", "cecilia_xml/brakes.xml"],
  ["Open-PSA", "open_psa/feedwater.xml"],
  ["LARIS", "laris/level_crossing.laris"],
  ["BLESS", "bless/infusion/Dosing.aadl", "bless/infusion/Pump.aadl"],
]) {
  test(`${dialect} gives the bytes of the command line`, () =>
    open(async (page) => {
      await choose(page, names.map(fixture));
      assert.match(await panel(page).locator("[data-part=read]").textContent(), new RegExp(dialect));
      for (const target of ["altarica3", "gts-xml", "gts-xml-ar3c", "dataflow", ...(dialect === "Open-PSA" ? ["open-psa"] : [])]) {
        await page.getByLabel("Target").selectOption(target);
        await run(page);
        await assertSameBytes(page, names.map(fixture), ["--to", target]);
      }
    }));
}

test("a project has its phases, its classes, its account and its picture", () =>
  open(async (page) => {
    const project = fixture("simfianeo/cooling.simfia");
    await choose(page, project);
    await panel(page).getByLabel("Phase").selectOption("Maintenance");
    assert.equal(await page.locator("#downloads a").count(), 0, "a download no longer belongs to the form");
    await page.getByLabel("Keep the hierarchy").check();
    await run(page);
    await assertSameBytes(page, [project], ["--phase", "Maintenance", "--keep-hierarchy"]);
    assert.match(await report(page).locator(".verdict").textContent(), /proved equivalent/);
    assert.ok(await report(page).locator("figure svg").isVisible());
    assert.equal(JSON.parse(await download(page, 2)).phase.name, "Maintenance");
    assert.match(String(await download(page, 1)), /^<!DOCTYPE html>[^]*phase = Maintenance/);
    await screenshot(page, "page-project");
  }));

test("a loss is refused until it is allowed, and the main node can be chosen", () =>
  open(async (page) => {
    const valve = fixture("extended/tested_valve.alt");
    await choose(page, valve, "Refused.");
    assert.match(await page.textContent("#messages"), /periodic_test/);
    assert.match(await panel(page).locator("[data-part=read]").textContent(), /AltaRica Extended/);
    await page.getByLabel("Allow loss").check();
    await run(page);
    await assertSameBytes(page, [valve], ["--allow-loss"]);
    assert.match(await report(page).locator(".verdict").textContent(), /does not mean the same/);
    await choose(page, hydraulics);
    await panel(page).getByLabel("Main").fill("Source");
    await run(page);
    await assertSameBytes(page, [hydraulics], ["--main", "Source"]);
  }));

test("an included file is found in a folder, and without its folder", () =>
  open(async (page) => {
    const supply = fixture("altarica3/power_supply.alt");
    await choose(page, [supply, fixture("altarica3/library/components.alt")]);
    await assertSameBytes(page, [supply], []);
    await panel(page).locator("[data-part=folder]").setInputFiles(fixture("bless/infusion"));
    await panel(page).getByText("Infuser").waitFor();
  }));

test("a broken model shows its error at its place", () =>
  open(async (page) => {
    await panel(page).getByLabel("Or paste a text").fill("block B\n  Bolean <b>;\nend");
    await run(page, "Refused.");
    assert.match(await page.textContent("#messages"), /pasted\.alt:2:10[^]*Bolean <b>;[^]*\^/);
    await screenshot(page, "page-refused");
  }, { colorScheme: "dark" }));

test("a model that is too deep for the stack is refused, and the next one works", () =>
  open(async (page) => {
    const deep = write("deep.alt", `block B Integer n (init = 0); observer Integer o = ${"abs((".repeat(1000)}n${"))".repeat(1000)}; end`);
    altaconv(["check", deep]);
    await choose(page, deep, "Refused.");
    assert.match(await page.textContent("#messages"), /nests too deeply for the stack of a browser/);
    await choose(page, hydraulics);
  }));

test("two dropped models are compared", () =>
  open(async (page) => {
    const text = fs.readFileSync(hydraulics, "utf8");
    await drop(page, 0, "old.alt", text);
    await drop(page, 1, "new.alt", text.replaceAll("Turbine", "Fan"));
    await report(page).locator(".verdict", { hasText: /^Different/ }).waitFor();
    await page.getByLabel("Find renames").check();
    await run(page);
    await report(page).locator(".verdict", { hasText: "Identical after 1 rename." }).waitFor();
    await page.getByLabel("Compare their").selectOption("cut-sets");
    await page.getByLabel("Highest order").fill("2");
    await run(page);
    await report(page).locator(".verdict", { hasText: "Same cut sets up to order 2" }).waitFor();
    await screenshot(page, "page-compare");
  }, { colorScheme: "dark" }));

test("two files that are given for a comparison go to one panel each", () =>
  open(async (page) => {
    await page.getByLabel("Compare the two models").check();
    await choose(page, [fixture("simfianeo/cooling.alt"), fixture("simfianeo/cooling.simfia")]);
    assert.match(await panel(page, 1).locator("[data-part=read]").textContent(), /SimfiaNeo/);
    assert.match(await report(page).locator(".verdict").textContent(), /^(Identical|Proved equivalent)/);
  }));

test("cut sets are those of the command line", () =>
  open(async (page) => {
    await page.getByLabel("Find cut sets").check();
    await page.getByLabel("Highest order").fill("2");
    await choose(page, hydraulics);
    assert.equal(String(await download(page)), String(altaconv(["cutsets", hydraulics, "--max-order", "2", "--csv"])));
  }));

test("long work can be cancelled", () =>
  open(async (page) => {
    const counter = (step) =>
      `block B Integer n (init = 1); Real x (init = 1); event e; transition e: true -> {n := n + 1; x := ${step};} end`;
    await choose(page, write("old.alt", counter("sqrt(x * x)")));
    await panel(page, 1).locator("[data-part=files]").setInputFiles(write("new.alt", counter("x")));
    await page.locator("#progress", { hasText: "states" }).waitFor();
    await page.keyboard.press("Escape");
    await status(page, "Cancelled.");
    await page.getByLabel("Translate").check();
    await run(page);
  }));

test("a crash is a message", () =>
  open(async (page) => {
    // A module that is not the shell stands for one that has failed.
    await page.evaluate("engine.module = WebAssembly.compile(new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0])); 0");
    await choose(page, hydraulics, "Stopped.");
    assert.match(await page.textContent("#messages"), /there is no result/);
  }));

test("the keyboard alone takes an example to its download", () =>
  open(async (page) => {
    const tabTo = async (locator) => {
      for (let presses = 0; !(await locator.evaluate((node) => node === document.activeElement)); presses++) {
        assert.ok(presses < 40, "the keyboard does not get there");
        await page.keyboard.press("Tab");
      }
    };
    await tabTo(panel(page).getByLabel("Example"));
    await page.keyboard.press("ArrowDown");
    await ended(page);
    await tabTo(page.locator("#downloads a").first());
    const [file] = await Promise.all([page.waitForEvent("download"), page.keyboard.press("Enter")]);
    assert.equal(file.suggestedFilename(), "hydraulics-altarica3.alt");
    await screenshot(page, "page-example");
  }));

test("the policy forbids a request, from the page and from a worker", () =>
  open(async (page, faults) => {
    // These addresses are in the page itself, and would answer if there were no policy.
    const attempt = "fetch('data:,x').then(() => 'answered', () => 'forbidden')";
    const inWorker = (attempt) =>
      new Promise((resolve) => {
        new Worker(URL.createObjectURL(new Blob([`${attempt}.then(postMessage)`]))).onmessage = ({ data }) => resolve(data);
      });
    assert.deepEqual([await page.evaluate(attempt), await page.evaluate(inWorker, attempt)], ["forbidden", "forbidden"]);
    assert.ok(faults.splice(0).every((fault) => /Content Security Policy/.test(fault)));
  }));

test("a large model gives the bytes of the command line", { skip: !process.env.LARGE_MODEL }, (context) =>
  open(async (page) => {
    const [model, start] = [path.resolve(process.env.LARGE_MODEL), performance.now()];
    await choose(page, model);
    context.diagnostic(`read, translated, verified and drawn in ${((performance.now() - start) / 1000).toFixed(2)} s`);
    await assertSameBytes(page, [model], []);
  }));
