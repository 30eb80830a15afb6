import { FirebreakError } from "../errors.js";
import { magnitude } from "../math/complex.js";
import type { Battery, Circuit } from "./circuit.js";
import { NominalVoltages } from "./wiring/nominal.js";

export interface BatteryRow {
  bus: string;
  kwh: number;
  kw: number;
  soc: number;
  kvar: number;
  efficiency: number;
  forming?: boolean | undefined;
  line?: number | undefined;
}

/** Adds a storage table's batteries. Each is named after its bus, and sits on all the phases that are fed there. */
export function addBatteries(circuit: Circuit, rows: BatteryRow[], file?: string, known?: NominalVoltages): Circuit {
  if (rows.length === 0) return circuit;
  const nominal = known ?? new NominalVoltages(circuit);
  const positions = new Map<string, number>();
  for (const [position, { name }] of circuit.buses.entries()) positions.set(name, position);
  const taken = new Set(circuit.batteries.map(({ name }) => name));
  const added = rows.map(({ bus: written, kwh, kw, soc, kvar, efficiency, forming, line }): Battery => {
    const busName = written.trim().toLowerCase();
    const bus = positions.get(busName);
    const refuse = (reason: string) => new FirebreakError("invalid-input", reason, { file, line });
    if (bus === undefined) throw refuse(`unknown bus "${written}": circuit "${circuit.name}" has no such bus`);
    const live = nominal.nodes.onBus(bus).filter((node) => nominal.isLive(node));
    if (live.length === 0) throw refuse(`nothing feeds bus "${written}", so it cannot take a battery`);
    // With no path through ground, it has to lie between the phases.
    const between = live.length > 1 && nominal.floats[live[0]] === 1;
    const { phase } = nominal.nodes;
    const starts = between && live.length === 2 ? live.slice(0, 1) : live;
    const legs = starts.map((node, k): [number, number] => [
      phase[node],
      between ? phase[live[(k + 1) % live.length]] : 0,
    ]);
    const legKv = (between ? magnitude(nominal.across(live[0], live[1])) : nominal.baseVolts(live[0])) / 1000;
    const name = unusedName(busName, taken);
    return { name, bus, legs, legKv, kwh, kw, kvar, soc, efficiency, ...(forming && { forming }) };
  });
  return { ...circuit, batteries: [...circuit.batteries, ...added] };
}

/** Takes `wanted`, or else the first of `wanted_2`, `wanted_3`, ... that is free. */
export function unusedName(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let copy = 2; taken.has(name); copy++) name = `${wanted}_${copy}`;
  taken.add(name);
  return name;
}
