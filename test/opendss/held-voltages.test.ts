import { describe, expect, it } from "vitest";
import { powerFlow } from "../../lib/ac/powerflow/index.js";
import { circuitOf } from "./support.js";

describe("generators of model 3", () => {
  // Two reactances of 1 ohm in a row at 10 kV, with no active power, so that v_b - v_a = 0.01 Mvar / v_b.
  const solve = async (generators: string) => {
    const { voltages, qMvar } = await powerFlow(
      circuitOf(`~ basekv=10 r1=0 x1=1e-8 r0=0 x0=1e-8
        New Reactor.ab bus1=a bus2=b x=1
        New Reactor.bc bus1=b bus2=c x=1
        ${generators}`),
    );
    const at = (name: string) => ((voltages.find(({ bus }) => bus === name)?.volts ?? 0) * Math.sqrt(3)) / 10_000;
    return { b: at("b"), c: at("c"), qMvar };
  };
  const generator = (bus: string, vPu: number, maxKvar: number) =>
    `New Generator.${bus} bus1=${bus} kv=10 kw=0 model=3 vpu=${vPu} maxkvar=${maxKvar} minkvar=-50000\n`;

  it("hold their voltages against each other", async () => {
    const { b, c, qMvar } = await solve(generator("b", 1.02, 50_000) + generator("c", 0.99, 50_000));
    expect([b, c, qMvar]).toEqual([expect.closeTo(1.02, 7), expect.closeTo(0.99, 7), expect.closeTo(-2, 4)]);
  });

  it("stop at a limit", async () => {
    expect((await solve(generator("b", 1.05, 1010))).b).toBeCloseTo(1.01, 7);
  });
});
