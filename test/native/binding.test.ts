import { getEventListeners } from "node:events";
import { describe, expect, it } from "vitest";
import { packFeeder } from "../../lib/ac/powerflow/pack.js";
import { loadStudy } from "../../lib/io/study/index.js";
import { loadAddon, NativeModel } from "../../lib/native/addon.js";
import type { Payload } from "../../lib/native/payload.js";
import { ThreadExecutor } from "../../lib/workers/threads.js";
import { repoPath } from "../support/index.js";

const feeder = (await loadStudy(repoPath("cases/tiny-0/study.json"))).feeders[1];
const { data, regulators } = packFeeder(feeder);
const { loads, generators, batteries } = feeder.circuit;
const devices = loads.length + generators.length + batteries.length;
const request = () => ({
  vPu: 1,
  degrees: 0,
  openDss: false,
  taps: new Float64Array(regulators.length).fill(1),
  pMw: new Float64Array(devices).fill(0.01),
  qMvar: new Float64Array(devices),
});
const refusal = (text: string) => ({ code: "invalid-input", message: expect.stringContaining(text) });

describe("a model in the addon", () => {
  it("refuses wrong sizes, NaN and wrong types by name, and then still works", async () => {
    const model = new NativeModel("powerflow", data);
    const cycle: Payload = {};
    cycle.again = cycle;
    const faults: [object, string][] = [
      [{ pMw: new Float64Array(devices + 1) }, `"pMw" has ${devices + 1} entries, not ${devices}`],
      [{ pMw: new Float64Array(devices).fill(Number.NaN) }, '"pMw" holds NaN'],
      [{ vPu: Number.NaN }, '"vPu" is NaN'],
      [{ vPu: undefined }, '"vPu" is missing'],
      [{ openDss: undefined }, '"openDss" is missing'],
      [{ openDSS: true }, '"openDSS" is not a key'],
      [{ pMw: new Float32Array(devices) }, '"pMw" is neither'],
      [{ pMw: [1, 2] }, "expected an object"],
      [{ pMw: new Array(2 ** 32 - 1) }, "expected an object"],
      ...[null, 1n, Symbol(), () => 1].map((vPu): [object, string] => [{ vPu }, '"vPu" has a type']),
      [cycle, "nested too deeply"],
    ];
    for (const [change, text] of faults) {
      await expect(model.run("solve", { ...request(), ...change })).rejects.toMatchObject(refusal(text));
    }
    expect(await model.run("solve", request())).toHaveProperty("flow");
  });

  it("copies its input, so the caller may change it or give it away", async () => {
    const expected = await new NativeModel("powerflow", data).run("solve", request());
    const own = request();
    const running = new NativeModel("powerflow", data).run("solve", own);
    own.qMvar.fill(Number.NaN);
    structuredClone(own.pMw, { transfer: [own.pMw.buffer] });
    expect(await running).toEqual(expected);
    await expect(new NativeModel("powerflow", data).run("solve", own)).rejects.toMatchObject(refusal("0 entries"));
  });

  it("takes one run at a time, and none once disposed of", async () => {
    const model = new NativeModel("powerflow", data);
    const runs = Promise.allSettled([model.run("solve", request()), model.run("solve", request())]);
    model.dispose();
    expect(await runs).toMatchObject([{ reason: refusal("disposed") }, { reason: refusal("already running") }]);
    model.dispose();
    model.cancel();
    await expect(model.run("solve", request())).rejects.toMatchObject(refusal("disposed"));
  });

  it("survives a getter that throws or disposes of it", async () => {
    const model = new NativeModel("powerflow", data);
    const withGetter = (get: () => void) => Object.defineProperty(request(), "more", { get, enumerable: true });
    const throwing = withGetter(() => expect.fail("from the getter"));
    await expect(model.run("solve", throwing)).rejects.toMatchObject(refusal("from the getter"));
    const disposing = withGetter(() => model.dispose());
    await expect(model.run("solve", disposing)).rejects.toMatchObject(refusal("disposed"));
  });

  it("cannot be forged", () => {
    const { cancel, dispose, run, open } = loadAddon() as unknown as Record<string, (...given: unknown[]) => unknown>;
    for (const use of [cancel, dispose, run]) {
      for (const handle of [undefined, null, 1, {}, { ...(open("powerflow", data) as object) }]) {
        expect(() => use(handle, "solve", {})).toThrow("not a model's handle");
      }
    }
    expect(() => open()).toThrow("expected a string");
  });
});

describe("the thread executor", () => {
  it("runs each model's calls in order, past a failure, with one listener on a shared signal", async () => {
    const executor = new ThreadExecutor(3);
    const { signal } = new AbortController();
    const models = Array.from({ length: 8 }, () => ({
      model: executor.open("powerflow", data),
      order: [] as string[],
    }));
    const runs = models.flatMap(({ model, order }) =>
      ["solve", "wrong", "solve"].map((operation, k) =>
        model.run(operation, request(), signal).then(
          () => order.push(`done ${k}`),
          () => order.push(`failed ${k}`),
        ),
      ),
    );
    expect(getEventListeners(signal, "abort")).toHaveLength(1);
    await Promise.all(runs);
    for (const { order } of models) expect(order).toEqual(["done 0", "failed 1", "done 2"]);
    expect(getEventListeners(signal, "abort")).toHaveLength(0);
    await executor.close();
  });

  it("rejects a waiting run on abort, without waiting for a thread, and the rest on close", async () => {
    const executor = new ThreadExecutor(1);
    const control = new AbortController();
    const signals = [undefined, control.signal, undefined];
    const runs = Promise.allSettled(signals.map((s) => executor.open("powerflow", data).run("solve", request(), s)));
    control.abort("enough");
    await executor.close();
    const closed = { reason: refusal("disposed") };
    expect(await runs).toMatchObject([closed, { reason: "enough" }, closed]);
  });
});
