import { complex, magnitude } from "../math/complex.js";
import type { Study } from "../network/study.js";
import { busPositions } from "../network/topology.js";
import { injectionOf, loadTotalsOf } from "../plan/part.js";
import type { PlanPeriod } from "../plan/plan.js";
import type { OperatingPoint } from "./dispatch/operating-point.js";
import type { Slot } from "./repair/horizon.js";

/** What the AC stage learnt about one period, in terms that stage 1 can plan with. */
export interface Lesson {
  /** The study's period, from 1. */
  period: number;
  /** By bus position, what AC draws beyond the linear model: grid losses less charging, and the feeders' losses. */
  lossMw: number[];
  lossMvar: number[];
  /** By branch, how much to lower its limit on `|p|` to leave room for the reactive flow. */
  branchMarginMva: number[];
  /** Whether AC could not serve the period on stage 1's switch set at any shedding. */
  failed: boolean;
}

/** The reactive flow on a branch with more room than this follows cost, not need, so it teaches nothing. */
const loadedShare = 0.9;

/** A period that this run did not solve teaches nothing. */
export function lessonOf(study: Study, { came, result, switchSetFailed = false }: Slot): Lesson {
  const { buses, branches } = study.grid;
  const lesson: Lesson = {
    period: came.period,
    lossMw: buses.map(() => 0),
    lossMvar: buses.map(() => 0),
    branchMarginMva: branches.map(() => 0),
    failed: switchSetFailed,
  };
  if (result === undefined || result.status === "failed") return lesson;
  const position = busPositions(study.grid);
  const lose = (bus: number, mw: number, mvar: number): void => {
    lesson.lossMw[position.get(bus) as number] += mw;
    lesson.lossMvar[position.get(bus) as number] += mvar;
  };
  learnGrid(study, result, lesson, lose);
  // A period that came solved no longer shows what its feeders drew in the linear model.
  if (came.ac === null) learnFeeders(study, came, result.period, lose);
  return lesson;
}

type Lose = (bus: number, mw: number, mvar: number) => void;

function learnGrid({ grid }: Study, { period, toFlows }: OperatingPoint, lesson: Lesson, lose: Lose): void {
  for (const [k, { from, to, rateMva }] of grid.branches.entries()) {
    const ends = [complex(period.branches[k].pMw, period.branches[k].qMvar), toFlows[k]];
    const [mw, mvar] = [ends[0].re + ends[1].re, ends[0].im + ends[1].im];
    for (const bus of [from, to]) lose(bus, mw / 2, mvar / 2);
    for (const end of ends.filter((flow) => magnitude(flow) > loadedShare * rateMva)) {
      // The linear flow is the one in the middle of the branch, which is half the loss below the sending end's.
      const margin = rateMva - Math.sqrt(Math.max(rateMva ** 2 - end.im ** 2, 0)) + (Math.sign(end.re) * mw) / 2;
      lesson.branchMarginMva[k] = Math.min(Math.max(lesson.branchMarginMva[k], margin), rateMva);
    }
  }
  const dead = new Set(period.busesOff);
  for (const [d, { inService, from, to, lossMw, lossShare }] of grid.dcLines.entries()) {
    if (inService && !dead.has(from) && !dead.has(to))
      lose(to, lossMw + lossShare * Math.abs(period.dcLines[d].pMw), 0);
  }
}

/** The linear draw is lossless, so it follows the devices' set points one for one. */
function learnFeeders(study: Study, came: PlanPeriod, period: PlanPeriod, lose: Lose): void {
  for (const [f, { bus }] of study.feeders.entries()) {
    if (period.busesOff?.includes(bus)) continue;
    const [planned, final] = [came, period].map((one) => {
      const part = one.feeders[f];
      const { drawnMw, drawnMvar } = loadTotalsOf(study, f, one.period - 1, part);
      const { pMw, qMvar } = injectionOf(study.feeders[f], part);
      return complex(part.pMw - drawnMw + pMw, part.qMvar - drawnMvar + qMvar);
    });
    lose(bus, final.re - planned.re, final.im - planned.im);
  }
}
