import type { Circuit, Line } from "../circuit.js";
import { listSome } from "../expect.js";
import { sectionsOf } from "./sections.js";
import { switchName } from "./switches.js";

const operable = ({ lines, ties = [] }: Circuit): Line[] => [...lines.filter((line) => line.operable), ...ties];

/** Keeps only the switches and ties that a plan can act on, and says what it leaves. `whole` is before aggregation. */
export function settleSwitches(circuit: Circuit, whole: Circuit, warnings: string[]): Circuit {
  const named = operable(whole);
  if (named.length === 0 && !circuit.batteries.some(({ forming }) => forming)) return circuit;
  const sections = sectionsOf(circuit);
  const say = (what: string, names: string[]): void => {
    if (names.length > 0) warnings.push(`${what}: ${listSome(names, 5)}`);
  };
  const left = new Set(operable(circuit).map(({ name }) => name));
  say(
    "aggregation removes these switches, which stay as the files have them",
    named.filter(({ name }) => !left.has(name)).map(switchName),
  );
  say("these switches are on a loop in the files' own state, and stay closed", sections.looped.map(switchName));
  say("these ties lead nowhere, and are passed over", sections.idle.map(switchName));
  say("these ties join other voltages or another order of phases, and stay open", sections.mismatched.map(switchName));
  say("these feed no section, since they cannot carry every phase to all of one, or it has a loop", sections.unfit);

  const kept = new Set(sections.switches.flatMap(({ lines }) => lines));
  const { ties, ...rest } = sections.circuit;
  return {
    ...rest,
    lines: circuit.lines.map((line) => (line.operable && !kept.has(line) ? { ...line, operable: false } : line)),
    ...(ties && ties.length > 0 && { ties }),
  };
}
