/** The constraints that join periods. */
import { reals, sum } from "../math/arrays.js";
import { batteriesOf } from "../network/outline.js";
import type { Feeder, Study } from "../network/study.js";
import { feederLoad } from "../plan/feeder-load.js";
import { kwhOf, stateAt, statesOf } from "../plan/part.js";
import type { PlanFeeder, PlanPeriod } from "../plan/plan.js";
import { type Findings, tolerance } from "./findings.js";

const kwPerMw = 1000;

export function checkStorage(study: Study, periods: PlanPeriod[], found: Findings): void {
  for (const [f, feeder] of study.feeders.entries()) {
    const held = reals(batteriesOf(feeder).map(({ soc, kwh }) => soc * kwh));
    for (const period of periods) {
      const leastSoc = period === periods.at(-1) ? (study.finalSoc ?? 0) : 0;
      checkBatteries(feeder, period.feeders[f], held, study.hoursPerPeriod, leastSoc, found.inPeriod(period.period));
    }
  }
}

/** One feeder's in one period. It moves `held` on to the period's end. */
function checkBatteries(
  feeder: Feeder,
  part: PlanFeeder,
  held: Float64Array,
  hours: number,
  leastSoc: number,
  found: Findings,
): void {
  const [batteries, states, energies] = [batteriesOf(feeder), statesOf(feeder, part), kwhOf(feeder, part)];
  const slack = tolerance * kwPerMw;
  let b = 0;
  const hold = (field: string, value: number, low: number, high: number): void => {
    if (value >= low - slack && value <= high + slack) return;
    const what = `feeder ${feeder.name}: ${field} of battery ${batteries[b].name}`;
    if (low === high) found.equal(what, value, low, kwPerMw);
    else found.within(what, value, low, high, kwPerMw);
  };
  for (; b < batteries.length; b++) {
    const battery = batteries[b];
    const [{ chargeKw, dischargeKw, kvar }, kwh] = [stateAt(states, b), energies[b]];
    const expected = held[b] + hours * (battery.efficiency * chargeKw - dischargeKw / battery.efficiency);
    hold("chargeKw", chargeKw, 0, battery.kw);
    hold("dischargeKw", dischargeKw, 0, battery.kw);
    hold("the lesser of chargeKw and dischargeKw", Math.min(chargeKw, dischargeKw), 0, 0);
    hold("kvar", kvar, -battery.kvar, battery.kvar);
    hold("kwh", kwh, leastSoc * battery.kwh, battery.kwh);
    hold("kwh", kwh, expected, expected);
    held[b] = kwh;
  }
}

export function checkSwitchingBlocks({ switchingBlock }: Study, periods: PlanPeriod[], found: Findings): void {
  if (switchingBlock === undefined) return;
  const length = switchingBlock === "horizon" ? periods.length : switchingBlock;
  const switchSet = ({ linesOff }: PlanPeriod): string => linesOff.toSorted((a, b) => a - b).join();
  const topology = ({ open, sources }: PlanFeeder): string => JSON.stringify([open?.toSorted(), sources?.toSorted()]);
  for (const [k, period] of periods.entries()) {
    const first = periods[k - (k % length)];
    const differ = (what: string): void =>
      found.inPeriod(period.period).fail(`${what} differ from those of period ${first.period}, in its block`);
    if (switchSet(period) !== switchSet(first)) differ("the lines that are off");
    for (const [f, feeder] of period.feeders.entries())
      if (topology(feeder) !== topology(first.feeders[f]))
        differ(`the open switches or the sources of feeder ${feeder.name}`);
  }
}

export function checkFeederShedCap(study: Study, periods: PlanPeriod[], found: Findings): void {
  if (study.feederShedCap === undefined) return;
  for (const [f, { name }] of study.feeders.entries()) {
    const loads = periods.map((period) => feederLoad(study, f, period));
    const [wanted, lost] = [sum(loads, ({ demandMw }) => demandMw), sum(loads, ({ shedMw }) => shedMw)];
    if (wanted > 0)
      found.within(`the share of its energy that feeder ${name} loses`, lost / wanted, 0, study.feederShedCap);
  }
}
