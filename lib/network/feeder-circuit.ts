import { aggregate } from "./aggregate.js";
import { addBatteries, type BatteryRow } from "./batteries.js";
import type { Circuit, Connection } from "./circuit.js";
import { NominalVoltages } from "./nominal.js";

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
      const names = cut.slice(0, 5).join(", ") + (cut.length > 5 ? ` and ${cut.length - 5} more` : "");
      warnings.push(
        `nothing feeds ${Number(lostKw.toPrecision(6))} kW of ${kind}, which the plan leaves out: ${names}`,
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
  return { circuit: belowKv === undefined ? whole : aggregate(whole, belowKv, nominal), warnings };
}
