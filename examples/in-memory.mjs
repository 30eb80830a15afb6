// Builds a study from plain objects: a town of 80 MW, fed by a risky line and by a safe one that carries only 60 MW.
//   node examples/in-memory.mjs
import { defaultModel, solve } from "firebreak";

const bus = { pdMw: 0, qdMvar: 0, gsMw: 0, bsMvar: 0, vPu: 1, degrees: 0, baseKv: 115, vMinPu: 0.95, vMaxPu: 1.05 };
const line = { from: 1, to: 2, inService: true, rPu: 0.01, xPu: 0.05, bPu: 0, tap: 1, shiftDegrees: 0 };
const angles = { angleMinDegrees: -30, angleMaxDegrees: 30 };
const limits = { pMinMw: 0, pMaxMw: 200, qMinMvar: -100, qMaxMvar: 100 };

/** @type {import("firebreak").Study} */
const study = {
  grid: {
    baseMva: 100,
    buses: [
      { ...bus, id: 1, kind: "reference" },
      { ...bus, id: 2, kind: "pq", pdMw: 80 },
    ],
    generators: [
      {
        bus: 1,
        inService: true,
        pMw: 0,
        qMvar: 0,
        vPu: 1,
        ...limits,
        cost: { kind: "polynomial", coefficients: [0, 40] },
      },
    ],
    branches: [
      { ...line, ...angles, rateMva: 100 },
      { ...line, ...angles, rateMva: 60 },
    ],
    dcLines: [],
  },
  feeders: [],
  periods: [{ load: 1, solar: 1 }],
  risk: [[9, 1]],
  hoursPerPeriod: 1,
  gamma: 0.5,
  feederVoltage: null,
  boundaryLoad: "replace",
  model: defaultModel,
};

// Opening the risky line leaves a tenth of the risk and sheds a quarter of the load: 0.5 * 0.1 + 0.5 * 0.25.
const plan = await solve(study);
const [{ linesOff, shedMw }] = plan.periods;
console.log(`stage 1: objective ${plan.linear.objective?.toFixed(3)}`);
console.log(`after the AC stage: line ${linesOff} off, ${shedMw.toFixed(1)} MW shed`);
