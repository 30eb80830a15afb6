/** A study small enough that its plans can be worked out here, without the code under test. */
import { addBatteries } from "../../lib/network/batteries.js";
import type { Branch, Bus, Generator } from "../../lib/network/grid.js";
import { defaultModel, type Study } from "../../lib/network/study.js";
import type { Plan, PlanPeriod } from "../../lib/plan/plan.js";
import { circuitOf } from "../feeder/circuits.js";

const bus = (id: number, more: Partial<Bus> = {}): Bus => ({
  ...{
    id,
    kind: "pq",
    pdMw: 0,
    qdMvar: 0,
    gsMw: 0,
    bsMvar: 0,
    vPu: 1,
    degrees: 0,
    baseKv: 69,
    vMinPu: 0.9,
    vMaxPu: 1.1,
  },
  ...more,
});
const generator = (at: number): Generator => ({
  ...{ bus: at, inService: true, pMw: 0, qMvar: 0, vPu: 1, pMinMw: -200, pMaxMw: 200, qMinMvar: -200, qMaxMvar: 200 },
  cost: { kind: "polynomial", coefficients: [5, 10, 0.1] },
});
const branch = (from: number, to: number, more: Partial<Branch> = {}): Branch => ({
  ...{ from, to, inService: true, rPu: 0.01, xPu: 0.1, bPu: 0.04, rateMva: 150, tap: 1, shiftDegrees: 0 },
  ...{ angleMinDegrees: -30, angleMaxDegrees: 30 },
  ...more,
});

const circuit = circuitOf(`
New Line.l phases=1 bus1=s.1 bus2=a.1 rmatrix=[2] xmatrix=[1] cmatrix=[0] normamps=50
New Load.home phases=1 bus1=a.1 kv=7.2 kw=1000 kvar=400
New Generator.g phases=1 bus1=a.1 kv=7.2 kw=200 kvar=0`);

export function handStudy(): Study {
  const batteries = [{ bus: "a", kwh: 1000, kw: 200, soc: 0.5, kvar: 50, efficiency: 0.8 }];
  const dcLimits = { qFromMinMvar: -5, qFromMaxMvar: 5, qToMinMvar: -5, qToMaxMvar: 5 };
  return {
    grid: {
      baseMva: 100,
      buses: [bus(1, { kind: "reference" }), bus(2, { pdMw: 49, qdMvar: 10, gsMw: 1, bsMvar: 5 }), bus(3)],
      generators: [generator(1), generator(2), generator(3)],
      branches: [branch(1, 2, { tap: 1.02, shiftDegrees: 1 }), branch(2, 3), branch(1, 3)],
      dcLines: [{ from: 1, to: 2, inService: true, pMinMw: 0, pMaxMw: 20, lossMw: 0.5, lossShare: 0.01, ...dcLimits }],
    },
    feeders: [{ name: "f", bus: 3, headRegulator: true, circuit: addBatteries(structuredClone(circuit), batteries) }],
    periods: [1, 1].map((load) => ({ load, solar: 1 })),
    risk: [
      [1, 1, 2],
      [1, 1, 2],
    ],
    hoursPerPeriod: 2,
    gamma: 0.25,
    feederVoltage: [0.95, 1.05],
    boundaryLoad: "replace",
    model: { ...defaultModel },
  };
}

export type Physics = "linear" | "dc" | "ac";

const voltages = [
  { bus: 1, vPu: 1.04, degrees: 0 },
  { bus: 2, vPu: 1.01, degrees: -3 },
  { bus: 3, vPu: 1, degrees: -3.5 },
];

/** `[p, q]` into each end, in MW and Mvar, from the polar textbook equations. */
function flows({ from, to, rPu: r, xPu: x, bPu, tap, shiftDegrees }: Branch, physics: Physics): number[] {
  const [u, v] = [voltages[from - 1].vPu / tap, voltages[to - 1].vPu];
  const angle = ((voltages[from - 1].degrees - voltages[to - 1].degrees - shiftDegrees) * Math.PI) / 180;
  const [g, b] = [r / (r * r + x * x), x / (r * r + x * x)];
  const end = (near: number, turn: number) => [
    g * near ** 2 - u * v * (g * Math.cos(turn) - b * Math.sin(turn)),
    (b - bPu / 2) * near ** 2 - u * v * (b * Math.cos(turn) + g * Math.sin(turn)),
  ];
  const fall = (u * u - v * v) / 2;
  const [p, q] = physics === "dc" ? [angle / x, 0] : [g * fall + b * angle, b * fall - g * angle];
  return (physics === "ac" ? [...end(u, angle), ...end(v, -angle)] : [p, q, -p, -q]).map((pu) => 100 * pu);
}

