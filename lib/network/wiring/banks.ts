/**
 * Banks: secondary coils whose ends cannot be reached one by one from ground, because they float or close a delta.
 *
 * Take each coil as a source of its voltage behind a resistance in proportion to its turns. The corners' voltages are
 * then those that fit the coils' best, and a current out of a corner divides with no ampere-turns round any loop. That
 * is all that a bank does when its primary's star point floats. Otherwise a current may also circulate in each loop.
 */
import { sum } from "../../math/arrays.js";
import { solveRows } from "../../math/linear-system.js";
import { UnionFind } from "../../math/union-find.js";
import type { Circuit } from "../circuit.js";
import { ground } from "./nodes.js";
import type { Coil, NominalVoltages } from "./nominal.js";

export interface Bank {
  coils: Coil[];
  /** The corner that is ground or a neutral. Without one, the corners are centred on ground. */
  foot: number | undefined;
  /** Each live corner's voltage above the foot, as a weight on each coil's. */
  corners: { node: number; weights: number[] }[];
  /** Each coil that closes a loop, and that loop as a weight on each coil. */
  loops: { coil: Coil; weights: number[] }[];
}

export function findBanks(circuit: Circuit, nominal: NominalVoltages): Bank[] {
  const floating = new Set(nominal.floatingBanks.flat());
  const secondaries = nominal.cores.flatMap(({ coils, supply }) =>
    coils.filter((_, winding) => supply >= 0 && winding !== supply),
  );
  // Every bank has a coil with both ends live, which the usual service transformers lack.
  if (floating.size === 0 && !secondaries.some(({ start, end }) => nominal.isLive(start) && nominal.isLive(end)))
    return [];
  const isBank = (coils: Coil[]): boolean => {
    if (coils.some((coil) => floating.has(coil))) return true;
    // Coils between the same two corners are transformers in parallel, which are ties like any other mesh.
    if (!isClosed(coils)) return false;
    // One-phase units that conductors also reach, such as regulators, take their voltage to ground from those.
    const whole = coils.every(({ core }) => circuit.transformers[core.transformer].phases > 1);
    return whole || cornersOf(coils).some((node) => !nominal.isLive(node));
  };
  return joined(secondaries, nominal)
    .filter(isBank)
    .map((coils) => solveBank(coils, nominal));
}

/** 1 where a coil starts, and -1 where it ends. */
export const sideOf = ({ start, end }: Coil, node: number): number => Number(start === node) - Number(end === node);

const cornersOf = (coils: Coil[]): number[] => [...new Set(coils.flatMap(({ start, end }) => [start, end]))];

/** Whether they close a delta. */
export function isClosed(coils: Coil[]): boolean {
  if (coils.length < 3) return false;
  const sides = new Set(coils.map(({ start, end }) => `${Math.min(start, end)} ${Math.max(start, end)}`));
  return sides.size >= cornersOf(coils).length;
}

/** The sets of coils that share ends. Each bus has a ground of its own. */
function joined(coils: Coil[], { nodes }: NominalVoltages): Coil[][] {
  const sets = new UnionFind(2 * coils.length);
  const numbers = new Map<number, number>();
  const corner = (node: number, other: number): number => {
    const key = node === ground ? -1 - nodes.bus[other] : node;
    if (!numbers.has(key)) numbers.set(key, numbers.size);
    return numbers.get(key) as number;
  };
  const wired = coils.filter(({ start, end }) => start !== end);
  for (const { start, end } of wired) sets.join(corner(start, end), corner(end, start));
  const found = new Map<number, Coil[]>();
  for (const coil of wired) {
    const set = sets.find(corner(coil.start, coil.end));
    found.get(set)?.push(coil) ?? found.set(set, [coil]);
  }
  return [...found.values()];
}

function solveBank(coils: Coil[], nominal: NominalVoltages): Bank {
  const nodes = cornersOf(coils);
  const conducts = (coil: Coil, node: number): number => (sideOf(coil, node) * coils[0].volts) / coil.volts;
  // Adding 1 to every entry centres the corners.
  const centred = solveRows(
    nodes.map((a) => [
      ...nodes.map((b) => 1 + sum(coils, (coil) => conducts(coil, a) * sideOf(coil, b))),
      ...coils.map((coil) => conducts(coil, a)),
    ]),
  );
  const between = (a: number, b: number | undefined): number[] =>
    centred[nodes.indexOf(a)].map((weight, c) => weight - (b === undefined ? 0 : centred[nodes.indexOf(b)][c]));
  const foot = nodes.find((node) => !nominal.isLive(node));
  const corners = nodes.filter((node) => nominal.isLive(node)).map((node) => ({ node, weights: between(node, foot) }));
  const tree = new UnionFind(nodes.length);
  const loops = coils.flatMap((coil, own) => {
    if (tree.join(nodes.indexOf(coil.start), nodes.indexOf(coil.end))) return [];
    const weights = between(coil.start, coil.end).map((weight, c) => Number(c === own) - weight);
    return { coil, weights: weights.map((weight) => weight / weights[own]) };
  });
  return { coils, foot, corners, loops };
}
