import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { type Plan, type Study, solve, writeResults } from "firebreak";
import type { Browser, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { canyon } from "../sections/support.js";
import { generated } from "../shutoff/support.js";
import { launchChromium } from "../support/browser.js";
import { readCsv } from "../support/csv.js";
import { tempFolder } from "../support/index.js";

const markup = `</script><img src=x onerror="document.title='ran'">`;
const formula = '=SUM(1,2)&"a"';

let study: Study;
let plan: Plan;
const folder = tempFolder();

// A study with awkward names, and with so much load on one feeder that it has to shed.
beforeAll(async () => {
  study = await generated({ seed: 3, buses: 30, loops: 7, feederBuses: 80, batteries: 6 });
  study.feeders[0].name = markup;
  study.feeders[1].name = formula;
  for (const bus of study.grid.buses) bus.name = markup;
  for (const [b, bus] of study.feeders[1].circuit.buses.entries()) bus.name = `=<b>${b}</b>`;
  for (const load of study.feeders[1].circuit.loads) load.kw *= 4;
  plan = await solve(study, { periods: [16, 19], gamma: 0.7 });
  writeResults(folder, study, plan, { title: markup });
});

describe("the tables", () => {
  const rowsOf = (name: string, period: number) =>
    readCsv(join(folder, name)).filter((row) => Number(row.period) === period);
  const total = (values: (string | number)[]): number => values.reduce<number>((sum, value) => sum + Number(value), 0);

  it("hold the plan's switching, shed, storage and generation", () => {
    for (const { period, linesOff, shedMw, feeders, generators } of plan.periods) {
      const off = rowsOf("switching.csv", period).filter(({ status }) => status === "off");
      expect(off.map(({ branch }) => Number(branch))).toEqual(linesOff);
      expect(total(rowsOf("shed.csv", period).map((row) => row.shed_mw))).toBeCloseTo(shedMw, 6);
      const batteries = feeders.flatMap(({ storage }) => Object.values(storage));
      expect(total(rowsOf("storage.csv", period).map((row) => row.kwh))).toBeCloseTo(
        total(batteries.map(({ kwh }) => kwh)),
        3,
      );
      expect(rowsOf("generators.csv", period).map((row) => [Number(row.p_mw), Number(row.q_mvar)])).toEqual(
        generators.map(({ pMw, qMvar }) => [expect.closeTo(pMw, 8), expect.closeTo(qMvar, 8)]),
      );
    }
  });

  it("keep a name that looks like a formula as text, and a negative number as a number", () => {
    for (const name of ["shed.csv", "storage.csv"]) {
      const rows = readCsv(join(folder, name));
      expect(rows.find(({ feeder }) => feeder === `'${formula}`)?.bus).toMatch(/^'=<b>/);
      expect(rows.flatMap(Object.values).filter((cell) => cell.startsWith("="))).toEqual([]);
    }
    expect(readCsv(join(folder, "storage.csv"))[0].feeder).toBe(markup);
    expect(readFileSync(join(folder, "switching.csv"), "utf8")).toMatch(/,-\d/);
  });
});

describe("the report in Chromium", () => {
  let browser: Browser;
  let page: Page;
  const faults: string[] = [];

  async function open(results: string): Promise<void> {
    const url = pathToFileURL(join(results, "report.html")).href;
    page = await browser.newPage({ viewport: { width: 1300, height: 950 } });
    page.on("console", (message) => faults.push(message.text()));
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("request", (request) => request.url() === url || faults.push(request.url()));
    await page.goto(url);
  }
  const figure = (name: string): Promise<string> => page.locator(`[data-figure=${name}]`).innerText();
  const number = async (name: string): Promise<number> => Number.parseFloat((await figure(name)).replaceAll(",", ""));
  const map = (): Promise<string> =>
    page.evaluate(async () => {
      await new Promise(requestAnimationFrame);
      return document.querySelector("canvas")?.toDataURL() ?? "";
    });

  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser.close());
  afterEach(async () => {
    await page.close();
    expect(faults.splice(0), "console messages, errors and requests").toEqual([]);
  });

  it("shows the plan's figures, and the slider changes the map", async () => {
    await open(folder);
    expect(await figure("status")).toBe(plan.status);
    expect(await number("objective")).toBeCloseTo(plan.objective as number, 5);
    expect(await number("bound")).toBeCloseTo(plan.linear.bound as number, 5);
    expect((await number("riskFraction")) / 100).toBeCloseTo(plan.riskFraction as number, 4);
    expect((await number("shedFraction")) / 100).toBeCloseTo(plan.shedFraction as number, 4);
    const maps: string[] = [];
    for (const { period, linesOff, shedMw } of [...plan.periods, plan.periods[0]]) {
      await page.getByRole("slider").fill(String(period));
      expect([await number("period"), await number("linesOff")]).toEqual([period, linesOff.length]);
      expect(await number("shedMw")).toBeCloseTo(shedMw, 3);
      maps.push(await map());
    }
    expect(maps.map((picture) => maps.indexOf(picture))).toEqual([0, 1, 2, 3, 0]);
    expect(await page.locator(".chart svg").count()).toBe(5);
  });

  it("draws ADMM's residuals, and names the phases", async () => {
    await open(folder);
    const chart = page.locator(".card", { hasText: "ADMM's residuals" });
    expect(await chart.textContent()).toMatch(/Primal.*Dual/s);
    expect(await chart.locator("circle").count()).toBeGreaterThanOrEqual(
      2 * (plan.linear.admm?.iterations ?? Infinity),
    );
    expect(await page.locator("header").textContent()).toContain(`(${plan.linear.phases?.join(", then ")})`);
  });

  it("lists what the AC stage changed, and a click in a chart chooses the period", async () => {
    await open(folder);
    const changes = plan.periods.flatMap(({ ac }) => ac?.changes ?? []);
    expect(changes).not.toEqual([]);
    for (const { what } of changes) expect(await page.locator(".repairs").textContent()).toContain(what);
    await page.locator('[data-x="18"]').first().click();
    expect(await number("period")).toBe(18);
  });

  it("zooms, opens a feeder and goes back", async () => {
    await open(folder);
    const grid = await map();
    await page.getByTitle("Zoom in").click();
    expect((await map()) === grid).toBe(false);
    await page.getByRole("button", { name: formula }).click();
    expect(await number("feederMw")).toBeCloseTo(plan.periods[0].feeders[1].pMw, 3);
    expect((await map()) === grid).toBe(false);
    await page.getByTitle("Back to the transmission grid").click();
    expect((await map()) === grid).toBe(true);
  });

  it("keeps names as text, in the page and in a tooltip", async () => {
    await open(folder);
    await page.getByRole("button", { name: formula }).click();
    const bus = page.getByTitle("Find on the map").first();
    const name = await bus.innerText();
    expect(name).toMatch(/^=<b>\d+<\/b>$/);
    await bus.click();
    await map();
    await page.locator("canvas").hover();
    expect(await page.locator(".tip").innerText()).toContain(`Bus ${name}`);
    expect(await page.title()).toBe(`${markup}: shutoff plan`);
    expect(await page.locator("h1").innerText()).toContain(markup);
    expect(await page.locator("img, b").count()).toBe(0);
  });

  it("spreads a grid without coordinates over the map", async () => {
    const [bare, results] = [structuredClone(study), tempFolder()];
    for (const bus of bare.grid.buses) {
      delete bus.lat;
      delete bus.lon;
    }
    writeResults(results, bare, plan);
    await open(results);
    await map();
    expect(await page.locator(".note").innerText()).toContain("Schematic");
    const quartersDrawn = await page.evaluate(() => {
      const canvas = document.querySelector("canvas") as HTMLCanvasElement;
      const [width, height] = [canvas.width >> 1, canvas.height >> 1];
      return [0, 1, 2, 3].filter((quarter) => {
        const pixels = canvas
          .getContext("2d")
          ?.getImageData(width * (quarter & 1), height * (quarter >> 1), width, height);
        return pixels?.data.some((value) => value > 0);
      });
    });
    expect(quartersDrawn).toHaveLength(4);
    // Chromium's advice on reading pixels back is about this test, not the page.
    faults.splice(0, faults.length, ...faults.filter((fault) => !fault.includes("willReadFrequently")));
  });

  it("shows a feeder's dead sections, switches and microgrids, period by period", async () => {
    const [switched, results] = [await canyon(), tempFolder()];
    const { circuit } = switched.feeders[0];
    circuit.batteries[0].name = "<b>x</b>";
    writeResults(results, switched, await solve(switched));
    await open(results);
    await page.getByRole("button", { name: "canyon" }).click();
    const state = async () => {
      await map();
      const painted = await page.evaluate(() => {
        const canvas = document.querySelector("canvas") as HTMLCanvasElement;
        const pixels = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data.join(" ");
        return { dead: pixels?.includes("232 112 42 255"), microgrid: pixels?.includes("0 114 178 255") };
      });
      return {
        ...painted,
        counts: await Promise.all(["deadSections", "opened", "closedTies", "microgrids"].map(number)),
      };
    };
    expect(await state()).toEqual({ dead: false, microgrid: false, counts: [0, 0, 0, 0] });
    await page.getByRole("slider").fill("2");
    expect(await state()).toEqual({ dead: true, microgrid: true, counts: [1, 3, 1, 1] });
    expect(await page.locator("aside td").allInnerTexts()).toEqual([
      "▲ <b>x</b>",
      "200 kW",
      "tie",
      "s1",
      "100 kW",
      "88.0",
    ]);
    faults.splice(0, faults.length, ...faults.filter((fault) => !fault.includes("willReadFrequently")));
  });

  it("lists overloads worst first, under a banner", async () => {
    const results = tempFolder();
    const overloads = Array.from({ length: 12 }, (_, k) => ({
      feeder: markup,
      element: `${k === 1 ? "transformer" : "line"}.e${k}`,
      period: 18,
      loading: 3 - k / 8,
    }));
    writeResults(results, study, { ...plan, overloads });
    await open(results);
    expect(await page.getByRole("note").innerText()).toContain("11 feeder lines and 1 transformer, the worst at 300%");
    const section = page.locator(".overloads");
    expect(await section.innerText()).toContain("model.feederLimits");
    expect(await section.locator("td:first-child").allTextContents()).toEqual(overloads.map(({ element }) => element));
    expect(await section.locator("tbody tr:visible").count()).toBe(10);
    await section.getByRole("button").first().click();
    expect(await number("period")).toBe(18);
  });

  it("warns of a failed AC period, and says why there is no plan", async () => {
    const [failed, results] = [structuredClone(plan), tempFolder()];
    failed.periods[1].ac = { status: "failed", extraShedMw: 0, cost: null, maxViolation: null, changes: [] };
    writeResults(results, study, failed);
    await open(results);
    expect(await page.getByRole("alert").innerText()).toContain("no operating point for period 17");
    writeResults(results, study, { ...plan, status: "infeasible", periods: [], hint: "bus 7 cannot be held" });
    await page.reload();
    expect(await page.getByRole("alert").innerText()).toContain("bus 7 cannot be held");
  });
});