/** Bus a takes 900 - 100 - 80 kW and 360 - 20 kvar, through 2 + j1 ohm. */
function feederDraw(physics: Physics, tap: number): [number, number] {
  const [p, q] = [0.72, 0.34];
  if (physics !== "ac") return [p, q];
  const half = (tap ** 2 * 12.47 ** 2) / 3 / 2 - (2 * p + q);
  const squaredKa = (p * p + q * q) / (half + Math.sqrt(half ** 2 - 5 * (p * p + q * q)));
  return [p + 2 * squaredKa, q + squaredKa];
}

/** Each bus's generator makes up whatever the chosen voltages leave over. */
function period(number: number, physics: Physics): PlanPeriod {
  const tap = 1.0125;
  const [one, two] = handStudy().grid.branches.map((each) => flows(each, physics));
  const [pMw, qMvar] = feederDraw(physics, tap);
  const [w, reactive] = physics === "dc" ? [1, 0] : [1.01 ** 2, 1];
  const generators = [
    [one[0] + 10, one[1] - 2],
    [one[2] + two[0] + 0.8 * 49 + w - (physics === "ac" ? 9.4 : 10), one[3] + two[1] + 8 - 5 * w - 3],
    [two[2] + pMw, two[3] + qMvar],
  ].map(([p, q]) => ({ pMw: p, qMvar: reactive * q }));
  const cost = generators.reduce((sum, { pMw: p }) => sum + 5 + 10 * p + 0.1 * p * p, 0);
  const storage = { a: { chargeKw: 0, dischargeKw: 80, kvar: 20, kwh: 500 - 200 * number } };
  return {
    period: number,
    linesOff: [3],
    shedMw: 9.9,
    served: { 2: 0.8 },
    generators,
    buses: structuredClone(voltages),
    branches: [one, two, [0, 0]].map(([p, q]) => ({ pMw: p, qMvar: q })),
    dcLines: [{ pMw: 10, qFromMvar: 2 * reactive, qToMvar: 3 * reactive }],
    feeders: [
      {
        name: "f",
        pMw,
        qMvar,
        served: { a: 0.9 },
        storage,
        taps: { "(head)": tap },
        generation: { "generator.g": 0.5 },
      },
    ],
    ac: physics === "ac" ? { status: "feasible", extraShedMw: 0, cost, maxViolation: 1e-9, changes: [] } : null,
  };
}

export function planOf(periods: PlanPeriod[], riskFraction: number, shedFraction: number, gamma = 0.25): Plan {
  const objective = gamma * riskFraction + (1 - gamma) * shedFraction;
  return {
    ...{ version: 1, status: "optimal", method: "admm", gamma: 0.25, objective, riskFraction, shedFraction, periods },
    linear: { objective, bound: 0.999 * objective, gap: 0.001, iterations: 1 },
    ...{ history: [], warnings: [], seconds: { read: 0, switching: 0, ac: 0, total: 0 } },
  };
}

export function handPlan(physics: Physics): Plan {
  return planOf([period(1, physics), period(2, physics)], 0.5, 9.9 / 50);
}

/** Bus 3 is dead, and the battery serves 8% of the load at its own bus. */
export function islandPlan(): Plan {
  const periods = handPlan("linear").periods.map((each): PlanPeriod => {
    const [none, feeder] = [{ pMw: 0, qMvar: 0 }, each.feeders[0]];
    each.generators[1].pMw -= each.branches[1].pMw;
    each.generators[1].qMvar -= each.branches[1].qMvar;
    each.generators[2] = { ...none };
    each.branches[1] = { ...none };
    each.buses[2] = { bus: 3, vPu: 0, degrees: 0 };
    feeder.storage.a.kvar = 0;
    const feeders = [{ ...feeder, ...none, served: { a: 0.08 }, generation: { "generator.g": 0 } }];
    return { ...each, linesOff: [2, 3], busesOff: [3], generatorsOff: [3], shedMw: 10.72, feeders };
  });
  return planOf(periods, 0.25, 10.72 / 50);
}
