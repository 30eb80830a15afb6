// Small random studies, with every option drawn on its own, at any scale from kW to GW.
import { Random } from "../../lib/generate/random.js";
import type { Branch, Bus, Circuit, DcLine, Feeder, Generator, Study } from "../../lib/index.js";

const times = <T>(count: number, make: (index: number) => T): T[] => Array.from({ length: count }, (_, k) => make(k));

export class Draw extends Random {
  /** The grid's base. Loads are a few tenths of it. */
  readonly mva = 10 ** this.between(-2.5, 4);
  /** Risk comes in any unit. */
  readonly riskUnit = this.chance(0.7) ? 1 : 10 ** this.between(-6, 6);

  one<T>(...choices: T[]): T {
    return choices[this.below(choices.length)];
  }

  maybe(chance: number, low: number, high: number): number {
    return this.chance(chance) ? this.between(low, high) : 0;
  }

  risk() {
    return this.chance(0.7)
      ? { power: this.riskUnit * this.between(0, 40), base: this.riskUnit * this.maybe(0.3, 0, 5) }
      : undefined;
  }

  weight() {
    return this.chance(0.5) ? this.one(0.01, 0.3, 5, 100, 1e4, 1e6) : undefined;
  }

  /** As given, left open, or written as other tools write an open one. */
  limit(pu: number): number {
    return this.chance(0.85) ? pu * this.mva : Math.sign(pu) * this.one(Infinity, 1e9, 1e15);
  }
}

function drawBus(draw: Draw, id: number, tight: boolean, weighted: boolean): Bus {
  const pd = draw.chance(0.05) ? draw.between(-0.1, 0) : draw.maybe(0.7, 0.05, 0.6);
  const middle = tight ? draw.between(0.985, 1.025) : 1;
  const margin = tight ? draw.one(0, 0.01, 0.02, 0.03, 0.05) : draw.one(0.05, 0.1);
  return {
    id,
    kind: id === 1 ? "reference" : "pq",
    pdMw: pd * draw.mva,
    qdMvar: pd * draw.between(-0.1, 0.5) * draw.mva,
    gsMw: draw.maybe(0.08, 0, 0.02) * draw.mva,
    bsMvar: draw.maybe(0.15, -0.1, 0.15) * draw.mva,
    vPu: 1,
    degrees: 0,
    baseKv: 69,
    vMinPu: middle - margin,
    vMaxPu: middle + margin,
    weight: weighted ? draw.weight() : undefined,
    risk: draw.risk(),
    loadRisk: draw.risk(),
  };
}

function drawBranch(draw: Draw, from: number, to: number, spare: boolean, tightAngles: boolean): Branch {
  const x =
    spare && draw.chance(0.12) ? draw.between(-0.08, -0.01) : draw.chance(0.05) ? 1e-4 : draw.between(0.02, 0.25);
  const angle = tightAngles && draw.chance(0.6) ? draw.between(0.5, 6) : draw.one(30, Infinity);
  return {
    ...(draw.chance(0.5) ? { from, to } : { from: to, to: from }),
    inService: !spare || draw.chance(0.93),
    rPu: Math.abs(x) * draw.maybe(0.8, 0.02, 0.6),
    xPu: x,
    bPu: draw.maybe(0.5, 0, 0.06),
    rateMva: draw.limit(draw.between(0.15, 1.5)),
    tap: 1 + draw.maybe(0.15, -0.03, 0.03),
    shiftDegrees: draw.maybe(0.08, -3, 3),
    angleMinDegrees: tightAngles && draw.chance(0.05) ? 0.3 : -angle,
    angleMaxDegrees: angle,
    risk: draw.risk(),
  };
}

function drawGenerator(draw: Draw, bus: number, first: boolean): Generator {
  const most = draw.between(0.4, first ? 3 : 1);
  return {
    bus,
    inService: first || draw.chance(0.9),
    pMw: 0,
    qMvar: 0,
    vPu: 1,
    pMinMw: draw.maybe(0.3, 0, 0.4) * most * draw.mva,
    pMaxMw: draw.limit(most),
    qMinMvar: draw.chance(0.05) ? 0.02 * draw.mva : draw.limit(-draw.between(0.1, 1)),
    qMaxMvar: draw.limit(draw.between(0.1, 1)),
    cost: { kind: "polynomial", coefficients: [0, draw.between(10, 60)] },
    risk: draw.risk(),
  };
}

