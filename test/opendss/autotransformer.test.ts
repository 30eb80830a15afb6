import { describe, expect, it } from "vitest";
import { powerFlow } from "../../lib/ac/powerflow/index.js";
import { loadStudy } from "../../lib/index.js";
import {
  type Complex,
  complex,
  magnitude,
  minus,
  one,
  over,
  plus,
  polar,
  scaled,
  times,
  zero,
} from "../../lib/math/complex.js";
import { feederStudy } from "../faults/support.js";
import { verified } from "../sections/support.js";
import { read, readFiles, refusal } from "./support.js";

const source = (kv: number) => `New Circuit.c bus1=h basekv=${kv} pu=1 r1=1e-8 x1=1e-8 r0=1e-8 x0=1e-8`;

/**
 * One phase, from its three coils as OpenDSS forms them: 1 MVA, XHX 8%, XHT 20%, XXT 11%, and resistances of 0.3%, 0.2% and
 * 0.5%. It gives the volts at X and T, across 200 and 30 ohms, at which the two nodes' currents balance.
 */
function byCoils(kvs: number[], taps: number[]): Complex[] {
  const [vs, vc] = [kvs[0] - kvs[1], kvs[1]];
  const volts = [vs, vc, kvs[2]].map((kv, k) => 1000 * kv * taps[k]);
  const sc = scaled(complex(0.005, 0.08), (1 + vc / vs) ** 2);
  const st = complex(0.008, (0.08 * (vs + vc) * vc) / vs ** 2 + (0.2 * (vs + vc)) / vs - (0.11 * vc) / vs);
  const mutual = scaled(minus(plus(sc, st), complex(0.007, 0.11)), 0.5);
  const determinant = scaled(minus(times(sc, st), times(mutual, mutual)), 1e-6);
  const mismatch = ([x, t]: Complex[]): Complex[] => {
    const [s, c, third] = [minus(complex(1000 * kvs[0]), x), x, t].map((v, k) => scaled(v, 1 / volts[k]));
    const [a, b] = [minus(s, c), minus(s, third)];
    const [ic, it] = [minus(times(st, a), times(mutual, b)), minus(times(sc, b), times(mutual, a))].map((i) =>
      over(i, determinant),
    );
    const intoX = plus(scaled(ic, 1 / volts[1]), scaled(plus(ic, it), 1 / volts[0]));
    return [minus(intoX, scaled(x, 1 / 200)), minus(scaled(it, 1 / volts[2]), scaled(t, 1 / 30))];
  };
  // It is linear, so three evaluations give its matrix.
  const [p, q] = mismatch([zero, zero]);
  const [[a, c], [b, d]] = [
    [one, zero],
    [zero, one],
  ].map((at) => mismatch(at).map((value, k) => minus(value, [p, q][k])));
  const both = minus(times(a, d), times(b, c));
  return [minus(times(b, q), times(d, p)), minus(times(c, p), times(a, q))].map((part) => over(part, both));
}

describe("an AutoTrans", () => {
  it.each([
    [
      [20, 12, 4],
      [1, 1, 1],
    ],
    [
      [20, 12, 4],
      [1.08, 0.95, 1.02],
    ],
    [
      [12, 15, 4],
      [0.9, 1.05, 1],
    ],
  ])("of %j kV at taps %j has the voltages of its coils", async (kvs, taps) => {
    const { circuit } = readFiles({
      "master.dss": `${source(kvs[0] * Math.sqrt(3))}
        New AutoTrans.a phases=1 windings=3 buses=[h.1 x.1 t.1] conns=[s w w] kvs=[${kvs}] kvas=[1000 1000 1000] taps=[${taps}]
        ~ xhx=8 xht=20 xxt=11 %rs=[0.3 0.2 0.5] ppm=0
        New Reactor.x phases=1 bus1=x.1 r=200 x=0
        New Reactor.t phases=1 bus1=t.1 r=30 x=0`,
    });
    const { voltages } = await powerFlow(circuit);
    for (const [k, expected] of byCoils(kvs, taps).entries()) {
      const { volts = 0, degrees = 0 } = voltages.find(({ bus }) => bus === "xt"[k]) ?? {};
      expect(magnitude(minus(polar(volts, degrees), expected)) / volts).toBeLessThan(1e-7);
    }
  });

  it("is regulated in a plan that holds in AC", async () => {
    const master = `${source(34.5)}
      New AutoTrans.a phases=3 windings=3 xhx=6 xht=20 xxt=12
      ~ wdg=1 bus=h conn=s kv=34.5 kva=5000 wdg=2 bus=x conn=w kv=12.47 wdg=3 bus=t conn=d kv=4.16
      New RegControl.a transformer=a winding=1
      New Line.l bus1=x bus2=end r1=2.5 x1=3 r0=4 x0=7
      New Load.l bus1=end kv=12.47 kw=2500 kvar=800
      Set voltagebases=[34.5 12.47 4.16]
      Calcvoltagebases`;
    const study = await loadStudy(feederStudy(master));
    // The series coil is 64% of the whole, so its 10% moves the ratio by 6.4%.
    expect(study.feeders[0].circuit.transformers[0].windings[0].minTap).toBeCloseTo(
      1 - (0.1 * (34.5 - 12.47)) / 34.5,
      12,
    );
    const [{ shedMw, feeders }] = (await verified(study)).periods;
    expect([shedMw, feeders[0].taps.a < 0.99]).toEqual([0, true]);
  });

  it("is refused with a neutral that is not on ground", () => {
    expect(refusal(() => read("New AutoTrans.a buses=[a x.1.2.3.4] kvs=[12.47 4.16]")).message).toContain("neutral");
  });
});

it("turns a one-phase coil round at a negative tap", () => {
  const { circuit } = read("New Transformer.t phases=1 buses=[a.1 n.1.2] kvs=[7.2 0.72] taps=[1 -0.5]");
  expect(circuit.transformers[0].windings[1]).toMatchObject({ tap: 0.5, terminal: { nodes: [2, 1] } });
});
