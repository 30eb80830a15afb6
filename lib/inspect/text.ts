import { sum } from "../math/arrays.js";
import type { CircuitSummary, GridSummary, StudySummary, Summary } from "./summary.js";

type Fact = [label: string, value: string | false];

const figure = (value: number) =>
  value === Infinity ? "unlimited" : String(Number(value.toFixed(Math.abs(value) < 10 ? 4 : 2)));

/** A count, with those of its notes that are not 0. */
function counted(count: number, notes: Record<string, number>): string {
  const given = Object.entries(notes).filter(([, value]) => value > 0);
  return given.length === 0
    ? String(count)
    : `${count} (${given.map(([note, value]) => `${value} ${note}`).join(", ")})`;
}

function section(title: string, facts: Fact[]): string {
  return [title, ...facts.filter(([, value]) => value).map(([label, value]) => `  ${label.padEnd(14)}${value}`)].join(
    "\n",
  );
}

function ignoredClasses(circuits: CircuitSummary[]): string {
  const counts = new Map<string, number>();
  for (const { ignored } of circuits) {
    for (const [name, count] of Object.entries(ignored)) counts.set(name, (counts.get(name) ?? 0) + count);
  }
  return [...counts].map(([name, count]) => `${count} ${name}`).join(", ") || "nothing";
}

function gridFacts(grid: GridSummary): Fact[] {
  return [
    ["buses", counted(grid.buses, { isolated: grid.isolatedBuses, "with coordinates": grid.busesWithCoordinates })],
    [
      "branches",
      counted(grid.branches, {
        "out of service": grid.branches - grid.branchesInService,
        "without a rating": grid.branchesWithoutRating,
      }),
    ],
    ["generators", counted(grid.generators, { "out of service": grid.generators - grid.generatorsInService })],
    ["DC lines", grid.dcLines > 0 && String(grid.dcLines)],
    ["topology", `${grid.parts === 1 ? "connected" : `disconnected, in ${grid.parts} parts`}; loops: ${grid.loops}`],
    ["voltages", grid.levelsKv.length > 0 && `${grid.levelsKv.join(", ")} kV`],
    ["load", `${figure(grid.loadMw)} MW, ${figure(grid.loadMvar)} Mvar`],
    ["capacity", `${figure(grid.capacityMw)} MW`],
    ["risk", grid.hasBranchRisk && "the case has its own, for branches"],
  ];
}

function circuitFacts(circuit: CircuitSummary): Fact[] {
  return [
    ["circuit", `${circuit.circuit}, ${circuit.frequencyHz} Hz`],
    ["buses", counted(circuit.buses, { "bus-phases": circuit.busPhases, "that nothing feeds": circuit.unfedBuses })],
    ["lines", String(circuit.lines)],
    [
      "switches",
      circuit.switches + circuit.ties > 0 &&
        `${circuit.switches} closed and ${circuit.ties} ties, which make ${circuit.sections} sections`,
    ],
    ["transformers", counted(circuit.transformers, { regulated: circuit.regulators })],
    ["shunts", String(circuit.shunts)],
    ["voltages", `${circuit.levelsKv.join(", ")} kV`],
    ["loads", `${circuit.loads} (${figure(circuit.loadMw)} MW, ${figure(circuit.loadMvar)} Mvar)`],
    ["generators", circuit.generators > 0 && `${circuit.generators} (${figure(circuit.generationMw)} MW)`],
    [
      "batteries",
      circuit.batteries > 0 &&
        `${circuit.batteries} (${figure(circuit.storageMw)} MW, ${figure(circuit.storageMwh)} MWh)`,
    ],
    ["forming", circuit.formingBatteries > 0 && `${circuit.formingBatteries} of the batteries`],
    ["ignored", ignoredClasses([circuit])],
  ];
}

function studyFacts(study: StudySummary): Fact[] {
  const { hoursPerPeriod, gamma, model, ...others } = study.settings;
  const listed = (settings: object) =>
    Object.entries(settings)
      .map(([key, value]) => `${key} ${JSON.stringify(value).replaceAll('"', "")}`)
      .join(", ");
  return [
    ["periods", `${study.periods} of ${hoursPerPeriod} h`],
    ["demand", `${figure(study.peakMw)} MW at the peak, ${figure(study.energyMwh)} MWh`],
    [
      "risk",
      study.totalRisk === null
        ? "none, so the study serves opf only"
        : `${figure(study.totalRisk)} with every line on${study.feederRisk > 0 ? `, ${figure(study.feederRisk)} of it in feeders` : ""}`,
    ],
    ["gamma", String(gamma)],
    ["priorities", study.weightedLoads > 0 && `${study.weightedLoads} weighted loads`],
    ["model", listed(model)],
    ["settings", listed(others)],
  ];
}

function feederTable({ feeders }: StudySummary): string {
  const columns = {
    buses: "buses",
    "bus-phases": "busPhases",
    loads: "loads",
    "load MW": "loadMw",
    "local MW": "generationMw",
    batteries: "batteries",
    "storage MWh": "storageMwh",
    ...(feeders.some(({ sections, formingBatteries }) => sections > 1 || formingBatteries > 0) &&
      ({ switches: "switches", ties: "ties", sections: "sections", forming: "formingBatteries" } as const)),
  } as const;
  const keys = Object.values(columns);
  const rows = [
    ["name", "at bus", ...Object.keys(columns)],
    ...feeders.map((feeder) => [feeder.name, String(feeder.bus), ...keys.map((key) => figure(feeder[key]))]),
    ["total", "", ...keys.map((key) => figure(sum(feeders, (feeder) => feeder[key])))],
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const lines = rows.map(
    (row) => `  ${row.map((cell, k) => (k === 0 ? cell.padEnd(widths[k]) : cell.padStart(widths[k]))).join("  ")}`,
  );
  return [`Feeders: ${feeders.length}, after any aggregation`, ...lines, `  ignored: ${ignoredClasses(feeders)}`].join(
    "\n",
  );
}

export function formatSummary(summary: Summary): string {
  if (summary.kind === "case") return `${section(`Case ${summary.file}`, gridFacts(summary))}\n`;
  if (summary.kind === "feeder") return `${section(`Feeder ${summary.file}`, circuitFacts(summary))}\n`;
  const sections = [
    section(`Study ${summary.file}`, studyFacts(summary)),
    section("Transmission", gridFacts(summary.transmission)),
  ];
  if (summary.feeders.length > 0) sections.push(feederTable(summary));
  return `${sections.join("\n\n")}\n`;
}
