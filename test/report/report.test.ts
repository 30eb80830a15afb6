import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { contingencies, type Plan, type Study, solve, writeResults } from "firebreak";
import type { Browser, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { pair } from "../schedule/support.js";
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

const mostShed = ({ periods }: Plan) => periods.reduce((a, b) => (b.shedMw > a.shedMw ? b : a));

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
  const unfold = (heading: string): Promise<void> => page.locator("summary", { hasText: heading }).click();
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
    expect(await page.locator("[data-figure=objective]").isVisible()).toBe(false);
    await unfold("The solver's figures");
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

  const card = (heading: string): Promise<string> => page.locator(".answer .card", { hasText: heading }).innerText();

  it("opens on the period with the most shed, and a click in the timeline chooses another", async () => {
    await open(folder);
    expect(mostShed(plan).period).not.toBe(16);
    expect(await number("period")).toBe(mostShed(plan).period);
    await page.locator(".timeline .amounts .track").click({ position: { x: 5, y: 5 } });
    expect(await number("period")).toBe(16);
  });

  it("gives the answer by the clock, with each line's time off and the worst trip", async () => {
    // A is on until midnight, and then B, which is too small for the town.
    const risk = [
      [1, 1, 99, 99],
      [99, 99, 1, 1],
    ];
    const [clocked, results] = [
      await pair({ risk, ratings: [100, 60], keys: { startTime: "2020-08-15 22:00" } }),
      tempFolder(),
    ];
    const given = await solve(clocked, { ac: false });
    writeResults(results, clocked, given);
    await open(results);
    expect(await card("What goes off")).toMatch(
      /Branch 1 \(1–2\): Sun 00:00–02:00.*Sat 22:00–Sun 00:00.*3 line switchings/s,
    );
    expect(await card("Who loses supply")).toMatch(/Bus 2: up to 20.0 MW, Sun 00:00–02:00 \(2 h\).*40.0 MWh/s);
    expect(await card("risk removed")).toContain("99.0%");
    expect(await card("What to watch")).toMatch(/cut off 80.0 MW.*branch 1 .*Sat 22:00.*one loop.*not been verified/s);
    expect(await page.locator("output").innerText()).toBe("Sun 00:00–01:00, period 3");
    const bars = page.locator(".timeline .row:not(.amounts) i");
    expect(await bars.evaluateAll((all) => all.map(({ style }) => [style.left, style.width]))).toEqual([
      ["50%", "50%"],
      ["0%", "50%"],
    ]);
    writeResults(results, clocked, given, await contingencies(clocked, given));
    await page.reload();
    expect(await card("What to watch")).toMatch(/shed 80.0 MW.*with every line on it would shed 20.0 MW/s);
    expect(await page.locator("aside table").first().locator("td").allInnerTexts()).toEqual([
      expect.stringMatching(/^1\s*2$/),
      "1–2 ckt 2",
      "60.0",
    ]);
  });

  it("counts customers, and keeps the names of switches and priority loads as text", async () => {
    const [switched, results] = [await canyon({ dss: "Edit Load.ranch numcust=12" }), tempFolder()];
    const { lines, loads } = switched.feeders[0].circuit;
    Object.assign(lines[1], { name: "line.<b>s</b>" });
    Object.assign(loads[1], { name: markup, weight: 2 });
    writeResults(results, switched, await solve(switched));
    await open(results);
    expect([await number("customersOut"), await number("customerHours")]).toEqual([12, 12]);
    expect(await page.locator(".timeline").innerText()).toContain("<b>s</b>");
    for (const part of [".answer", ".supply"]) expect(await page.locator(part).innerText()).toContain(markup);
    expect(await page.locator("img, b").count()).toBe(0);
  });

  it("prints the answer and the timeline within the page, without the controls or the solver's figures", async () => {
    await open(folder);
    await page.setViewportSize({ width: 703, height: 1000 });
    await page.emulateMedia({ media: "print" });
    const shown = await Promise.all(
      [".answer", ".timeline", "canvas", ".play", ".solver"].map((part) => page.locator(part).isVisible()),
    );
    expect(shown).toEqual([true, true, true, false, false]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(703);
  });

  it("draws ADMM's residuals, and names the phases", async () => {
    await open(folder);
    await unfold("The solver's figures");
    const chart = page.locator(".solver .card", { hasText: "ADMM's residuals" });
    await chart.locator("svg").waitFor();
    expect(await chart.textContent()).toMatch(/Primal.*Dual/s);
    expect(await chart.locator("circle").count()).toBeGreaterThanOrEqual(
      2 * (plan.linear.admm?.iterations ?? Infinity),
    );
    expect(await page.locator(".solver").textContent()).toContain(`(${plan.linear.phases?.join(", then ")})`);
  });

  it("lists what the AC stage changed, and a click in a chart chooses the period", async () => {
    await open(folder);
    const changes = plan.periods.flatMap(({ ac }) => ac?.changes ?? []);
    expect(changes).not.toEqual([]);
    await unfold("What the AC stage changed");
    await page.locator(".repairs").waitFor();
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
    expect(await number("feederMw")).toBeCloseTo(mostShed(plan).feeders[1].pMw, 3);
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
    await page.getByRole("slider").fill("1");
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

  it("lists overloads worst first, and says to watch them", async () => {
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
    expect(await section.locator("tbody tr:visible").count()).toBe(10);
    await unfold("2 more");
    await section.getByText("line.e11").waitFor();
    expect(await section.locator("td:first-child").allTextContents()).toEqual(overloads.map(({ element }) => element));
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
