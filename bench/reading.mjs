// Time to read and aggregate feeders, against the time to split the same text into words, and its growth with size.
//
//   node bench/reading.mjs [STUDY]
//
// The generated feeders are together about the size of eight SMART-DS substations. Each row is a fresh process, so it
// includes the compiler's warm-up, as a command does.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const feeders = 8;
const transformersPerFeeder = 1400;
const housesPerTransformer = 4;

function writeFeeder(file, transformers) {
  const rows = [
    "New Circuit.bench bus1=primary_bus_0 basekV=12.47 R1=1e-05 X1=1e-05 R0=1e-05 X0=1e-05",
    "New Linecode.main units=km Rmatrix=(0.3|0.1 0.3|0.1 0.1 0.3) Xmatrix=(0.6|0.2 0.6|0.2 0.2 0.6)",
    "New Linecode.triplex units=km nphases=2 Rmatrix=(0.9|0.3 0.9) Xmatrix=(0.5|0.4 0.5)",
  ];
  const line = (from, to, nodes, code, length) =>
    `New Line.l(r:${from}-${to}) Units=km Length=${length} bus1=${from}${nodes} bus2=${to}${nodes} ` +
    `switch=n enabled=y phases=${nodes.length / 2} Linecode=${code}`;
  for (let t = 1; t <= transformers; t++) {
    const [bus, low] = [`primary_bus_${t}`, `secondary_${t}`];
    rows.push(
      line(`primary_bus_${t >> 1}`, bus, ".1.2.3", "main", 0.05 + (t % 97) / 1000),
      `New Transformer.tr(r:${bus}) phases=1 windings=3 %Noloadloss=0.38 wdg=1 conn=wye bus=${bus}.${1 + (t % 3)} ` +
        `Kv=7.2 kva=75.0 %r=0.16642 wdg=2 conn=wye bus=${low}.1.0 Kv=0.12 kva=75.0 %r=0.33284 ` +
        `wdg=3 conn=wye bus=${low}.0.2 Kv=0.12 kva=75.0 %r=0.33284 XHL=2.4 XLT=2.4 XHT=1.6`,
    );
    for (let h = 0; h < housesPerTransformer; h++) {
      const house = `house_${t}_${h}`;
      rows.push(line(low, house, ".1.2", "triplex", (h + 1) / 64));
      for (const node of [1, 2]) {
        rows.push(
          `New Load.load_${house}_${node} conn=wye bus1=${house}.${node} kV=0.12 Vminpu=0.8 Vmaxpu=1.2 model=1 ` +
            `kW=${2 + Math.sin(t + h)} kvar=${0.4 + Math.cos(t + h) / 7} Phases=1`,
        );
      }
    }
  }
  writeFileSync(file, rows.join("\n"));
}

/** Runs in the child: does one job and prints its cost. */
async function measure({ job, file, times }) {
  let work = () => readFileSync(file, "utf8").split(/[\s=]+/).length;
  if (job === "study") {
    const { loadStudy } = await import("../dist/io/study/index.js");
    work = () => loadStudy(file);
  } else if (job === "feeder") {
    const { readCircuit } = await import("../dist/io/opendss/index.js");
    const { feederCircuit } = await import("../dist/network/feeder-circuit.js");
    work = () => feederCircuit(readCircuit(file).circuit, { batteries: [], aggregateBelowKv: 7 });
  }
  const kept = [];
  const [cpu, start] = [process.cpuUsage(), performance.now()];
  for (let k = 0; k < times; k++) kept.push(await work());
  const { user, system } = process.cpuUsage(cpu);
  const megabytes = process.resourceUsage().maxRSS / 1024;
  console.log(JSON.stringify({ seconds: (performance.now() - start) / 1000, cpu: (user + system) / 1e6, megabytes }));
}

function row(label, job, file, times, against) {
  const args = [fileURLToPath(import.meta.url), "--measure", JSON.stringify({ job, file, times })];
  const cost = JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
  const ratioOf = (key) => (cost[key] / against[key]).toFixed(1);
  const ratio = against ? `${ratioOf("seconds")} x ${against.label} (CPU ${ratioOf("cpu")} x)` : "";
  const figures = `${cost.seconds.toFixed(2)} s, ${cost.cpu.toFixed(2)} s of CPU, ${cost.megabytes.toFixed(0)} MB`;
  console.log(`${label.padEnd(30)}${figures.padEnd(38)}${ratio}`);
  return { ...cost, label };
}

if (process.argv[2] === "--measure") await measure(JSON.parse(process.argv[3]));
else {
  const folder = mkdtempSync(join(tmpdir(), "firebreak-bench-"));
  try {
    const [small, large] = ["small.dss", "large.dss"].map((name) => join(folder, name));
    writeFeeder(small, transformersPerFeeder);
    writeFeeder(large, 10 * transformersPerFeeder);
    const words = row("splitting into words", "split", small, feeders);
    const generated = row("generated feeders", "feeder", small, feeders, words);
    row("ten times as many", "feeder", small, 10 * feeders, generated);
    row("each ten times as large", "feeder", large, feeders, generated);
    if (process.argv[2]) {
      const study = row("the study", "study", process.argv[2], 1, words);
      row("the study ten times over", "study", process.argv[2], 10, study);
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