function drawDcLine(draw: Draw, from: number, to: number): DcLine {
  const [p, q] = [draw.between(0.05, 0.4) * draw.mva, draw.maybe(0.5, 0, 0.1) * draw.mva];
  const reactive = { qFromMinMvar: -q, qFromMaxMvar: q, qToMinMvar: -q, qToMaxMvar: q };
  return {
    from,
    to,
    inService: true,
    pMinMw: draw.one(0, -p, p / 4),
    pMaxMw: draw.limit(p / draw.mva),
    ...reactive,
    lossMw: 0,
    lossShare: 0,
  };
}

function drawCircuit(draw: Draw, weighted: boolean, larger: number, scale = 1): Circuit {
  const kv = 12.47;
  const mva = scale * draw.one(1, 1, 0.1, 0.003) * draw.mva;
  const kw = 1000 * mva;
  const ohm = kv ** 2 / mva;
  const matrix = (order: number, own: number) =>
    times(order ** 2, (k) => (k % (order + 1) === 0 ? 1 : 0.35) * own * ohm);
  const phases = [[1, 2, 3]];
  const lines = times(1 + larger + draw.below(3), (k) => {
    const from = draw.below(k + 1);
    const nodes = draw.chance(0.65) ? phases[from] : [draw.one(...phases[from])];
    phases.push(nodes);
    return {
      name: `line.l${k}`,
      from: { bus: from, nodes },
      to: { bus: k + 1, nodes },
      rOhm: matrix(nodes.length, draw.between(0.01, 0.12)),
      xOhm: matrix(nodes.length, draw.between(0.01, 0.15)),
      bSiemens: matrix(nodes.length, 0),
      normalAmps: (draw.between(0.03, 0.2) * kw * Math.sqrt(3)) / kv,
    };
  });
  const connection = (mayBeDelta = false) => {
    const bus = 1 + draw.below(lines.length);
    const delta = mayBeDelta && phases[bus].length === 3 && draw.chance(0.3);
    const used = draw.chance(0.6) ? phases[bus] : [draw.one(...phases[bus])];
    return {
      bus,
      legs: used.map((node): [number, number] => [node, delta ? (node % 3) + 1 : 0]),
      legKv: delta ? kv : kv / Math.sqrt(3),
    };
  };
  const constant = [{ share: 1, exponent: 0 }];
  const range = { vMinPu: 0.5, vMaxPu: 1.5 };
  return {
    name: "c",
    frequencyHz: 60,
    buses: phases.map((_, k) => ({ name: `n${k}`, baseKv: kv })),
    source: {
      terminal: { bus: 0, nodes: phases[0] },
      baseKv: kv,
      vPu: 1,
      degrees: 0,
      rOhm: matrix(3, 0.002),
      xOhm: matrix(3, 0.01),
    },
    lines,
    transformers: [],
    shunts: times(draw.below(4) === 0 ? 1 : 0, () => {
      const { bus } = connection();
      const order = phases[bus].length;
      const kvar = draw.between(0.005, 0.02) * order * kw;
      const bSiemens = times(order ** 2, (k) => (k % (order + 1) === 0 ? (3 * kvar) / order / 1000 / kv ** 2 : 0));
      return { name: "capacitor.c", terminal: { bus, nodes: phases[bus] }, gSiemens: matrix(order, 0), bSiemens, kvar };
    }),
    loads: times(1 + larger + draw.below(4), (k) => {
      const at = connection(true);
      const size = draw.between(0.01, 0.05) * at.legs.length * kw;
      const power = { kw: size, kvar: size * draw.between(-0.1, 0.5), pTerms: constant, qTerms: constant };
      return {
        name: `d${k}`,
        ...at,
        ...power,
        model: 1,
        ...range,
        vLowPu: 0.3,
        weight: weighted ? draw.weight() : undefined,
      };
    }),
    generators: times(draw.below(3) === 0 ? 1 : 0, () => {
      const size = draw.between(0.02, 0.15) * kw;
      return {
        name: "pvsystem.p",
        ...connection(),
        solar: true,
        kw: size,
        kvar: draw.maybe(0.3, 0, 0.2) * size,
        maxKw: size,
        ...range,
      };
    }),
    batteries: times(draw.one(0, 1, 1, 2, 3, 6), (k) => {
      const size = draw.between(0.005, 0.05) * kw;
      const rating = { kw: size, kwh: size * draw.between(0.5, 3), kvar: draw.maybe(0.3, 0, 0.6) * size };
      return {
        name: `b${k}`,
        ...connection(),
        ...rating,
        soc: draw.one(0, 1, draw.between(0, 1)),
        efficiency: draw.one(1, 0.95, 0.8),
      };
    }),
    shapes: [],
  };
}

