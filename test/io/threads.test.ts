// Feeders that other threads read or model must come out as they do on one.
import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it, vi } from "vitest";
import { readAhead } from "../../lib/ahead/read.js";
import { generateStudy } from "../../lib/generate/index.js";
import { readStudy } from "../../lib/io/study/index.js";
import { linearise, linearisedAhead } from "../../lib/network/linear/linearise.js";
import { tempFolder } from "../support/index.js";

const readers = vi.hoisted(() => ({ answers: 0 }));

// The main thread holds back until the other has answered, or it would read these small feeders all by itself.
vi.mock("node:worker_threads", async (original) => {
  const real = await original<typeof import("node:worker_threads")>();
  class Worker extends real.Worker {
    constructor(...args: ConstructorParameters<typeof real.Worker>) {
      super(...args);
      const next: Int32Array | undefined = args[1]?.workerData?.next;
      if (!next) return;
      this.on("message", () => readers.answers++);
      for (let waits = 0; Atomics.load(next, 0) === 0 && waits < 6000; waits++) Atomics.wait(next, 0, 0, 10);
    }
  }
  return { ...real, Worker };
});

const studyFile = (feederBuses: number) =>
  generateStudy({ buses: 6, feeders: 3, feederBuses, periods: 1 }, tempFolder());

it("reads a large study's feeders on several threads", async () => {
  const file = studyFile(30);
  const serial = await readStudy(file, { threads: 1 });
  writeFileSync(join(dirname(serial.feeders[0].file as string), "unused.dss"), Buffer.alloc(3.1e7));
  expect(await readStudy(file, { threads: 2 })).toEqual(serial);
  expect(readers.answers).toBeGreaterThan(0);
});

it("linearises feeders on another thread while it reads", async () => {
  const file = studyFile(600);
  const [ahead, serial] = [await readAhead(file, { threads: 2 }), await readAhead(file, { threads: 1 })];
  await vi.waitUntil(() => ahead.feeders.every(({ circuit }) => linearisedAhead.has(circuit)), 60_000);
  expect(serial.feeders.some(({ circuit }) => linearisedAhead.has(circuit))).toBe(false);
  expect(ahead.feeders.map((feeder) => linearise(feeder))).toEqual(serial.feeders.map((feeder) => linearise(feeder)));
});
