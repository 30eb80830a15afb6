import { describe, expect, it } from "vitest";
import { Dispatcher } from "../../lib/ac/dispatch/dispatcher.js";
import { NativeModel } from "../../lib/native/addon.js";
import type { Payload } from "../../lib/native/payload.js";
import { defaultModel } from "../../lib/network/study.js";
import { connections, load, trunk } from "../feeder/circuits.js";
import { branch, bus, feederOf, generator, gridOf, planned, studyOf } from "./support.js";

type Triplets = { rows: Int32Array; columns: Int32Array; values: Float64Array };
type Evaluation = Record<"x" | "gradient" | "rows", Float64Array> &
  Record<"jacobian" | "hessian", Triplets> & { objective: number };

/** One of everything that the program can hold. */
async function posed(): Promise<{ model: NativeModel; request: Payload }> {
  const body = [
    trunk,
    ...connections["open-delta regulators"],
    load("zip", "a.1", 7.2, 90, "phases=1 model=8 zipv=[0.2 0.3 0.5 0.6 0.1 0.3 0]"),
    load("cvr", "a.2", 7.2, 70, "phases=1 model=4 cvrwatts=0.7 cvrvars=2.6"),
    "New Generator.g bus1=a kv=12.47 kw=50 kvar=10",
  ];
  const feeder = feederOf(body.join("\n"), [{ bus: "a", kwh: 100, kw: 40, soc: 0.5, kvar: 20, efficiency: 0.9 }], {
    bus: 2,
    headRegulator: true,
  });
  const points: [number, number][] = [
    [0, 0],
    [50, 600],
    [99, 2000],
  ];
  const limits = { rateMva: 80, angleMinDegrees: -8, angleMaxDegrees: 9 };
  const grid = gridOf(
    [bus(1), bus(2), bus(3, { pdMw: 40, qdMvar: 9, gsMw: 2, bsMvar: 5 })],
    [
      generator(1, 0, { cost: { kind: "polynomial", coefficients: [1, 9, 0.1, 0.002] } }),
      generator(3, 0, { cost: { kind: "piecewise", points } }),
    ],
    [branch(1, 2, { rPu: 0.02, bPu: 0.1, tap: 0.97, shiftDegrees: 4, ...limits }), branch(3, 2, limits)],
  );
  const study = studyOf(grid, { feeders: [feeder], model: { ...defaultModel, feederLimits: true } });
  let captured: { model: NativeModel; request: Payload } | undefined;
  const open = (kind: string, data: Payload) => ({
    run: async (_: string, request: Payload) => {
      captured = { model: new NativeModel(kind, data), request: { ...request, elastic: 1 } };
      return { failure: "only captured" };
    },
    dispose: () => {},
  });
  const dispatcher = new Dispatcher(study, { executor: { open, close: async () => {} }, acModel: "full" });
  await dispatcher.solve(planned(study)[0], { shed: true, capsMw: [0.1] });
  return captured as NonNullable<typeof captured>;
}

/** Column `j` of a sparse matrix; `mirrored` fills in the half that a symmetric one leaves out. */
function column({ rows, columns, values }: Triplets, j: number, size: number, mirrored = false): Float64Array {
  const dense = new Float64Array(size);
  for (const [k, value] of values.entries()) {
    if (columns[k] === j) dense[rows[k]] += value;
    else if (mirrored && rows[k] === j) dense[columns[k]] += value;
  }
  return dense;
}

function lagrangianGradient({ gradient, jacobian }: Evaluation, multipliers: Float64Array): Float64Array {
  const sum = gradient.slice();
  for (const [k, value] of jacobian.values.entries()) sum[jacobian.columns[k]] += multipliers[jacobian.rows[k]] * value;
  return sum;
}

describe("the full problem's derivatives", () => {
  it("agree with central differences in every entry, those left out as zero included", async () => {
    const { model, request } = await posed();
    const evaluate = async (at: Payload) =>
      (await model.run("derivatives", { ...request, ...at })) as unknown as Evaluation;
    const start = await evaluate({});
    const x = start.x.map((value, j) => value + 0.02 * Math.sin(7 * j + 1));
    const multipliers = start.rows.map((_, i) => Math.cos(3 * i));
    const here = await evaluate({ x, multipliers });
    expect(here.hessian.rows.every((row, k) => row >= here.hessian.columns[k])).toBe(true);
    expect(here.hessian.values.length).toBeGreaterThan(100);

    const step = 1e-4;
    const worst = { gradient: 0, jacobian: 0, hessian: 0 };
    const compare = (
      part: keyof typeof worst,
      exact: ArrayLike<number>,
      up: ArrayLike<number>,
      down: ArrayLike<number>,
    ) => {
      for (let i = 0; i < exact.length; i++) {
        const error = Math.abs((up[i] - down[i]) / (2 * step) - exact[i]);
        // The second term allows for rounding in the difference of two large values.
        worst[part] = Math.max(worst[part], error / (1 + Math.abs(exact[i]) + 1e-4 * Math.abs(up[i])));
      }
    };
    for (const j of x.keys()) {
      const up = await evaluate({ x: x.with(j, x[j] + step) });
      const down = await evaluate({ x: x.with(j, x[j] - step) });
      compare("gradient", [here.gradient[j]], [up.objective], [down.objective]);
      compare("jacobian", column(here.jacobian, j, here.rows.length), up.rows, down.rows);
      const [above, below] = [up, down].map((one) => lagrangianGradient(one, multipliers));
      compare("hessian", column(here.hessian, j, x.length, true), above, below);
    }
    model.dispose();
    for (const error of Object.values(worst)) expect(error).toBeLessThan(1e-6);
  });

  it("refuses a request that does not fit its feeders", async () => {
    const { model, request } = await posed();
    const [feeder] = request.feeders as Payload[];
    for (const wrong of [{ feeder: 1 }, { bus: 3 }, { taps: new Float64Array(1) }, { capMw: Number.NaN }]) {
      const run = model.run("solve", { ...request, feeders: [{ ...feeder, ...wrong }] });
      await expect(run).rejects.toMatchObject({ code: "invalid-input" });
    }
    model.dispose();
  });
});
