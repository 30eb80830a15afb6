/**
 * PSS/E puts an ideal ratio on each side of the impedance: bus I, t1 : 1, Z, 1 : t2, bus J, with each t in per unit of
 * its bus's base voltage. Z is on the windings' own voltages, which the ratios account for. Moving t2 across Z leaves
 * one tap t1 / t2 at bus I and the impedance Z t2^2. Three windings meet at a new star bus, each with its own ratio
 * and with Z1 = (Z12 + Z31 - Z23) / 2, and so on round. The magnetising admittance is at bus I, outside the ratio.
 */
import { FirebreakError } from "../../errors.js";
import { type Complex, complex, minus, one, plus, scaled, times } from "../../math/complex.js";
import { listSome } from "../../network/expect.js";
import type { Bus } from "../../network/grid.js";
import type { GridBuilder } from "./builder.js";
import { type CorrectionTable, correctionAt } from "./corrections.js";
import type { RawFile, RawRecord } from "./records.js";

const pairs = ["1-2", "2-3", "3-1"];
const impedanceNames = `${pairs.map((pair) => `R${pair} X${pair} SBASE${pair}`).join(" ")} VMSTAR ANSTAR`;
/** Which winding, from 0, each status takes out alone. */
const windingOut: Record<number, number> = { 2: 1, 3: 2, 4: 0 };

interface Records {
  head: RawRecord;
  impedances: RawRecord;
  windings: RawRecord[];
}

export function readTransformers(raw: RawFile, builder: GridBuilder): Records[] {
  const all: Records[] = [];
  const faults: { line: number | undefined; text: string }[] = [];
  for (const head of raw.section("transformer", builder.fields.transformer, true)) {
    const count = head.number("K", 0) === 0 ? 2 : 3;
    const impedances = raw.line(impedanceNames, "transformer");
    const windings = Array.from({ length: count }, () => raw.line(builder.fields.winding, "transformer"));
    all.push({ head, impedances, windings });
    const wrong = [
      head.codeFault("CW", 1, 3),
      head.codeFault("CZ", 1, 3),
      head.codeFault("CM", 1, 2),
      head.codeFault("STAT", 0, count === 2 ? 1 : 4),
    ];
    for (const text of wrong) if (text) faults.push({ line: head.place.line, text });
  }
  if (faults.length > 0) {
    const list = listSome(
      faults.map(({ line, text }) => `${text} on line ${line}`),
      20,
    );
    throw new FirebreakError("invalid-input", `transformer codes are out of range: ${list}`, {
      file: raw.file,
      line: faults[0].line,
    });
  }
  return all;
}

type Tables = Map<number, CorrectionTable>;

export function addTransformers(builder: GridBuilder, all: Records[], tables: Tables): void {
  let lastBus = builder.grid.buses.reduce((most, bus) => Math.max(most, bus.id), 0);
  for (const records of all) addTransformer(builder, records, tables, () => ++lastBus);
}

function addTransformer(builder: GridBuilder, records: Records, tables: Tables, newBus: () => number): void {
  const { head, impedances, windings } = records;
  const { baseMva } = builder.grid;
  const buses = windings.map((_, k) => builder.bus(head, "IJK"[k]));
  const ratios = windings.map((winding, k) => ratio(head, winding, buses[k]));
  const status = head.number("STAT", 1);
  const leg = (k: number) => ({
    from: buses[k].id,
    inService: status !== 0 && windingOut[status] !== k && buses[k].kind !== "isolated",
    tap: ratios[k],
    shiftDegrees: windings[k].number("ANG", 0),
    rateMva: windings[k].number("RATA", 0),
    ...(k === 0 && { fromShuntPu: magnetising(records, buses[0], baseMva) }),
  });

  const factors = windings.map((winding, k): Complex => {
    if (winding.number("COD", 0) > 0 && leg(k).inService)
      builder.assume("controlled taps and phase shifts stay at their settings");
    const table = winding.number("TAB", 0);
    if (table === 0) return one;
    const points = tables.get(table);
    if (!points?.length)
      throw winding.error(`TAB names impedance correction table ${table}, which the file does not have`);
    return correctionAt(points, winding, ratios[k] / (head.number("CW", 1) === 1 ? 1 : nominalPu(winding, buses[k])));
  });
  const between = (k: number): Complex => complex(...impedance(records, pairs[k], baseMva));

  if (windings.length === 2) {
    const { re: rPu, im: xPu } = scaled(times(between(0), factors[0]), ratios[1] ** 2);
    builder.addBranch(head, { ...leg(0), to: buses[1].id, rPu, xPu, tap: ratios[0] / ratios[1] });
    return;
  }
  const legs = [leg(0), leg(1), leg(2)];
  const star = builder.addBus(head, {
    id: newBus(),
    name: `star of ${buses.map(({ id }) => id).join("-")} ${head.text("CKT")}`.trim(),
    kind: legs.some(({ inService }) => inService) ? "pq" : "isolated",
    vPu: impedances.number("VMSTAR", 1),
    degrees: impedances.number("ANSTAR", 0),
    baseKv: buses[0].baseKv,
    // No equipment stands at the star point, so its limits must never bind.
    vMinPu: 0.5,
    vMaxPu: 1.5,
  });
  const byPair = head.number("ZCOD", 0) === 1 && factors.some((factor) => factor !== one);
  if (byPair) builder.assume("with ZCOD 1, the tables of windings 1, 2 and 3 correct the impedances 1-2, 2-3 and 3-1");
  const z = pairs.map((_, k) => times(between(k), byPair ? factors[k] : one));
  for (const [k, parts] of legs.entries()) {
    const own = scaled(minus(plus(z[k], z[(k + 2) % 3]), z[(k + 1) % 3]), 0.5);
    const { re: rPu, im: xPu } = times(own, byPair ? one : factors[k]);
    builder.addBranch(head, { ...parts, to: star.id, rPu, xPu });
  }
}