export type Size = Partial<Record<"periods" | "loops", number>>;

/** Every third seed has a risk budget. */
export function randomStudy(seed: number, size: Size = {}, switched = false): Study {
  const draw = new Draw(seed, "study");
  const [tight, tightAngles, weighted] = [draw.chance(0.25), draw.chance(0.25), draw.chance(0.25)];
  const buses = times(2 + draw.below(5), (k) => drawBus(draw, 1 + 3 * k, tight, weighted));
  const twoBuses = () => draw.shuffled(buses.map(({ id }) => id)).slice(0, 2) as [number, number];
  const branches = [
    ...buses.slice(1).map(({ id }, k) => drawBranch(draw, buses[draw.below(k + 1)].id, id, false, tightAngles)),
    ...times(size.loops ?? draw.below(4), () => drawBranch(draw, ...twoBuses(), true, tightAngles)),
  ];
  const generators = times(1 + draw.below(3), (k) => drawGenerator(draw, twoBuses()[0], k === 0));
  const dcLines = draw.chance(0.1) ? [drawDcLine(draw, ...twoBuses())] : [];
  const periods = times(size.periods ?? 1 + draw.below(3), () => ({
    load: draw.between(0.4, 1.2),
    solar: draw.maybe(0.7, 0, 1),
  }));
  const feeders = twoBuses()
    .slice(0, draw.one(Number(switched), 1, 1, 2))
    .map(
      (bus, f): Feeder => ({
        name: `f${f}`,
        bus,
        headRegulator: draw.chance(0.4),
        circuit: drawCircuit(draw, weighted, switched ? 2 : 0),
      }),
    );
  const [on, other] = draw
    .shuffled(branches.keys())
    .filter((k) => branches[k].inService)
    .map((k) => k + 1);
  const islands = draw.chance(0.4);
  // Holding off a line of the first tree could cut a connected grid in two, which is refused as bad input.
  const off = islands || other >= buses.length ? other : undefined;
  const option = <T>(chance: number, value: T) => (draw.chance(chance) ? value : undefined);
  return {
    grid: { baseMva: draw.mva, buses, generators, branches, dcLines },
    feeders,
    periods,
    risk: periods.map(() => branches.map(() => draw.riskUnit * draw.maybe(0.9, 0, 100))),
    hoursPerPeriod: draw.one(1, 1, 0.5, 2),
    gamma: draw.chance(0.1) ? draw.one(0, 1) : draw.between(0.05, 0.95),
    feederVoltage: draw.one<Study["feederVoltage"]>([0.95, 1.05], [0.95, 1.05], [0.98, 1.02], null),
    boundaryLoad: draw.one("replace", "keep"),
    model: {
      angles: draw.chance(0.8),
      bulkShedding: draw.chance(0.88),
      feederLimits: draw.chance(0.3),
      objective: draw.chance(0.85) ? "fraction" : "raw",
      connectivity: islands ? "islands" : "connected",
      flow: draw.chance(0.85) ? "lindistflow" : "dc",
      componentRisk: draw.chance(0.3),
      commitment: draw.chance(0.35),
    },
    linesOn: option(0.15, [on]),
    linesOff: option(off === undefined ? 0 : 0.2, [off as number]),
    switchingBlock: option(0.25, draw.one<Study["switchingBlock"]>(2, "horizon")),
    finalSoc: option(0.2, draw.between(0, 0.6)),
    feederShedCap: option(0.2, draw.between(0, 0.7)),
    riskBudget: seed % 3 === 0 ? draw.between(islands ? 0.2 : 0.65, 1) : undefined,
  };
}

/** With so many feeders that stage 1 changes its ways. Together they draw about as much as the grid's buses. */
export function crowdedStudy(seed: number): Study {
  const study = randomStudy(seed, { periods: 2 });
  const draw = new Draw(seed, "crowd");
  const feeders = times(draw.one(80, 104), (f) => ({
    name: `f${f}`,
    bus: draw.one(...study.grid.buses).id,
    headRegulator: draw.chance(0.4),
    circuit: drawCircuit(draw, false, 0, (0.1 * study.grid.baseMva) / draw.mva),
  }));
  return { ...study, feeders };
}
