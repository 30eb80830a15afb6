// The moves worth trying from a switch set: the pieces in which other switch sets differ from it, alone and in exchanges.
import { ints } from "../../math/arrays.js";
import { UnionFind } from "../../math/union-find.js";
import type { States } from "../../native/protocol/grid.js";
import type { Moves } from "../../native/protocol/schedule.js";
import type { GridData } from "../model/grid-data.js";

/** The switches that a move turns over, in rising order. */
export type Move = number[];

export const difference = (base: States, other: States): Move => [...base.keys()].filter((s) => base[s] !== other[s]);

export const joined = (moves: Move[]): Move => moves.flat().sort((a, b) => a - b);

export function moved(base: States, move: Move): States {
  const states = base.slice();
  for (const s of move) states[s] = 1 - base[s];
  return states;
}

export function packed(moves: Move[]): Moves {
  const start = [0];
  for (const move of moves) start.push(start[start.length - 1] + move.length);
  return { start: ints(start), flips: ints(moves.flat()) };
}

/** A bus that dies or comes back takes its branches and units along. Any other switch is a piece by itself. */
export function piecesOf({ switches, arrays, branches, units }: GridData, base: States, other: States): Move[] {
  const differs = (s: number): boolean => base[s] !== other[s];
  const flips = difference(base, other);
  if (flips.every((s) => s < branches.length)) return flips.map((s) => [s]);
  const parts = new UnionFind(switches.count);
  const attach = (s: number, bus: number): void => {
    if (differs(s) && differs(switches.bus(bus))) parts.join(s, switches.bus(bus));
  };
  for (const k of branches.keys()) for (const bus of [arrays.from[k], arrays.to[k]]) attach(switches.branch(k), bus);
  for (const u of units.keys()) attach(switches.unit(u), arrays.unitBus[u]);
  const pieces = new Map<number, Move>();
  for (const s of flips) pieces.get(parts.find(s))?.push(s) ?? pieces.set(parts.find(s), [s]);
  return [...pieces.values()];
}

/** The branches that are on in a switch set. */
export class LiveBranches {
  readonly #grid: GridData;
  readonly #states: States;
  readonly #incident: number[][];

  constructor(grid: GridData, states: States) {
    const { from, to } = grid.arrays;
    this.#grid = grid;
    this.#states = states;
    this.#incident = grid.buses.map(() => []);
    for (const k of from.keys())
      if (states[grid.switches.branch(k)]) for (const bus of [from[k], to[k]]) this.#incident[bus].push(k);
  }

  /** Those on the shortest loops that a piece makes when it is switched on. */
  loopOf(piece: Move): Set<number> {
    const {
      switches,
      arrays: { from, to },
    } = this.#grid;
    const ends = piece
      .flatMap((k) => (k < from.length ? [from[k], to[k]] : []))
      .filter((bus) => this.#states[switches.bus(bus)]);
    const via = new Map(ends.slice(0, 1).map((bus) => [bus, -1]));
    for (const bus of via.keys()) {
      if (ends.every((end) => via.has(end))) break;
      for (const k of this.#incident[bus]) if (!via.has(from[k] + to[k] - bus)) via.set(from[k] + to[k] - bus, k);
    }
    const loop = new Set<number>();
    for (let bus of ends) {
      for (let k = via.get(bus) ?? -1; k >= 0; k = via.get(bus) ?? -1) {
        loop.add(k);
        bus = from[k] + to[k] - bus;
      }
    }
    return loop;
  }
}

/**
 * The pieces of the `donors`, and each exchange of one that goes on for one on its loop that goes off. Those that the most
 * donors have come first.
 */
export function movesTowards(grid: GridData, base: States, donors: States[]): Move[] {
  const pieces = new Map<string, { move: Move; votes: number }>();
  for (const move of donors.flatMap((donor) => piecesOf(grid, base, donor))) {
    const key = move.join();
    pieces.set(key, { move, votes: (pieces.get(key)?.votes ?? 0) + 1 });
  }
  const [closing, opening] = [0, 1].map((state) => [...pieces.values()].filter(({ move }) => base[move[0]] === state));
  const live = new LiveBranches(grid, base);
  const exchanges = closing.flatMap((on) => {
    const loop = live.loopOf(on.move);
    return opening
      .filter((off) => off.move.some((s) => loop.has(s)))
      .map((off) => ({ move: joined([on.move, off.move]), votes: Math.min(on.votes, off.votes) }));
  });
  return [...pieces.values(), ...exchanges].sort((a, b) => b.votes - a.votes).map(({ move }) => move);
}

/** Splits moves, by block, into strands: those that are the same, or with `sharing` all that have any switch in common. */
export function strandsOf(taken: Move[][], sharing: boolean): Move[][][] {
  const all = taken.flat();
  const parts = new UnionFind(all.length);
  const first = new Map<string | number, number>();
  for (const [m, move] of all.entries())
    for (const key of sharing ? move : [move.join()]) parts.join(m, first.get(key) ?? (first.set(key, m) && m));
  const strandOf = new Map(all.map((move, m) => [move, parts.find(m)]));
  return [...new Set(strandOf.values())].map((strand) =>
    taken.map((moves) => moves.filter((move) => strandOf.get(move) === strand)),
  );
}
