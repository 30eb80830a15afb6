import type { GridBuilder } from "./builder.js";
import type { RawFile, RawRecord } from "./records.js";

/** Reactive over active power that a line-commutated converter absorbs at most, in practice. */
const converterReactiveShare = 0.6;
const scheduled = "a DC line carries from 0 to its scheduled power, with the losses that it has there";

export function readTwoTerminalLines(raw: RawFile, builder: GridBuilder): void {
  for (const head of raw.section("two-terminal DC", "NAME MDC RDC SETVL VSCHD")) {
    const [from, to] = ["IPR", "IPI"].map((name) => builder.bus(raw.line(name, "two-terminal DC"), name).id);
    // MDC: 0 is blocked, 1 sets MW (at the inverter if negative), 2 sets amperes.
    const mode = head.code("MDC", 0, 2, 0);
    const [setting, kv] = [head.number("SETVL"), head.number("VSCHD")];
    if (mode !== 0 && kv <= 0) throw head.error(`VSCHD is ${kv}, and must be above 0`);
    const kiloamps = mode === 0 ? 0 : Math.abs(setting) / (mode === 2 ? 1000 : kv);
    const lossMw = kiloamps ** 2 * head.number("RDC");
    const pMaxMw = kiloamps * kv + (mode === 1 && setting > 0 ? 0 : lossMw);
    const least = -converterReactiveShare * pMaxMw;
    builder.add("dcLines", head, {
      from,
      to,
      inService: mode !== 0,
      pMinMw: 0,
      pMaxMw,
      lossMw: 0,
      lossShare: pMaxMw > 0 ? lossMw / pMaxMw : 0,
      qFromMinMvar: least,
      qFromMaxMvar: 0,
      qToMinMvar: least,
      qToMaxMvar: 0,
    });
    if (mode !== 0) builder.assume(scheduled);
  }
}

export function readVoltageSourceLines(raw: RawFile, builder: GridBuilder): void {
  const names = "IBUS TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS SMAX IMAX PWF MAXQ MINQ";
  for (const head of raw.section("voltage source converter", "NAME MDC RDC")) {
    const ends = [0, 1].map(() => raw.line(names, "voltage source converter"));
    // TYPE: 0 is out of service, 1 holds the DC voltage, 2 feeds DCSET MW into the grid.
    const types = ends.map((end) => end.code("TYPE", 0, 2, 0));
    const inService = head.isOn("MDC") && !types.includes(0);
    if (inService && types[0] === types[1])
      throw head.error("one converter must hold the DC voltage (TYPE 1) and the other the power (TYPE 2)");
    const [powerEnd, voltageEnd] = types[0] === 2 ? ends : ends.toReversed();
    const fedMw = inService ? powerEnd.number("DCSET") : 0;
    const [from, to] = fedMw > 0 ? [voltageEnd, powerEnd] : [powerEnd, voltageEnd];
    const kiloamps = fedMw === 0 ? 0 : Math.abs(fedMw / voltageEnd.number("DCSET"));
    const both = (name: string) => from.number(name, 0) + to.number(name, 0);
    // ALOSS is in kW, and BLOSS in kW for each ampere.
    const lossMw = both("ALOSS") / 1000;
    const varyingMw = both("BLOSS") * kiloamps + kiloamps ** 2 * head.number("RDC", 0);
    const pMaxMw = fedMw > 0 ? fedMw + lossMw + varyingMw : Math.abs(fedMw);
    builder.add("dcLines", head, {
      from: builder.bus(from, "IBUS").id,
      to: builder.bus(to, "IBUS").id,
      inService,
      pMinMw: 0,
      pMaxMw,
      qFromMinMvar: from.number("MINQ", -9999),
      qFromMaxMvar: from.number("MAXQ", 9999),
      qToMinMvar: to.number("MINQ", -9999),
      qToMaxMvar: to.number("MAXQ", 9999),
      lossMw,
      lossShare: pMaxMw > 0 ? varyingMw / pMaxMw : 0,
    });
    if (inService) builder.assume(scheduled);
  }
}

export function unsupported(record: RawRecord, what: string): Error {
  return record.error(
    `${what} is not supported; take it out of service, or replace it with loads and generators`,
    "unsupported",
  );
}

export function refuseMultiTerminalLines(raw: RawFile): void {
  for (const head of raw.section("multi-terminal DC", "NAME NCONV NDCBS NDCLN MDC")) {
    if (head.number("MDC", 0) !== 0) throw unsupported(head, `the multi-terminal DC line "${head.text("NAME")}"`);
    const lines = head.number("NCONV") + head.number("NDCBS") + head.number("NDCLN");
    for (let line = 0; line < lines; line++) raw.line("", "multi-terminal DC");
  }
}

export function readFactsDevices(raw: RawFile, builder: GridBuilder): void {
  for (const record of raw.section("FACTS", "NAME I J MODE PDES QDES VSET SHMX")) {
    if (record.number("MODE", 1) === 0) continue;
    if (record.number("J", 0) !== 0) throw unsupported(record, `the series FACTS device "${record.text("NAME")}"`);
    const mvar = record.number("SHMX", 9999);
    builder.addGenerator(record, {
      bus: builder.bus(record, "I").id,
      inService: true,
      pMw: 0,
      qMvar: 0,
      vPu: record.number("VSET", 1),
      pMinMw: 0,
      pMaxMw: 0,
      qMinMvar: -mvar,
      qMaxMvar: mvar,
    });
    builder.assume("a shunt FACTS device is a generator of reactive power, after the other generators");
  }
}
