// How the time to read cases, tables and whole studies grows with their size.
//
//   node bench/inputs.mjs
//
// Each figure is CPU time, the least of three readings after one to warm up. In proportion is a ratio of 10.

import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { generateStudy, readRecipe } from "../dist/generate/index.js";
import { readCase } from "../dist/io/case.js";
import { loadStudy } from "../dist/io/study/index.js";
import { readRisk } from "../dist/io/tables/risk.js";
import { validateStudy } from "../dist/network/validate/study.js";

async function cpuSeconds(work) {
  await work();
  const readings = [];
  for (let run = 0; run < 3; run++) {
    const start = process.cpuUsage();
    await work();
    const { user, system } = process.cpuUsage(start);
    readings.push((user + system) / 1e6);
  }
  return Math.min(...readings);
}

function formatRaw({ buses, generators, branches }) {
  const sections = [
    buses.map((bus) => `${bus.id},'BUS ${bus.id}',${bus.baseKv},1`),
    buses.map((bus) => `${bus.id},'1',1,1,1,${bus.pdMw},${bus.qdMvar}`),
    [],
    generators.map((unit) => `${unit.bus},'1',${unit.pMw}`),
    branches.map((branch) => `${branch.from},${branch.to},'1',${branch.rPu},${branch.xPu},${branch.bPu}`),
  ];
  return `0,100,33\n\n\n${sections.map((records) => [...records, "0\n"].join("\n")).join("")}Q\n`;
}

async function measure(times, folder) {
  const gridFolder = dirname(generateStudy({ buses: 2000 * times, feeders: 0 }, join(folder, "grid")));
  const { grid } = readCase(join(gridFolder, "grid.m"));
  writeFileSync(join(gridFolder, "grid.raw"), formatRaw(grid));
  const recipe = readRecipe(fileURLToPath(new URL("../cases/paper-size.json", import.meta.url)));
  for (const key of ["buses", "loops", "feeders"]) recipe[key] *= times;
  const file = generateStudy(recipe, join(folder, "study"));
  const study = await loadStudy(file);
  return {
    "MATPOWER, 2,000 buses": await cpuSeconds(() => readCase(join(gridFolder, "grid.m"))),
    "PSS/E RAW, 2,000 buses": await cpuSeconds(() => readCase(join(gridFolder, "grid.raw"))),
    "its risk, 24 periods": await cpuSeconds(() => readRisk({ file: join(gridFolder, "risk.csv") }, grid, 24, [])),
    "a paper-size study": await cpuSeconds(() => loadStudy(file)),
    "validating it": await cpuSeconds(() => validateStudy(study)),
  };
}

const folder = mkdtempSync(join(tmpdir(), "firebreak-bench-"));
try {
  const [small, large] = [await measure(1, folder), await measure(10, folder)];
  console.log(`${"".padEnd(26)}${"as named".padStart(10)}${"ten times".padStart(12)}${"ratio".padStart(8)}`);
  for (const [name, seconds] of Object.entries(small)) {
    const [one, ten] = [seconds, large[name]].map((value) => `${value.toFixed(3)} s`);
    console.log(
      `${name.padEnd(26)}${one.padStart(10)}${ten.padStart(12)}${(large[name] / seconds).toFixed(1).padStart(8)}`,
    );
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
