import { type ErrorPlace, FirebreakError } from "../../errors.js";
import type { Circuit } from "../../network/circuit.js";
import { positive } from "../../network/expect.js";
import type { Grid } from "../../network/grid.js";
import { suggestion } from "../nearest.js";
import { busSynonyms } from "../tables/coordinates.js";
import { Table } from "../tables/table.js";

/** A weight for a bulk bus or, with `feeder`, for one load, one bus's loads or the whole feeder. */
export interface Priority {
  feeder?: string | undefined;
  bus?: string | number | undefined;
  load?: string | undefined;
  weight: number;
  place: ErrorPlace;
}

const columns = {
  feeder: { text: true, synonyms: "feedername feederid", fallbacks: "circuit" },
  bus: { text: true, synonyms: busSynonyms, fallbacks: "busname node" },
  load: { text: true, synonyms: "loadname loadid" },
  weight: { required: true, fallbacks: "priority" },
};

const refuse = ({ place }: Priority, reason: string) => new FirebreakError("invalid-input", reason, place);

export function readPriorities(file: string, warnings: string[], from?: ErrorPlace): Priority[] {
  const table = new Table(file, "priorities", columns, warnings, from);
  table.warnOfUnread();
  if (table.rows.length === 0) warnings.push(`${file}: the priorities table has no rows`);
  return table.rows.map((row) => ({
    feeder: table.text(row, "feeder") || undefined,
    bus: table.text(row, "bus") || undefined,
    load: table.text(row, "load") || undefined,
    weight: table.number(row, "weight", positive),
    place: table.place(row),
  }));
}

/** The priorities of each feeder, by name, and those of the grid under `undefined`. */
export function groupPriorities(priorities: Priority[], feeders: string[]): Map<string | undefined, Priority[]> {
  const groups = new Map([undefined, ...feeders].map((name) => [name, [] as Priority[]]));
  for (const priority of priorities) {
    const group = groups.get(priority.feeder);
    if (!group)
      throw refuse(priority, `unknown feeder "${priority.feeder}"${suggestion(priority.feeder ?? "", feeders)}`);
    group.push(priority);
  }
  return groups;
}

/** Sets the weights of bulk loads. `replaced` holds the buses whose load a feeder replaces. */
export function weighBulkLoads(grid: Grid, priorities: Priority[], replaced: Set<number>): void {
  const buses = new Map(grid.buses.map((bus) => [bus.id, bus]));
  for (const priority of priorities) {
    if (priority.bus === undefined || priority.load !== undefined) {
      throw refuse(priority, "a priority needs a transmission bus, or a feeder with an optional bus or load");
    }
    const bus = buses.get(Number(priority.bus));
    if (!bus)
      throw refuse(
        priority,
        `unknown bus ${priority.bus} in the transmission case; for a feeder's bus, name the feeder too`,
      );
    if (replaced.has(bus.id))
      throw refuse(priority, `a feeder replaces the load at bus ${bus.id}; name the feeder instead`);
    if (bus.pdMw <= 0) throw refuse(priority, `bus ${bus.id} has no load to give a priority`);
    if (bus.weight !== undefined && bus.weight !== priority.weight)
      throw refuse(priority, `bus ${bus.id} is given two weights`);
    bus.weight = priority.weight;
  }
}

/** The circuit with weights on its loads. A load's own weight comes before its bus's, and that before the feeder's. */
export function weighFeederLoads(circuit: Circuit, priorities: Priority[]): Circuit {
  if (priorities.length === 0) return circuit;
  const busOfLoad = new Map(circuit.loads.map((load) => [load.name, circuit.buses[load.bus].name]));
  const loadedBuses = new Set(busOfLoad.values());
  const weights = new Map<string, number>();
  for (const priority of priorities) {
    const bus = priority.bus?.toString().toLowerCase();
    const load = priority.load?.toLowerCase().replace(/^load\./, "");
    const within = `in feeder "${priority.feeder}"`;
    if (load !== undefined && !busOfLoad.has(load)) {
      throw refuse(priority, `unknown load "${load}" ${within}${suggestion(load, busOfLoad.keys())}`);
    }
    if (bus !== undefined && !loadedBuses.has(bus)) {
      const known = circuit.buses.some(({ name }) => name === bus);
      throw refuse(
        priority,
        known ? `bus "${bus}" ${within} has no load` : `unknown bus "${bus}" ${within}${suggestion(bus, loadedBuses)}`,
      );
    }
    if (load !== undefined && bus !== undefined && busOfLoad.get(load) !== bus) {
      throw refuse(priority, `load "${load}" ${within} is at bus "${busOfLoad.get(load)}", not "${bus}"`);
    }
    const key = load !== undefined ? `load "${load}"` : bus !== undefined ? `bus "${bus}"` : "every load";
    if ((weights.get(key) ?? priority.weight) !== priority.weight)
      throw refuse(priority, `${key} ${within} is given two weights`);
    weights.set(key, priority.weight);
  }
  const loads = circuit.loads.map((load) => {
    const weight =
      weights.get(`load "${load.name}"`) ??
      weights.get(`bus "${circuit.buses[load.bus].name}"`) ??
      weights.get("every load");
    return weight === undefined ? load : { ...load, weight };
  });
  return { ...circuit, loads };
}
