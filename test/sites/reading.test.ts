// A study that the commands read at sites: the main process has outlines, and must never need more.

import { appendFileSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { checkAt } from "../../lib/check/index.js";
import { generateStudy } from "../../lib/generate/index.js";
import { checkPlan, loadStudy, readPlan, solve, writeResults } from "../../lib/index.js";
import { circuitDigest } from "../../lib/io/checkpoint.js";
import { readFeeder } from "../../lib/io/study/feeder.js";
import { readStudy } from "../../lib/io/study/index.js";
import { outlines } from "../../lib/network/known.js";
import { prepareOpen } from "../../lib/prepared.js";
import { writeFromSites } from "../../lib/report/results.js";
import { openStudy } from "../../lib/sites/open.js";
import { sitesFor } from "../../lib/sites/placement.js";
import { readAtSites } from "../../lib/sites/read.js";
import { siteService } from "../../lib/sites/service.js";
import { LocalExecutor } from "../../lib/workers/local.js";
import { ThreadExecutor } from "../../lib/workers/threads.js";
import { repoPath, runCommand, tempFolder } from "../support/index.js";
import { timeless } from "./support.js";

vi.mock("../../lib/io/study/feeder.js", { spy: true });

function studyFile(more: object = {}, size = { feederBuses: 60, periods: 4 }): string {
  const file = generateStudy({ buses: 20, loops: 4, feeders: 5, feederRisk: 0.1, ...size }, tempFolder());
  writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, "utf8")), ...more }));
  return file;
}

async function open(file: string) {
  const opened = await openStudy(file, { threads: 2, atSites: true });
  onTestFinished(() => opened.executor.close());
  return opened as typeof opened & { sites: NonNullable<typeof opened.sites> };
}

describe("a study read at sites", () => {
  const strict = {
    feederVoltage: [0.96, 1.045],
    finalSoc: 0.3,
    feederShedCap: 0.4,
    priorities: [{ feeder: "feeder2", weight: 3 }],
  };
  it.each([[{}], [strict]])("is solved, written and checked with its feeders' files gone: %j", async (more) => {
    // Any smaller, and one LP of all the feeders, or a last check of them, is cheap enough to run in the main process.
    const file = studyFile(more, { feederBuses: 1500, periods: 6 });
    const [whole, opened] = [await loadStudy(file), await open(file)];
    rmSync(dirname(file), { recursive: true });
    const plan = await prepareOpen(opened, 2).solve({ checkpoint: { file: join(tempFolder(), "checkpoint") } });
    const expected = await solve(whole, { threads: 2 });
    expect(timeless(plan)).toEqual(timeless(expected));

    const [there, here] = [tempFolder(), tempFolder()];
    await writeFromSites(there, { study: opened.study, plan, title: "Study" }, opened.sites);
    writeResults(here, whole, readPlan(join(there, "plan.json")));
    const contents = (folder: string) =>
      readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]);
    expect(contents(there)).toEqual(contents(here));

    expect(await checkAt(opened.sites, opened.study, expected)).toMatchObject({ ok: true });
    const [first, second] = expected.periods[1].feeders;
    first.pMw += 0.01;
    second.served[outlines.get(opened.study.feeders[1])?.names.served[0] as string] = 0.123;
    Object.values(second.storage)[0].kwh += 1;
    const found = await checkAt(opened.sites, opened.study, expected);
    expect(found.violations.map(({ what }) => what).join()).toMatch(
      /objective.*kwh of battery.*active power of feeder feeder1/,
    );
    expect(found).toEqual(await checkPlan(whole, expected));
  });

  it("resumes from the checkpoint of a study that was read whole, and the other way round", async () => {
    const file = studyFile();
    const [whole, prepared] = [await loadStudy(file), prepareOpen(await open(file), 2)];
    const solvers = [(options: object) => solve(whole, options), prepared.solve];
    for (const [first, second] of [solvers, solvers.toReversed()]) {
      const checkpoint = { file: join(tempFolder(), "checkpoint") };
      const before = await first({ ac: false, checkpoint });
      const after = await second({ ac: false, checkpoint: { ...checkpoint, resume: true } });
      expect([after.linear.iterations, timeless(after).periods]).toEqual([
        before.linear.iterations,
        timeless(before).periods,
      ]);
      await expect(second({ gamma: 0.2, checkpoint: { ...checkpoint, resume: true } })).rejects.toMatchObject({
        code: "checkpoint-mismatch",
      });
    }
  });

  it("gives the first faulty feeder's error, with its file and line", async () => {
    const file = studyFile();
    for (const name of ["feeder4", "feeder2"])
      appendFileSync(join(dirname(file), name, "Master.dss"), "\nNew Line.x length=much\n");
    const { code, message, file: at, line } = await loadStudy(file).catch((error) => error);
    expect([at, line]).toEqual([expect.stringContaining("feeder2"), expect.any(Number)]);
    await expect(open(file)).rejects.toMatchObject({ code, message, file: at, line });
  });

  it("reads a circuit again when it is asked for, unless its files have changed", async () => {
    const file = studyFile();
    const [whole, { study }] = [await loadStudy(file), await open(file)];
    appendFileSync(join(dirname(file), "feeder2", "Master.dss"), "\nBatchEdit Load..* kw=1\n");
    expect(study.feeders[0].circuit).toEqual(whole.feeders[0].circuit);
    expect(() => study.feeders[1].circuit).toThrow("files have changed");
  });

  it("stays whole if it has sections", async () => {
    const file = repoPath("cases/switched/microgrid-3/study.json");
    const { study, sites } = await open(file);
    expect([study, sites]).toEqual([await loadStudy(file), undefined]);
  });
});

