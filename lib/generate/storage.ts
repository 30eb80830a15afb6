import { FirebreakError } from "../errors.js";
import { formatTable } from "../io/tables/write.js";
import type { Circuit } from "../network/circuit.js";
import type { FeederDesign } from "./feeder.js";
import { busName } from "./opendss.js";
import { Random, rounded } from "./random.js";
import { formingBatteries, type Switching } from "./switching.js";

/** The storage table of a synthetic feeder. Its batteries differ, and together can supply about a sixth of its peak. */
export function syntheticStorage(
  { buses, peakKw }: FeederDesign,
  count: number,
  switching: Switching,
  random: Random,
): string {
  const loaded = random.shuffled([...buses.keys()].filter((k) => buses[k].kw.some(Boolean)));
  const rows = Array.from({ length: count }, (_, k) => {
    const kw = rounded((peakKw / 6 / count) * random.between(0.6, 1.4), 3);
    const kwh = rounded(kw * random.between(1.5, 4), 3);
    const kvar = random.chance(0.25) ? rounded(0.3 * kw, 2) : 0;
    return [
      busName(loaded[k % loaded.length]),
      kwh,
      kw,
      rounded(random.between(0.3, 0.8), 1),
      kvar,
      random.chance(0.5) ? 1 : 0.95,
    ];
  });
  const header = ["bus", "kwh", "kw", "soc", "kvar", "efficiency"];
  const forming = formingBatteries(switching).map(({ bus, kwh, kw, kvar }) => [
    busName(bus),
    kwh,
    kw,
    0.9,
    kvar,
    0.95,
    "true",
  ]);
  if (forming.length === 0) return formatTable(header, rows);
  return formatTable([...header, "forming"], [...rows.map((row) => [...row, "false"]), ...forming]);
}

export interface Placement {
  seed: number;
  /** Of the load buses below `belowKv`, line to line. */
  share: number;
  belowKv: number;
}

/** A storage table for a real feeder: batteries of 30 to 50 kWh at random load buses, half full, two hours at rated power. */
export function placeBatteries(
  circuit: Circuit,
  { seed, share, belowKv }: Placement,
): { table: string; count: number } {
  const loaded = [...new Set(circuit.loads.map((load) => circuit.buses[load.bus]))];
  const names = loaded
    .filter(({ baseKv }) => baseKv > 0 && baseKv < belowKv)
    .map(({ name }) => name)
    .sort();
  if (names.length === 0) {
    throw new FirebreakError("invalid-input", `the feeder has no load bus below ${belowKv} kV; raise --below-kv`);
  }
  const random = new Random(seed, `storage ${circuit.name}`);
  const chosen = random
    .shuffled(names)
    .slice(0, Math.ceil(share * names.length - 1e-9))
    .sort();
  const rows = chosen.map((name) => {
    const kwh = rounded(random.between(30, 50), 3);
    return [name, kwh, kwh / 2, 0.5];
  });
  return { table: formatTable(["bus", "kwh", "kw", "soc"], rows), count: rows.length };
}
