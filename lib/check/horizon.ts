/** The constraints that join periods. */
import { loadScale } from "../network/demand.js";
import type { Study } from "../network/study.js";
import { shareOf } from "../plan/feeder-setting.js";
import type { PlanPeriod } from "../plan/plan.js";
import { type Findings, tolerance } from "./findings.js";

const kwPerMw = 1000;

export function checkStorage(study: Study, periods: PlanPeriod[], found: Findings): void {
  const slack = tolerance * kwPerMw;
  for (const [f, feeder] of study.feeders.entries()) {
    for (const battery of feeder.circuit.batteries) {
      let t = 0;
      const hold = (field: string, value: number, low: number, high: number): void => {
        if (value >= low - slack && value <= high + slack) return;
        const what = `feeder ${feeder.name}: ${field} of battery ${battery.name}`;
        if (low === high) found.inPeriod(periods[t].period).equal(what, value, low, kwPerMw);
        else found.inPeriod(periods[t].period).within(what, value, low, high, kwPerMw);
      };
      for (let before = battery.soc * battery.kwh; t < periods.length; t++) {
        const { chargeKw, dischargeKw, kvar, kwh } = periods[t].feeders[f].storage[battery.name];
        const gain = study.hoursPerPeriod * (battery.efficiency * chargeKw - dischargeKw / battery.efficiency);
        const least = t === periods.length - 1 ? (study.finalSoc ?? 0) * battery.kwh : 0;
        hold("chargeKw", chargeKw, 0, battery.kw);
        hold("dischargeKw", dischargeKw, 0, battery.kw);
        hold("the lesser of chargeKw and dischargeKw", Math.min(chargeKw, dischargeKw), 0, 0);
        hold("kvar", kvar, -battery.kvar, battery.kvar);
        hold("kwh", kwh, least, battery.kwh);
        hold("kwh", kwh, before + gain, before + gain);
        before = kwh;
      }
    }
  }
}

export function checkSwitchingBlocks({ switchingBlock }: Study, periods: PlanPeriod[], found: Findings): void {
  if (switchingBlock === undefined) return;
  const length = switchingBlock === "horizon" ? periods.length : switchingBlock;
  const switchSet = ({ linesOff }: PlanPeriod): string => linesOff.toSorted((a, b) => a - b).join();
  for (const [k, period] of periods.entries()) {
    const first = periods[k - (k % length)];
    if (switchSet(period) === switchSet(first)) continue;
    found
      .inPeriod(period.period)
      .fail(`the lines that are off differ from those of period ${first.period}, in its block`);
  }
}

export function checkFeederShedCap(study: Study, periods: PlanPeriod[], found: Findings): void {
  if (study.feederShedCap === undefined) return;
  for (const [f, { name, circuit }] of study.feeders.entries()) {
    let wanted = 0;
    let lost = 0;
    for (const { period, feeders } of periods) {
      for (const load of circuit.loads) {
        const kw = Math.max(load.kw * loadScale(study, circuit, load, period - 1)[0], 0);
        wanted += kw;
        lost += kw * (1 - shareOf(feeders[f].served, circuit.buses[load.bus].name));
      }
    }
    if (wanted > 0)
      found.within(`the share of its energy that feeder ${name} loses`, lost / wanted, 0, study.feederShedCap);
  }
}
