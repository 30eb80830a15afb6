// A switched row needs a finite limit, and a solver needs one of a sensible size. So a limit that a case leaves open, or
// sets as high as 1e9, is replaced by one that is out of any plan's reach.
import { sum } from "../../math/arrays.js";
import type { Branch } from "../../network/grid.js";
import type { Study } from "../../network/study.js";

/** Limits are from the first to the second of these times `gridSize`. Flows round a loop can be many times the load. */
const leastReach = 2;
const mostReach = 100;
/** A negative reactance can nearly cancel the rest of a loop, and so multiply its flow. */
const resonantReach = 1e4;
/** A branch of less impedance, in per unit, is in series with others that set its flow. */
const leastImpedancePu = 1e-3;
const radians = Math.PI / 180;

/** A bus with no upper limit is given one that no plan comes near. */
export const mostVoltage = (vMaxPu: number): number => Math.min(vMaxPu, 3);

/** How far from 0 a range keeps its value. */
const forced = (low: number, high: number): number => Math.max(0, low, -high);

/** All the power that could be drawn or must be given, and that taps, shifts and limits could force through each branch. */
function gridSize({ grid, periods }: Study, feederMva: number): number {
  const { buses, generators, branches, dcLines, baseMva } = grid;
  const peak = Math.max(1, ...periods.map(({ load }) => load));
  const highestLeast = buses.reduce((most, { vMinPu }) => Math.max(most, vMinPu), 0);
  const lowestMost = buses.reduce((least, { vMaxPu }) => Math.min(least, vMaxPu), Infinity);
  const forcedDrop = forced(highestLeast ** 2 - lowestMost ** 2, Infinity);
  const driven = sum(branches, ({ tap, shiftDegrees, angleMinDegrees, angleMaxDegrees, rPu, xPu }) => {
    const degrees = Math.abs(shiftDegrees) + forced(angleMinDegrees, angleMaxDegrees);
    const push = Math.abs(1 - 1 / tap ** 2) + degrees * radians + forcedDrop;
    return (baseMva * push) / Math.max(Math.hypot(rPu, xPu), leastImpedancePu);
  });
  return (
    feederMva +
    driven +
    sum(buses, (bus) => peak * Math.hypot(bus.pdMw, bus.qdMvar) + 1.5 * Math.hypot(bus.gsMw, bus.bsMvar)) +
    sum(generators, (unit) => forced(unit.pMinMw, unit.pMaxMw) + forced(unit.qMinMvar, unit.qMaxMvar)) +
    sum(
      dcLines,
      (line) =>
        forced(line.pMinMw, line.pMaxMw) +
        forced(line.qFromMinMvar, line.qFromMaxMvar) +
        forced(line.qToMinMvar, line.qToMaxMvar),
    )
  );
}

/** In MW and Mvar. `feederMva` is the most that all the feeders together could draw or give. */
export class OpenLimits {
  readonly #baseMva: number;
  readonly #size: number;
  readonly #most: number;

  constructor(study: Study, feederMva: number) {
    const resonant = study.grid.branches.some(({ inService, xPu }) => inService && xPu < 0);
    this.#baseMva = study.grid.baseMva;
    this.#size = gridSize(study, feederMva) || this.#baseMva;
    this.#most = (resonant ? resonantReach : mostReach) * this.#size;
  }

  /** No more than would turn its angle by half a circle. */
  rating({ rateMva, rPu, xPu }: Branch): number {
    const physical = (Math.PI * this.#baseMva) / Math.hypot(rPu, xPu);
    return Math.min(rateMva, this.#most, Math.max(physical, leastReach * this.#size));
  }

  /** A generator's or a DC line's. */
  range(low: number, high: number): [number, number] {
    const most = mostReach * this.#size;
    return [Math.max(low, -most), Math.min(high, most)];
  }
}
