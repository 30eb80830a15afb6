// Planning again in mid-event: what is taken over from the plan that has been operated so far.
import { Findings } from "./check/findings.js";
import { expectPlanFits } from "./check/fits.js";
import { checkStorage } from "./check/horizon.js";
import { checkLimits } from "./check/limits.js";
import { FirebreakError } from "./errors.js";
import { describeViolation, violationsOf } from "./guard.js";
import { planSchema } from "./io/plan/schema.js";
import type { Study } from "./network/study.js";
import type { SolveOptions } from "./options.js";
import type { AcChange, Overload, Plan, PlanPeriod } from "./plan/plan.js";
import { scorePeriods, tallyPeriod } from "./plan/score.js";
import { relativeGap } from "./shutoff/tracker.js";

const keptNote: AcChange = {
  kind: "replan",
  what: "kept from the earlier plan",
  why: "it still holds, and planning again found nothing better",
};

const isVerified = ({ ac }: PlanPeriod): boolean => ac !== null && ac.status !== "failed";

export class EarlierPlan {
  /** The periods to solve, from 0. */
  readonly periods: number[];
  /** Its periods before those, and its own version of those. It may have none of either. */
  readonly past: PlanPeriod[];
  readonly later: PlanPeriod[];
  readonly #study: Study;
  readonly #overloads: Overload[];
  readonly #at: number | undefined;

  /** `horizon` is what would be solved without it. */
  constructor(study: Study, horizon: number[], { from, at, periods }: SolveOptions) {
    this.#study = study;
    this.#at = at;
    this.#overloads = from?.overloads ?? [];
    if (from === undefined && at === undefined) {
      [this.periods, this.past, this.later] = [horizon, [], []];
      return;
    }
    const refuse = (reason: string): FirebreakError => new FirebreakError("usage", reason);
    if (from === undefined || at === undefined)
      throw refuse('planning again needs both "from", a plan, and "at", a period');
    if (!planSchema.safeParse(from).success) throw refuse('"from" must be a plan, as solve or readPlan gives it');
    if (from.periods.length === 0) throw refuse(`the earlier plan has no periods: its status is "${from.status}"`);
    expectPlanFits(study, from);
    const [first, last] = [from.periods[0].period, horizon[horizon.length - 1] + 1];
    if (periods && periods[0] !== first)
      throw refuse(`the earlier plan starts at period ${first}, and so must the periods`);
    const latest = Math.min(first + from.periods.length, last);
    if (!Number.isInteger(at) || at < first || at > latest)
      throw refuse(`planning again can start at periods ${first} to ${latest}, not at ${at}`);
    this.periods = horizon.filter((period) => period + 1 >= at);
    this.past = from.periods.filter(({ period }) => period < at);
    this.later = from.periods.filter(({ period }) => period >= at && period <= last);
    const found = new Findings(null);
    checkStorage({ ...study, finalSoc: 0 }, this.past, found);
    const [fault] = found.violations;
    if (fault)
      throw new FirebreakError(
        "invalid-input",
        `the earlier plan's batteries are not this study's: ${describeViolation(fault)}`,
      );
  }

  /** The new plan, with the earlier one's later periods if those still hold and are better. */
  async conclude(plan: Plan, withAc: boolean): Promise<Plan> {
    if (this.#at === undefined) return plan;
    const best = (await this.#kept(plan, withAc)) ?? plan;
    return { ...best, replannedAt: this.#at, warnings: [...best.warnings, ...(await this.#misfit())] };
  }

  async #kept(plan: Plan, withAc: boolean): Promise<Plan | undefined> {
    const [study, { past, later }] = [this.#study, this];
    const comparable =
      later.length === this.periods.length && later.every((one) => (withAc ? isVerified(one) : one.ac === null));
    if (!comparable || plan.linear.objective === null) return undefined;
    const score = scorePeriods(study, [...past, ...later]);
    const holds = !withAc || plan.periods.slice(past.length).every(isVerified);
    if (holds && plan.objective !== null && plan.objective <= score.objective) return undefined;
    const violations = await checkLimits(study, [...past, ...later], true);
    if (violations.some(({ period }) => period === null || period >= later[0].period)) return undefined;
    const noted = later.map((period) => ({
      ...period,
      shedMw: tallyPeriod(study, period).shedMw,
      ac: period.ac && {
        ...period.ac,
        changes: [keptNote, ...period.ac.changes.filter(({ what }) => what !== keptNote.what)],
      },
    }));
    const { objective } = score;
    const bound = plan.linear.bound && Math.min(plan.linear.bound, objective);
    const gap = plan.linear.gap && relativeGap(objective, bound);
    return {
      ...plan,
      ...score,
      periods: [...past, ...noted],
      linear: withAc ? plan.linear : { ...plan.linear, objective, bound, gap },
    };
  }

  /** The overloads of the periods that are kept, which nothing has solved again. */
  overloadsIn({ periods }: Plan): Overload[] {
    const isKept = (number: number): boolean =>
      this.past.some(({ period }) => period === number) ||
      periods.some(({ period, ac }) => period === number && ac?.changes[0] === keptNote);
    return this.#overloads.filter(({ period }) => isKept(period));
  }

  /** A forecast may have changed for periods that are over. */
  async #misfit(): Promise<string[]> {
    if (this.past.length === 0) return [];
    const open: Study = { ...this.#study, finalSoc: 0, riskBudget: 1, feederShedCap: 1 };
    const [first] = await violationsOf(open, this.past);
    const advice = "they are kept as they were operated, but check will reject them";
    return first
      ? [`the periods before ${this.#at} do not hold on this study (${describeViolation(first)}); ${advice}`]
      : [];
  }
}
