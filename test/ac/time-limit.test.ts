// What a time limit gives up, and what it does not. How closely it is kept is measured by the benchmark.
import { afterEach, describe, expect, it, vi } from "vitest";
import { Dispatcher } from "../../lib/ac/dispatch/dispatcher.js";
import { Pace } from "../../lib/ac/pace.js";
import type { Progress } from "../../lib/index.js";
import { Timetable } from "../../lib/timetable.js";
import { loadCase } from "../faults/support.js";
import { plan } from "../shutoff/support.js";
import { branch, bus, generator, gridOf, planned, repaired, studyOf } from "./support.js";

afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

describe("with no time left", () => {
  // Each line carries 60 of the 100 MW, and the second has next to no risk.
  const lines = [branch(1, 2, { rateMva: 60 }), branch(1, 2, { rateMva: 60 })];
  const risk = [0, 1].map(() => [1, 0.01]);
  const study = studyOf(gridOf([bus(1), bus(2, { pdMw: 100 })], [generator(1, 10)], lines), { risk }, [1, 1]);
  const oneLine = () => planned(study, (period) => Object.assign(period, { linesOff: [2] }));

  it("each period has one solve, and sheds where it would have closed a line", async () => {
    expect((await repaired(study, oneLine())).periods.map(({ linesOff }) => linesOff)).toEqual([[], []]);
    const solve = vi.spyOn(Dispatcher.prototype, "solve");
    const { periods } = await repaired(study, oneLine(), { pace: new Pace({ seconds: 0 }) });
    expect(solve).toHaveBeenCalledTimes(2);
    for (const period of periods) expect(period).toMatchObject({ linesOff: [2], ac: { status: "repaired" } });
  });
});

describe("a limit of 30 s", () => {
  async function stageOneSeconds(withAc: boolean, acSeconds?: number): Promise<number> {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
    const times = new Timetable(30, withAc, undefined);
    if (acSeconds !== undefined) times.planFound(async () => acSeconds);
    while (!times.stageOneEnds.aborted) await vi.advanceTimersByTimeAsync(100);
    return times.seconds;
  }

  it.each([
    ["all of it without AC", false, 1, 30],
    ["all of it while there is no plan", true, undefined, 30],
    ["two thirds where AC is quick", true, 1, 20],
    ["what is left where AC is slow", true, 20, 9.4],
  ])("gives stage 1 %s", async (_, withAc, acSeconds, expected) => {
    expect(await stageOneSeconds(withAc, acSeconds)).toBeCloseTo(expected, 0);
  });

  it("is said to be too short once it is overrun by a tenth", async () => {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
    const times = new Timetable(30, true, undefined);
    await vi.advanceTimersByTimeAsync(32_000);
    expect(times.lateness(5)).toBeUndefined();
    await vi.advanceTimersByTimeAsync(2000);
    expect(times.lateness(5)).toMatch(/30 s is too short.*5\.0 s.*29\.0 s/);
  });
});

describe("a period that has many switch sets to try", () => {
  const load = () => loadCase("ac-fails-though-all-on-works");

  it("is repaired under a time limit", async () => {
    const { periods } = await plan(await load(), { ac: true, timeLimitSeconds: 15 });
    expect(periods[0].ac?.status).toBe("repaired");
  });

  // A wide gap ends stage 1. Under a limit, a slow machine would have no time left to improve.
  it("shows progress after its first solve", async () => {
    const told: Progress[] = [];
    const { periods } = await plan(await load(), { ac: true, gap: 0.5, onProgress: (progress) => told.push(progress) });
    expect(periods[0].ac?.status).toBe("repaired");
    expect(told.at(-1)).toMatchObject({ stage: "ac", done: 1, total: 1, step: "improving" });
  });
});

it("tells the last progress again while nothing new happens", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  const { solve } = Dispatcher.prototype;
  const told: Progress[] = [];
  let repeated: Progress[] | undefined;
  vi.spyOn(Dispatcher.prototype, "solve").mockImplementation(function (this: Dispatcher, ...args) {
    const before = told.length;
    vi.advanceTimersByTime(3500);
    repeated ??= told.slice(before);
    return solve.apply(this, args);
  });
  const study = studyOf(gridOf([bus(1), bus(2, { pdMw: 10 })], [generator(1, 10)], [branch(1, 2)]));
  await plan(study, { ac: true, onProgress: (progress) => told.push(progress) });
  expect(repeated).toMatchObject(Array(3).fill({ stage: "ac", done: 0, total: 1 }));
});
