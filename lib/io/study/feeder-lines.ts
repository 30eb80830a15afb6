// Joins what a study says of a feeder's lines to the lines that its files define.
import { FirebreakError } from "../../errors.js";
import type { Circuit, LineRisk } from "../../network/circuit.js";
import { listSome } from "../../network/expect.js";
import { suggestion } from "../nearest.js";
import type { LineState } from "../opendss/builder.js";
import type { WrittenLine } from "../opendss/index.js";
import type { NamedLine } from "../tables/feeder-lines.js";

export type SwitchChoice = "closed" | "all" | NamedLine[];

export function operableBy(choice: SwitchChoice): (line: LineState) => boolean {
  if (choice === "all") return ({ isSwitch }) => isSwitch;
  if (choice === "closed") return ({ isSwitch, isOpen }) => isSwitch && !isOpen;
  const names = new Set(choice.map(({ name }) => name));
  return ({ name }) => names.has(name);
}

export function findLine({ name, place }: NamedLine, lines: Map<string, WrittenLine>, circuit: Circuit): WrittenLine {
  const line = lines.get(name);
  if (line) return line;
  const reason = `unknown line "${name}": circuit "${circuit.name}" has no such line${suggestion(name, lines.keys())}`;
  throw new FirebreakError("invalid-input", reason, place);
}

/** Puts each risk at its line's first bus. */
export function placeRisks(
  rows: (NamedLine & { risk: number[] })[],
  lines: Map<string, WrittenLine>,
  circuit: Circuit,
  warnings: string[],
): LineRisk[] {
  const positions = new Map(circuit.buses.map(({ name }, bus) => [name, bus]));
  const all = rows
    .map((row) => ({
      name: `line.${row.name}`,
      bus: positions.get(findLine(row, lines, circuit).buses[0]) ?? -1,
      risk: row.risk,
    }))
    .filter(({ risk }) => risk.some((value) => value > 0));
  const apart = all.filter(({ bus }) => bus < 0).map(({ name }) => name);
  if (apart.length > 0)
    warnings.push(`these lines are on no bus in service, so their risk does not count: ${listSome(apart, 5)}`);
  return all.filter(({ bus }) => bus >= 0);
}
