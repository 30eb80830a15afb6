// From the groups' draws that the master chose to a power for every battery.
import type { Proposal } from "./consult.js";
import type { Coupling } from "./coupling.js";
import { shared, sum } from "./protocol.js";

/** What one feeder is held to in one slot, so that the slot no longer depends on any other. */
export interface Hold {
  /** Each battery's net injection. */
  power: Float64Array;
  /** The coordinates that the master chose, and those after `shared` that the batteries really give. */
  wanted: Float64Array;
  held: number[];
  dead: boolean;
}

/** In a dead feeder, the most that each battery can draw for its own bus. Those at one bus share it by their ratings. */
function outlets(coupling: Coupling, feeder: number, slot: number): Float64Array {
  const { periods, batteryLoad, feeder: own } = coupling.agents[feeder].data;
  const { batteries } = own.circuit;
  const { loads, scale } = periods[coupling.problem.periods[slot]];
  const ratings = new Map<number, number>();
  for (const [b, bus] of batteryLoad.entries()) ratings.set(bus, (ratings.get(bus) ?? 0) + batteries[b].kw);
  return Float64Array.from(batteryLoad, (bus, b) => {
    if (bus < 0 || batteries[b].kw === 0) return 0;
    const mw = Math.max(0, scale * loads.size[bus] * loads.netMw[bus]);
    return (mw * batteries[b].kw) / (ratings.get(bus) as number) / batteries[b].efficiency;
  });
}

/** By slot. There is none if a battery would have to charge while it is cut off. `chosen` has one proposal a block. */
export function scheduleFeeder(coupling: Coupling, chosen: Proposal[], feeder: number): Hold[] | undefined {
  const { problem } = coupling;
  const { groups, data } = coupling.agents[feeder];
  const fleet = problem.fleets[feeder];
  const energy = fleet.initial.slice();
  const holds = problem.periods.map((_, slot): Hold => {
    const block = problem.blockOf[slot];
    const wanted = coupling.coordinates(chosen[block].periods[slot - problem.blocks[block].slots[0]], feeder);
    const dead = problem.dead(chosen[block].states, feeder);
    const limits = dead ? outlets(coupling, feeder, slot) : undefined;
    const power = new Float64Array(fleet.size);
    const held = groups.map((members, group) => {
      const draws = fleet.share(members, slot, wanted[shared + group], energy, limits);
      for (const [k, b] of members.entries()) power[b] = fleet.power(b, draws[k]);
      return sum(draws);
    });
    return { power, wanted, held, dead };
  });
  if (holds.some(({ dead, power }) => dead && power.some((mw) => mw < -1e-9))) return undefined;

  const cap = problem.mostShed(feeder);
  if (cap === undefined) return holds;
  // A dead feeder's shed is now known. The live slots keep their allowances, and share what is left of the cap.
  const demand = problem.periods.map((period) => data.periods[period].totals.mw);
  const allowed = holds.map(({ dead, power, wanted }, slot) =>
    dead ? demand[slot] - sum(power) : wanted[wanted.length - 1],
  );
  const liveSum = (values: number[]): number => sum(values.filter((_, slot) => !holds[slot].dead));
  const spare = cap - sum(allowed);
  if (spare < -liveSum(allowed) - 1e-7) return undefined;
  const shares = spare < 0 ? [...allowed] : demand;
  for (const [slot, { dead, held }] of holds.entries()) {
    held.push(dead ? demand[slot] : Math.max(0, allowed[slot] + (spare * shares[slot]) / (liveSum(shares) || 1)));
  }
  return holds;
}
