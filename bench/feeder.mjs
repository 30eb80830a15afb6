// CPU time of the feeder models on a generated feeder, against the same on one a tenth of the size.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { FeederPowerFlow } from "../dist/ac/powerflow/solver.js";
import { generateStudy } from "../dist/generate/index.js";
import { loadStudy } from "../dist/io/study/index.js";
import { linearise } from "../dist/network/linear/linearise.js";

/** The least of several runs, in milliseconds. */
async function cpuMs(work) {
  let least = Infinity;
  for (let run = 0; run < 7; run++) {
    const start = process.cpuUsage();
    await work();
    const { user, system } = process.cpuUsage(start);
    least = Math.min(least, (user + system) / 1000);
  }
  return least;
}

async function measure(feederBuses) {
  const folder = mkdtempSync(join(tmpdir(), "firebreak-bench-"));
  const study = await loadStudy(generateStudy({ seed: 1, feeders: 1, feederBuses, periods: 1, batteries: 0 }, folder));
  rmSync(folder, { recursive: true });
  const [feeder] = study.feeders;
  const { loads, generators } = feeder.circuit;
  const drawn = (part) => Float64Array.from([...loads.map((load) => load[part] / 1000), ...generators.map(() => 0)]);
  const solver = new FeederPowerFlow(feeder);
  const taps = Float64Array.from(solver.packed.regulators, () => 1);
  const setting = { vPu: 1, degrees: 0, taps, pMw: drawn("kw"), qMvar: drawn("kvar") };
  const solve = async (model) => {
    if (!(await model.solve(setting))) throw new Error("the power flow did not converge");
  };
  const times = {
    nodes: solver.packed.circuitNode.length,
    linearise: await cpuMs(() => linearise(feeder)),
    "first power flow": await cpuMs(async () => {
      const fresh = new FeederPowerFlow(feeder);
      await solve(fresh);
      fresh.dispose();
    }),
    "later power flow": await cpuMs(() => solve(solver)),
  };
  solver.dispose();
  return times;
}

const small = await measure(1750);
const large = await measure(17_500);
const rounded = (value) => Number(value.toPrecision(3));
const row = (name) => ({
  small: rounded(small[name]),
  large: rounded(large[name]),
  ratio: rounded(large[name] / small[name]),
});
console.table(Object.fromEntries(Object.keys(small).map((name) => [name, row(name)])));
console.log(
  `A later power flow is ${rounded(large["first power flow"] / large["later power flow"])} times faster than the first.`,
);
