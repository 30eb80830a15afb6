// Who is behind a load, as the files had it before aggregation.
import type { Load } from "./circuit.js";

export const customersOf = ({ customers, members }: Load): number => customers ?? members?.length ?? 1;

export function prioritiesOf({ priorities, name, kw, weight = 1 }: Load): NonNullable<Load["priorities"]> {
  return priorities ?? (weight > 1 ? [{ name, kw, weight }] : []);
}