function baseKvOf(record: RawRecord, bus: Bus): number {
  if (bus.baseKv > 0) return bus.baseKv;
  throw record.error(`the winding is given in kV, but bus ${bus.id} has no base voltage`);
}

/** The winding's rated voltage over its bus's base voltage. */
function nominalPu(winding: RawRecord, bus: Bus): number {
  const kv = winding.number("NOMV", 0);
  return kv === 0 ? 1 : kv / baseKvOf(winding, bus);
}

/** CW: 1 is per unit of the bus's base voltage, 2 is kV, 3 is per unit of the winding's rated voltage. */
function ratio(head: RawRecord, winding: RawRecord, bus: Bus): number {
  const code = head.number("CW", 1);
  // MATPOWER writes 0 for the nominal ratio.
  const given = winding.number("WINDV", 0) || (code === 2 ? bus.baseKv : 1);
  const value = code === 2 ? given / baseKvOf(winding, bus) : code === 3 ? given * nominalPu(winding, bus) : given;
  if (value > 0) return value;
  throw winding.error(`WINDV is ${given}, and must be above 0`);
}

function windingMva({ impedances }: Records, pair: string, baseMva: number): number {
  const mva = impedances.number(`SBASE${pair}`, 0) || baseMva;
  if (mva > 0) return mva;
  throw impedances.error(`SBASE${pair} is ${mva}, and must be above 0`);
}

/** CZ: 1 is per unit on the system's MVA, 2 on the winding's, 3 is load loss in W and |Z| on the winding's. */
function impedance(records: Records, pair: string, baseMva: number): [number, number] {
  const code = records.head.number("CZ", 1);
  let [r, x] = [records.impedances.number(`R${pair}`, 0), records.impedances.number(`X${pair}`)];
  if (code === 1) return [r, x];
  const mva = windingMva(records, pair, baseMva);
  if (code === 3) {
    r /= 1e6 * mva;
    if (x < r)
      throw records.impedances.error(
        `with CZ 3, the impedance X${pair} is less than the resistance that R${pair} implies`,
      );
    x = Math.sqrt(x ** 2 - r ** 2);
  }
  return [(r * baseMva) / mva, (x * baseMva) / mva];
}

/** CM: 1 is per unit on the system's base, 2 is no-load loss in W and exciting current on winding 1's rating. */
function magnetising(records: Records, bus: Bus, baseMva: number): [number, number] {
  const { head, windings } = records;
  const [first, second] = [head.number("MAG1", 0), head.number("MAG2", 0)];
  if (head.number("CM", 1) === 1 || (first === 0 && second === 0)) return [first, second];
  const scale = 1 / (baseMva * nominalPu(windings[0], bus) ** 2);
  const [g, y] = [(first / 1e6) * scale, second * windingMva(records, pairs[0], baseMva) * scale];
  // Data often give the loss alone.
  if (second === 0) return [g, 0];
  if (y < g) throw head.error("with CM 2, the exciting current MAG2 is less than the no-load loss MAG1 needs");
  return [g, -Math.sqrt(y ** 2 - g ** 2)];
}
