/** A branch's own equations and limits in each model. Each law gives the power that enters at the to end, per unit. */
import {
  type Complex,
  complex,
  conjugate,
  magnitude,
  minus,
  over,
  plus,
  polar,
  scaled,
  squared,
  times,
} from "../math/complex.js";
import type { Branch } from "../network/grid.js";
import type { ModelOptions } from "../network/study.js";
import { type Findings, show, tolerance } from "./findings.js";

export interface BranchState {
  name: string;
  branch: Branch;
  from: { vPu: number; degrees: number };
  to: { vPu: number; degrees: number };
  /** What the plan says enters at the from end, per unit. */
  power: Complex;
  baseMva: number;
}

export type BranchLaw = (state: BranchState, found: Findings) => Complex;

const degreesPerRadian = 180 / Math.PI;

function checkAngleLimits({ name, branch }: BranchState, degrees: number, found: Findings): void {
  found.within(`the angle across ${name}`, degrees, branch.angleMinDegrees, branch.angleMaxDegrees, degreesPerRadian);
}

/** Stage 1: lossless, with box limits. */
export function linearLaw({ flow, angles }: ModelOptions): BranchLaw {
  return (state, found) => {
    const { name, branch, from, to, power, baseMva } = state;
    const { re: p, im: q } = power;
    const { rPu: r, xPu: x, rateMva } = branch;
    found.within(`active power on ${name}`, p * baseMva, -rateMva, rateMva, baseMva);
    found.within(`reactive power on ${name}`, q * baseMva, -rateMva, rateMva, baseMva);
    if (flow === "dc") found.equal(`reactive power on ${name}`, q * baseMva, 0, baseMva);
    else {
      const drop = (from.vPu / branch.tap) ** 2 - to.vPu ** 2;
      found.equal(`the fall in squared voltage along ${name}`, drop, 2 * (r * p + x * q));
    }
    const degrees = from.degrees - to.degrees;
    if (angles || flow === "dc") {
      const expected = branch.shiftDegrees + (x * p - r * q) * degreesPerRadian;
      found.equal(`the angle across ${name}`, degrees, expected, degreesPerRadian);
    }
    if (angles) checkAngleLimits(state, degrees, found);
    return scaled(power, -1);
  };
}

/** Below this impedance, a voltage's last digits would decide the current, so the voltage law is held to 1e-9 pu. */
const leastImpedancePu = 1e-3;

/**
 * The pi model behind an ideal transformer. The stated flow gives the series current, which must then match the two
 * voltages. Working from the current lets a branch have no impedance at all.
 */
export const acLaw: BranchLaw = (state, found) => {
  const { name, branch, from, to, power, baseMva } = state;
  const draw = (v: Complex, g: number, b: number): Complex => scaled(complex(g, -b), squared(v));
  const vFrom = polar(from.vPu, from.degrees);
  const vTo = polar(to.vPu, to.degrees);
  const inner = over(vFrom, polar(branch.tap, branch.shiftDegrees));
  const shunts = plus(draw(vFrom, ...(branch.fromShuntPu ?? [0, 0])), draw(inner, 0, branch.bPu / 2));
  const current = conjugate(over(minus(power, shunts), inner));
  const z = complex(branch.rPu, branch.xPu);
  const missed = magnitude(minus(minus(inner, vTo), times(z, current)));
  const amount = missed / Math.min(Math.max(magnitude(z), leastImpedancePu), 1);
  if (!(amount <= tolerance)) found.fail(`the flow on ${name} misses its voltages by ${show(amount)} pu`, amount);

  const [g, b] = branch.toShuntPu ?? [0, 0];
  const atTo = minus(draw(vTo, g, b + branch.bPu / 2), times(vTo, conjugate(current)));
  const loading = Math.max(magnitude(power), magnitude(atTo)) * baseMva;
  found.within(`apparent power on ${name}`, loading, 0, branch.rateMva, baseMva);
  const turn = over(vFrom, vTo);
  checkAngleLimits(state, Math.atan2(turn.im, turn.re) * degreesPerRadian, found);
  return atTo;
};