describe("a site that may not read its own disk", () => {
  function readThere(file: string) {
    const executor = new LocalExecutor(1, { ownFiles: false });
    onTestFinished(() => executor.close());
    return readStudy(file, {
      readElsewhere(tasks, periods) {
        const sizes = tasks.map(() => 1);
        return readAtSites(sitesFor(executor, sizes), { tasks, periods, sizes, elsewhere: true });
      },
    });
  }

  // Files that are found one behind another outlast the rounds, and the main process then sends the circuit.
  it.each([
    ["a shape", "New Loadshape.gone npts=3 interval=1 mult=(file=gone.csv)\nBatchEdit Load..* daily=day\n", 0],
    ["a chain of scripts", "redir ../deep/a.dss\n", 1],
  ])("gets every file, however it is named: %s", async (_, last, readHere) => {
    const folder = tempFolder({
      "Parts/Shape One.csv": "0.5\n0.8\n1\n",
      "Parts/Shapes.DSS": `New Loadshape.day npts=3 interval=1 mult=(file="Shape One.csv")\n${last}`,
      "deep/a.dss": "redir b.dss\nNew Loadshape.gone npts=3 interval=1 mult=(file=../../nowhere/gone.csv)\n",
      "deep/b.dss": "redir c.dss\n",
      "deep/c.dss": "BatchEdit Load..* daily=day\n",
    });
    cpSync(repoPath("cases/tiny-0"), folder, { recursive: true });
    appendFileSync(join(folder, "north.dss"), "\nRedirect parts\\shapes.dss\n");
    const file = join(folder, "study.json");
    writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, "utf8")), startTime: 0 }));
    const whole = await loadStudy(file);
    vi.mocked(readFeeder).mockClear();
    const study = await readThere(file);
    expect(readFeeder).toHaveBeenCalledTimes(readHere);
    expect(whole.feeders[0].circuit.shapes).toHaveLength(1);
    expect(study.feeders.map((feeder) => outlines.get(feeder)?.digest)).toEqual(
      whole.feeders.map(({ circuit }) => circuitDigest(circuit)),
    );
    expect(study.warnings).toEqual(whole.warnings);
  });

  it("opens no path that it is given", () => {
    const source = { master: { file: repoPath("cases/tiny-0/north.dss"), from: {} }, priorities: [], ignore: [] };
    const time = { startHour: 0, hoursPerPeriod: 1, periods: 1, loads: false };
    const data = { first: 0, origins: [{ source: { ...source, time }, copy: undefined }] } as never;
    const order = { index: 0, name: "north", headRegulator: false, periods: [{ load: 1, solar: 1 }] };
    const [own, sent] = [true, false].map((ownFiles) => siteService(data, new ThreadExecutor(1), ownFiles).read(order));
    expect([own, sent]).toMatchObject([{ outline: {} }, { fault: expect.stringContaining("no file of its own") }]);
  });
});

it("takes a large study through the commands", async () => {
  const file = generateStudy({ buses: 14, loops: 2, feeders: 12, feederBuses: 1750, periods: 1 }, tempFolder());
  const { sites, executor } = await openStudy(file, {});
  await executor.close();
  expect(sites).toBeDefined();
  const out = tempFolder();
  expect(await runCommand(["solve", file, "--out", out])).toMatchObject({ code: 0 });
  expect(await runCommand(["check", file, join(out, "plan.json")])).toMatchObject({ code: 0 });
  expect(await checkPlan(await loadStudy(file), readPlan(join(out, "plan.json")))).toMatchObject({ ok: true });
});
