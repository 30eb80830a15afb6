import type { Circuit, Connection, Line, Terminal, Transformer } from "../circuit.js";
import { Expect, efficiency, finite, nonNegative, positive, type Range, share, whole } from "../expect.js";

const node = whole(0, 2 ** 31 - 1);
const limit: Range = { holds: (x) => x >= 0, description: "a number from 0 up, or Infinity" };

/** Throws for the first value, length or reference in a feeder's circuit that no solver could use. */
export function validateCircuit(circuit: Circuit, feeder: string, periods: number): void {
  const all = new Expect(() => `feeder "${feeder}"`);
  all.object("circuit", circuit);
  const each = <T extends { name: string }>(kind: string, items: T[], check: (expect: Expect, item: T) => void) => {
    all.objects(kind, items);
    let index = 0;
    const expect = new Expect(() => `feeder "${feeder}", ${kind}[${index}] (${items[index].name})`);
    for (; index < items.length; index++) {
      expect.text("name", items[index].name);
      check(expect, items[index]);
    }
  };
  // The plan refers to buses and batteries by name.
  const distinct = () => {
    const names = new Set<string>();
    return (expect: Expect, name: string) => {
      if (names.has(name)) expect.fail("the name is used twice");
      names.add(name);
    };
  };

  const newBus = distinct();
  each("buses", circuit.buses, (expect, bus) => {
    newBus(expect, bus.name);
    expect.number("baseKv", bus.baseKv, nonNegative);
  });
  each("shapes", circuit.shapes, (expect, shape) => {
    expect.numbers("p", shape.p, finite, periods);
    expect.numbers("q", shape.q, finite, periods);
  });
  const bus = whole(0, circuit.buses.length - 1);
  const shape = whole(0, circuit.shapes.length - 1);
  const terminal = (expect: Expect, name: string, value: Terminal, conductors?: number) => {
    expect.object(name, value);
    expect.number("bus", value.bus, bus);
    expect.numbers("nodes", value.nodes, node, conductors);
    return value.nodes.length;
  };
  const connection = (expect: Expect, device: Connection) => {
    expect.number("bus", device.bus, bus);
    expect.number("legKv", device.legKv, positive);
    expect.list("legs", device.legs);
    if (device.legs.length === 0) expect.fail("it has no legs");
    for (const leg of device.legs) expect.numbers("leg", leg, node, 2);
  };

  const { source } = circuit;
  all.object("source", source);
  const phases = terminal(all, "source.terminal", source.terminal);
  all.number("source.baseKv", source.baseKv, positive);
  all.numbers("source.rOhm", source.rOhm, finite, phases ** 2);
  all.numbers("source.xOhm", source.xOhm, finite, phases ** 2);
  const checkLine = (expect: Expect, line: Line): void => {
    const conductors = terminal(expect, "to", line.to, terminal(expect, "from", line.from));
    expect.numbers("rOhm", line.rOhm, finite, conductors ** 2);
    expect.numbers("xOhm", line.xOhm, finite, conductors ** 2);
    expect.numbers("bSiemens", line.bSiemens, finite, conductors ** 2);
    expect.number("normalAmps", line.normalAmps, limit);
    if (line.operable !== undefined) expect.flag("operable", line.operable);
  };
  each("lines", circuit.lines, checkLine);
  each("ties", circuit.ties ?? [], checkLine);
  each("risks", circuit.risks ?? [], (expect, line) => {
    expect.number("bus", line.bus, bus);
    expect.numbers("risk", line.risk, nonNegative, periods);
  });
  each("transformers", circuit.transformers, (expect, transformer) => {
    checkTransformer(expect, transformer);
    for (const winding of transformer.windings) terminal(expect, "terminal", winding.terminal, transformer.phases + 1);
  });
  each("shunts", circuit.shunts, (expect, shunt) => {
    const conductors = terminal(expect, "terminal", shunt.terminal);
    expect.numbers("gSiemens", shunt.gSiemens, finite, conductors ** 2);
    expect.numbers("bSiemens", shunt.bSiemens, finite, conductors ** 2);
    expect.number("kvar", shunt.kvar, finite);
  });
  each("loads", circuit.loads, (expect, load) => {
    connection(expect, load);
    expect.fields(load, finite, "kw", "kvar");
    expect.optional(load, shape, "shape");
    expect.optional(load, nonNegative, "weight", "customers");
    for (const key of ["pTerms", "qTerms"] as const) {
      expect.objects(key, load[key]);
      for (const term of load[key]) expect.fields(term, finite, "share", "exponent");
    }
  });
  each("generators", circuit.generators, (expect, unit) => {
    connection(expect, unit);
    expect.fields(unit, finite, "kw", "kvar");
    expect.number("maxKw", unit.maxKw, { holds: (x) => !Number.isNaN(x), description: "a number" });
    expect.optional(unit, shape, "shape");
  });
  const newBattery = distinct();
  each("batteries", circuit.batteries, (expect, battery) => {
    newBattery(expect, battery.name);
    connection(expect, battery);
    expect.fields(battery, nonNegative, "kwh", "kw", "kvar");
    expect.number("soc", battery.soc, share);
    expect.number("efficiency", battery.efficiency, efficiency);
    if (battery.forming !== undefined) expect.flag("forming", battery.forming);
  });
}

function checkTransformer(expect: Expect, transformer: Transformer): void {
  const { windings } = transformer;
  expect.number("phases", transformer.phases, whole(1));
  expect.objects("windings", windings);
  if (windings.length < 2) expect.fail("it needs at least two windings");
  expect.numbers("xPu", transformer.xPu, finite, (windings.length * (windings.length - 1)) / 2);
  expect.fields(transformer, finite, "noLoadLossPu", "magnetisingPu", "antiFloatPpm");
  expect.number("normalKva", transformer.normalKva, limit);
  for (const winding of windings) {
    expect.oneOf("connection", winding.connection, ["wye", "delta"]);
    expect.fields(winding, positive, "kv", "kva", "tap");
    expect.number("rPu", winding.rPu, finite);
    if (winding.neutralOhm !== undefined) expect.numbers("neutralOhm", winding.neutralOhm, finite, 2);
    if (!winding.regulated) continue;
    expect.fields(winding, positive, "minTap", "maxTap");
    expect.interval(winding, "minTap", "maxTap");
    expect.number("tapSteps", winding.tapSteps, whole(0));
  }
}
