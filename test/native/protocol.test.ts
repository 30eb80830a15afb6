import { expect, it } from "vitest";
import { NativeModel } from "../../lib/native/addon.js";
import type { Payload } from "../../lib/native/payload.js";
import { TypedModel } from "../../lib/native/protocol/index.js";
import { Linking } from "../../lib/shutoff/model/linking.js";
import { Problem } from "../../lib/shutoff/model/problem.js";
import { Subproblems } from "../../lib/shutoff/model/subproblems.js";
import { ThreadExecutor } from "../../lib/workers/threads.js";
import { tiny } from "../shutoff/support.js";

const study = await tiny(0);
const { data, feeders } = await Subproblems.create(study, new ThreadExecutor(1));
const { arrays, switches } = data.grid;
const period = new Linking(new Problem(study, data, [0]), feeders).gridPeriod(0);
const request = { periods: [period], states: new Int32Array(switches.count).fill(1), riskCost: 1 };
const native = (kind: string, given: Payload) => new NativeModel(kind, given);

it("refuses a key that is misspelt or missing, at any depth of the data or the request", async () => {
  const model = new TypedModel("grid", arrays, native);
  expect(await model.run("dispatch", request)).toMatchObject({ outcome: "optimal" });
  const boundaries = period.boundaries.map((boundary) => ({ ...boundary, prices: boundary.lower }));
  await expect(model.run("dispatch", { ...request, periods: [{ ...period, boundaries }] })).rejects.toThrow(
    '"prices" is not a key',
  );
  // @ts-expect-error: the compiler refuses it too.
  await expect(model.run("dispatch", { ...request, riskcost: 1 })).rejects.toThrow('"riskcost" is not a key');
  await expect(native("grid", { ...arrays, angles: undefined }).run("dispatch", request)).rejects.toThrow(
    '"angles" is missing',
  );
  await expect(native("grid", { ...arrays, angels: true }).run("dispatch", request)).rejects.toThrow(
    '"angels" is not a key',
  );
});

it.each([
  [{ outcome: "optimal", periods: [] }, /conflict/],
  [{ outcome: "optimal", periods: [], conflict: [], conflicts: [] }, /conflicts/],
  [{ outcome: 0, periods: [], conflict: [] }, /outcome/],
])("refuses the reply %j", async (reply, cause) => {
  const model = new TypedModel("grid", arrays, () => ({ run: async () => reply, dispose: () => {} }));
  await expect(model.run("dispatch", request)).rejects.toMatchObject({
    code: "addon-unavailable",
    message: expect.stringMatching(cause),
  });
});
