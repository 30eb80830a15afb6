import type { Grid } from "../../network/grid.js";
import { switchOffIsolated } from "../../network/topology.js";
import { validateGrid } from "../../network/validate/grid.js";
import { busKinds } from "../matpower/columns.js";
import { GridBuilder } from "./builder.js";
import {
  readFactsDevices,
  readTwoTerminalLines,
  readVoltageSourceLines,
  refuseMultiTerminalLines,
  unsupported,
} from "./converters.js";
import { readCorrectionTables } from "./corrections.js";
import { readHeader } from "./header.js";
import { isNumber, isQuoted, RawFile } from "./records.js";
import { addTransformers, readTransformers } from "./transformers.js";

/** Reads PSS/E RAW versions 29 to 35. Branches are numbered in the file's order: lines, switching devices, then transformers. */
export function parseRaw(text: string, file: string): { grid: Grid; warnings: string[] } {
  const raw = new RawFile(text, file);
  const { version, baseMva, warnings } = readHeader(raw, text);
  const builder = new GridBuilder(baseMva, version);
  readBuses(raw, builder);
  readLoads(raw, builder);
  if (version >= 31) readFixedShunts(raw, builder);
  readGenerators(raw, builder);
  readLines(raw, builder);
  if (version >= 34 && !/begin transformer/i.test(raw.comment)) readSwitchingDevices(raw, builder);
  const transformers = readTransformers(raw, builder);
  raw.skip("area");
  readTwoTerminalLines(raw, builder);
  readVoltageSourceLines(raw, builder);
  if (version < 31) readSwitchedShunts(raw, builder);
  addTransformers(builder, transformers, readCorrectionTables(raw, version));
  refuseMultiTerminalLines(raw);
  for (const section of ["multi-section line", "zone", "inter-area transfer", "owner"]) raw.skip(section);
  readFactsDevices(raw, builder);
  if (version >= 31) readSwitchedShunts(raw, builder);
  const { cutShort } = raw;
  for (const record of raw.section("GNE", "NAME"))
    throw record.error(`the GNE device "${record.text("NAME")}" is not supported`, "unsupported");
  for (const record of raw.section("induction machine", "I ID STAT")) {
    if (record.isOn("STAT")) throw unsupported(record, `the induction machine at bus ${record.text("I")}`);
  }
  if (version >= 34 && !raw.section("substation", "").next().done)
    warnings.push("the nodes and breakers inside substations are not read, so each bus is taken as one piece");

  const { grid, places } = builder;
  switchOffIsolated(grid);
  validateGrid(grid, (part, index) => (part ? places[part][index] : { file }));
  warnings.push("a RAW file has no costs, so every generator costs 1 $/MWh", ...builder.warnings);
  if (cutShort) warnings.push("the file ends before its last sections and without a Q; they are taken as empty");
  return { grid, warnings: warnings.map((warning) => `${file}: ${warning}`) };
}

function readBuses(raw: RawFile, builder: GridBuilder): void {
  for (const record of raw.section("bus", builder.fields.bus, true)) {
    const bus = builder.addBus(record, {
      id: record.number("I"),
      ...(record.text("NAME") !== "" && { name: record.text("NAME") }),
      kind: busKinds[record.code("IDE", 1, 4, 1) - 1],
      baseKv: record.number("BASKV", 0),
      vPu: record.number("VM", 1),
      degrees: record.number("VA", 0),
      vMinPu: record.number("NVLO", 0.9),
      vMaxPu: record.number("NVHI", 0) || 1.1,
    });
    bus.gsMw = record.number("GL", 0);
    bus.bsMvar = record.number("BL", 0);
  }
}

function readLoads(raw: RawFile, builder: GridBuilder): void {
  for (const record of raw.section("load", builder.fields.load, true)) {
    const bus = builder.bus(record, "I");
    if (!record.isOn("STATUS")) continue;
    const [pl, ql, ip, iq, yp, yq] = ["PL", "QL", "IP", "IQ", "YP", "YQ"].map((name) => record.number(name, 0));
    bus.pdMw += pl + ip * bus.vPu + yp * bus.vPu ** 2;
    // YQ alone is negative for an inductive load.
    bus.qdMvar += ql + iq * bus.vPu - yq * bus.vPu ** 2;
    if (ip || iq || yp || yq)
      builder.assume("constant-current and constant-admittance loads draw what they do at the file's voltages");
    const [dgenP, dgenQ] = ["DGENP", "DGENQ"].map((name) => record.number(name, 0));
    if (record.number("DGENM", 0) === 0 || !(dgenP || dgenQ)) continue;
    bus.pdMw -= dgenP;
    bus.qdMvar -= dgenQ;
    builder.assume("a load's distributed generation is taken off it, and is shed with it");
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
  for (const record of raw.section("generator", builder.fields.generator, true)) {
    const bus = builder.bus(record, "I");
    const ignored = bus.kind === "pq" && record.isOn("STAT");
    if (ignored)
      builder.assume(
        "as in PSS/E, a generator at a load bus (type 1) is out of service; make the bus type 2 to run it",
      );
    const pMw = record.number("PG", 0);
    let [qMinMvar, qMaxMvar] = [record.number("QB", -9999), record.number("QT", 9999)];
    // A wind machine's power factor sets both limits (WMOD 2) or fixes its reactive power (3).
    const wind = record.code("WMOD", 0, builder.version >= 35 ? 4 : 3, 0);
    if (wind === 2 || wind === 3) {
      const mvar = pMw * Math.tan(Math.acos(record.number("WPF", 1)));
      [qMinMvar, qMaxMvar] = wind === 2 ? [-Math.abs(mvar), Math.abs(mvar)] : [mvar, mvar];
    }
    builder.addGenerator(record, {
      bus: bus.id,
      inService: record.isOn("STAT") && !ignored,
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
  for (const record of raw.section("branch", builder.fields.line, true)) {
    if (builder.version >= 34 && isNumber(record.values[6]) && record.values.length < 24) {
      const reason = `version ${builder.version} has a branch's name before its ratings, and this has a number there`;
      throw record.error(`${reason}; is the header's version right?`, "syntax");
    }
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

/** Breakers and switches between buses. A status of 2 is stuck closed. */
function readSwitchingDevices(raw: RawFile, builder: GridBuilder): void {
  for (const record of raw.section("system switching device", builder.fields.switchingDevice, true)) {
    builder.addBranch(record, {
      from: builder.bus(record, "I").id,
      to: builder.bus(record, "J").id,
      inService: record.code("STAT", 0, 2, 1) !== 0,
      rPu: 0,
      xPu: record.number("X", 0.0001),
      rateMva: record.number("RATEA", 0),
    });
    builder.assume("a switching device is a branch like any other, which a plan may open unless linesOn names it");
  }
}

function readSwitchedShunts(raw: RawFile, builder: GridBuilder): void {
  for (const record of raw.section("switched shunt", builder.fields.switchedShunt)) {
    // Programs differ in the fields before the name RMIDNT, but the setting always follows it.
    const name = record.values.findIndex((value, k) => k > 4 && isQuoted(value));
    const setting = name < 0 ? record : record.named(`${"- ".repeat(name + 1)}BINIT`);
    const bus = builder.bus(record, "I");
    if (!record.isOn("STAT")) continue;
    bus.bsMvar += setting.number("BINIT", 0);
    if (record.number("MODSW", 1) !== 0) builder.assume("switched shunts stay at their initial settings");
  }
}
