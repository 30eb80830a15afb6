import { aggregate } from "./aggregate/index.js";
import { addBatteries, type BatteryRow } from "./batteries.js";
import type { Circuit, Connection } from "./circuit.js";
import { settleSwitches } from "./sections/settle.js";
import { findBanks, isClosed } from "./wiring/banks.js";
import { looseStars } from "./wiring/loose-stars.js";
import { ground } from "./wiring/nodes.js";
import { NominalVoltages } from "./wiring/nominal.js";

export interface FeederParts {
  batteries?: BatteryRow[] | undefined;
  /** The table that the batteries came from, for messages. */
  batteryFile?: string | undefined;
  aggregateBelowKv?: number | undefined;
}

/** A circuit as a study plans it: less the devices that nothing feeds, with its batteries, and aggregated. */
export function feederCircuit(read: Circuit, parts: FeederParts = {}): { circuit: Circuit; warnings: string[] } {
  const nominal = new NominalVoltages(read);
  const warnings: string[] = [];
  const fed = <T extends Connection & { name: string; kw: number; kvar: number }>(devices: T[], kind: string): T[] => {
    const kept: T[] = [];
    const cut: string[] = [];
    let lostKw = 0;
    for (const device of devices) {
      if (nominal.feeds(device)) {
        kept.push(device);
        continue;
      }
      const legs = device.legs.filter((leg) => nominal.feedsLeg(device, leg));
      const share = legs.length / device.legs.length;
      cut.push(share > 0 ? `part of ${device.name}` : device.name);
      lostKw += device.kw * (1 - share);
      if (share > 0) kept.push({ ...device, legs, kw: device.kw * share, kvar: device.kvar * share });
    }
    if (cut.length > 0) {
      warnings.push(
        `nothing feeds ${Number(lostKw.toPrecision(6))} kW of ${kind}, which the plan leaves out: ${listed(cut)}`,
      );
    }
    return kept;
  };
  const trimmed = {
    ...read,
    loads: fed(read.loads, "load"),
    generators: fed(read.generators, "generation"),
    batteries: fed(read.batteries, "storage"),
  };
  const whole = addBatteries(trimmed, parts.batteries ?? [], parts.batteryFile, nominal);
  const belowKv = parts.aggregateBelowKv;
  const circuit = belowKv === undefined ? whole : aggregate(whole, belowKv, nominal);
  warnings.push(...starWarnings(circuit, whole, nominal), ...groundingWarnings(circuit, whole, nominal));
  return { circuit: settleSwitches(circuit, whole, warnings), warnings };
}

const listed = (names: string[]): string =>
  names.slice(0, 5).join(", ") + (names.length > 5 ? ` and ${names.length - 5} more` : "");

/** `nominal` is that of `whole`, the circuit before aggregation. */
function starWarnings(circuit: Circuit, whole: Circuit, nominal: NominalVoltages): string[] {
  const { nodes, floats, rank } = nominal;
  // Aggregation nearly always takes away every bus that could have one, and then no phasors are needed.
  const suspects = new Set(nodes.bus.filter((_, n) => floats[n] || rank[n] < 0).map((bus) => whole.buses[bus].name));
  if (suspects.size === 0 || !circuit.buses.some(({ name }) => suspects.has(name))) return [];
  const stars = looseStars(circuit, circuit === whole ? nominal : new NominalVoltages(circuit));
  return [true, false].flatMap((centred) => {
    const names = stars.flatMap(({ devices, centring }) => (Boolean(centring) === centred ? devices : []));
    const outcome = centred
      ? "the plan holds it at the centre of their phases"
      : "they are unbalanced, so AC may find no way to serve them";
    return names.length > 0 ? `nothing grounds the star point of ${listed(names)}: ${outcome}` : [];
  });
}

/** A grounded wye on the core of a closed delta evens out the primary's voltages, which no moved load can do. */
function groundingWarnings(circuit: Circuit, whole: Circuit, nominal: NominalVoltages): string[] {
  if (circuit === whole) return [];
  const names = findBanks(whole, nominal).flatMap(({ coils, corners }) => {
    const { name: bus } = whole.buses[nominal.nodes.bus[corners[0].node]];
    const grounded = coils.every(({ core }) => {
      const { neutralOhm } = whole.transformers[core.transformer].windings[core.supply];
      return core.coils[core.supply].end === ground || neutralOhm !== undefined;
    });
    if (!grounded || !isClosed(coils) || circuit.buses.some(({ name }) => name === bus)) return [];
    return coils.map(({ core }) => whole.transformers[core.transformer].name);
  });
  if (names.length === 0) return [];
  return [
    `aggregation leaves out how these wye-delta transformers ground their primaries: ${listed([...new Set(names)])}`,
  ];
}
