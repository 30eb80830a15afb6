import type { Grid } from "../../network/grid.js";
import { switchOffIsolated } from "../../network/topology.js";
import { validateGrid } from "../../network/validate-grid.js";
import { busKinds } from "../matpower/columns.js";
import { GridBuilder } from "./builder.js";
import {
  readFactsDevices,
  readTwoTerminalLines,
  readVoltageSourceLines,
  refuseMultiTerminalLines,
  unsupported,
} from "./converters.js";
import { RawFile } from "./records.js";
import { applyCorrections, readTransformers } from "./transformers.js";

/** Reads PSS/E RAW version 33. Branches are numbered in the file's order: lines, then transformers. */
export function parseRaw(text: string, file: string): { grid: Grid; warnings: string[] } {
  const raw = new RawFile(text, file);
  const builder = new GridBuilder(readHeader(raw));
  readBuses(raw, builder);
  readLoads(raw, builder);
  readFixedShunts(raw, builder);
  readGenerators(raw, builder);
  readLines(raw, builder);
  const corrections = readTransformers(raw, builder);
  raw.skip("area");
  readTwoTerminalLines(raw, builder);
  readVoltageSourceLines(raw, builder);
  applyCorrections(raw, corrections);
  refuseMultiTerminalLines(raw);
  for (const section of ["multi-section line", "zone", "inter-area transfer", "owner"]) raw.skip(section);
  readFactsDevices(raw, builder);
  readSwitchedShunts(raw, builder);
  const { cutShort } = raw;
  for (const record of raw.section("GNE", "NAME"))
    throw record.error(`the GNE device "${record.text("NAME")}" is not supported`, "unsupported");
  for (const record of raw.section("induction machine", "I ID STAT")) {
    if (record.isOn("STAT")) throw unsupported(record, `the induction machine at bus ${record.text("I")}`);
  }

  const { grid, places } = builder;
  switchOffIsolated(grid);
  validateGrid(grid, (part, index) => (part ? places[part][index] : { file }));
  const warnings = ["a RAW file has no costs, so every generator costs 1 $/MWh", ...builder.warnings];
  if (cutShort) warnings.push("the file ends before its last sections and without a Q; they are taken as empty");
  return { grid, warnings: warnings.map((warning) => `${file}: ${warning}`) };
}

/** Gives the system's base MVA. */
function readHeader(raw: RawFile): number {
  const header = raw.header("IC SBASE REV");
  const change = header.number("IC", 0) !== 0;
  const version = header.number("REV", 0);
  if (version !== 33) {
    const found = version === 0 ? "does not give its version" : `is version ${version}`;
    throw header.error(
      `only PSS/E RAW version 33 is supported, and this file ${found}; save it as version 33`,
      "unsupported",
    );
  }
  if (change)
    throw header.error("IC is not 0, so the file holds changes to another case; save the whole case", "unsupported");
  const baseMva = header.number("SBASE", 100);
  if (baseMva <= 0) throw header.error(`SBASE is ${baseMva}, and must be above 0`);
  return baseMva;
}

function readBuses(raw: RawFile, builder: GridBuilder): void {
  for (const record of raw.section("bus", "I NAME BASKV IDE AREA ZONE OWNER VM VA NVHI NVLO", true)) {
    builder.addBus(record, {
      id: record.number("I"),
      ...(record.text("NAME") !== "" && { name: record.text("NAME") }),
      kind: busKinds[record.code("IDE", 1, 4, 1) - 1],
      baseKv: record.number("BASKV", 0),
      vPu: record.number("VM", 1),
      degrees: record.number("VA", 0),
      vMinPu: record.number("NVLO", 0.9),
      vMaxPu: record.number("NVHI", 1.1),
    });
  }
}

function readLoads(raw: RawFile, builder: GridBuilder): void {
  for (const record of raw.section("load", "I ID STATUS AREA ZONE PL QL IP IQ YP YQ", true)) {
    const bus = builder.bus(record, "I");
    if (!record.isOn("STATUS")) continue;
    const [pl, ql, ip, iq, yp, yq] = ["PL", "QL", "IP", "IQ", "YP", "YQ"].map((name) => record.number(name, 0));
    bus.pdMw += pl + ip * bus.vPu + yp * bus.vPu ** 2;
    // YQ alone is negative for an inductive load.
    bus.qdMvar += ql + iq * bus.vPu - yq * bus.vPu ** 2;
    if (ip || iq || yp || yq)
      builder.assume("constant-current and constant-admittance loads draw what they do at the file's voltages");
  }
}

function readFixedShunts(raw: RawFile, builder: GridBuilder): void {
  for (const record of raw.section("fixed shunt", "I ID STATUS GL BL", true)) {
    const bus = builder.bus(record, "I");
    if (!record.isOn("STATUS")) continue;
    bus.gsMw += record.number("GL", 0);
    bus.bsMvar += record.number("BL", 0);
  }
}

function readGenerators(raw: RawFile, builder: GridBuilder): void {
  const names = "I ID PG QG QT QB VS IREG MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB O1 F1 O2 F2 O3 F3 O4 F4 WMOD WPF";
  for (const record of raw.section("generator", names, true)) {
    const pMw = record.number("PG", 0);
    let [qMinMvar, qMaxMvar] = [record.number("QB", -9999), record.number("QT", 9999)];
    // A wind machine's power factor sets both limits (WMOD 2) or fixes its reactive power (3).
    const wind = record.code("WMOD", 0, 3, 0);
    if (wind >= 2) {
      const mvar = pMw * Math.tan(Math.acos(record.number("WPF", 1)));
      [qMinMvar, qMaxMvar] = wind === 2 ? [-Math.abs(mvar), Math.abs(mvar)] : [mvar, mvar];
    }
    builder.addGenerator(record, {
      bus: builder.bus(record, "I").id,
      inService: record.isOn("STAT"),
      vPu: record.number("VS", 1),
      pMw,
      pMinMw: record.number("PB", -9999),
      pMaxMw: record.number("PT", 9999),
      qMvar: record.number("QG", 0),
      qMinMvar,
      qMaxMvar,
    });
  }
}

function readLines(raw: RawFile, builder: GridBuilder): void {
  for (const record of raw.section("branch", "I J CKT R X B RATEA RATEB RATEC GI BI GJ BJ ST", true)) {
    builder.addBranch(record, {
      from: builder.bus(record, "I").id,
      to: builder.bus(record, "J").id,
      inService: record.isOn("ST"),
      rPu: record.number("R", 0),
      xPu: record.number("X"),
      bPu: record.number("B", 0),
      rateMva: record.number("RATEA", 0),
      fromShuntPu: [record.number("GI", 0), record.number("BI", 0)],
      toShuntPu: [record.number("GJ", 0), record.number("BJ", 0)],
    });
  }
}

function readSwitchedShunts(raw: RawFile, builder: GridBuilder): void {
  for (const record of raw.section("switched shunt", "I MODSW ADJM STAT VSWHI VSWLO SWREM RMPCT RMIDNT BINIT")) {
    const bus = builder.bus(record, "I");
    if (!record.isOn("STAT")) continue;
    bus.bsMvar += record.number("BINIT", 0);
    if (record.number("MODSW", 1) !== 0) builder.assume("switched shunts stay at their initial settings");
  }
}
