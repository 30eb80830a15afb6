/** One period of the transmission grid: each part is checked against its limits, and enters its bus's balance. */
import { complex } from "../math/complex.js";
import { bulkLoads } from "../network/demand.js";
import type { Study } from "../network/study.js";
import { shareOf } from "../plan/feeder-setting.js";
import type { PlanPeriod } from "../plan/plan.js";
import type { Findings } from "./findings.js";
import { acLaw, linearLaw } from "./grid-laws.js";
import type { Energised } from "./switching.js";

interface Context {
  study: Study;
  period: PlanPeriod;
  on: Energised;
  found: Findings;
  isAc: boolean;
  /** Whether the grid's model has reactive power. */
  reactive: boolean;
  /** Takes power from a bus, named by its number. */
  draw(bus: number, pMw: number, qMvar: number): void;
}

/** A period that the AC stage did not solve holds stage 1's values. */
export function isAcPeriod({ ac }: PlanPeriod): boolean {
  return ac !== null && ac.status !== "failed";
}

export function checkGrid(study: Study, period: PlanPeriod, on: Energised, found: Findings): void {
  const { buses, baseMva } = study.grid;
  const isAc = isAcPeriod(period);
  const reactive = isAc || study.model.flow !== "dc";
  const surplus = buses.map(() => ({ pMw: 0, qMvar: 0 }));
  const draw: Context["draw"] = (bus, pMw, qMvar) => {
    surplus[on.position(bus)].pMw -= pMw;
    surplus[on.position(bus)].qMvar -= qMvar;
  };
  for (const part of [checkBuses, checkGenerators, checkBranches, checkDcLines]) {
    part({ study, period, on, found, isAc, reactive, draw });
  }
  for (const [f, { pMw, qMvar }] of period.feeders.entries()) draw(study.feeders[f].bus, pMw, qMvar);
  for (const [i, { id }] of buses.entries()) {
    found.equal(`the active power left over at bus ${id}`, surplus[i].pMw, 0, baseMva);
    if (reactive) found.equal(`the reactive power left over at bus ${id}`, surplus[i].qMvar, 0, baseMva);
  }
}

function checkBuses({ study, period, on, found, isAc, reactive, draw }: Context): void {
  const loads = bulkLoads(study);
  const profile = study.periods[period.period - 1].load;
  const hasAngles = isAc || study.model.angles || study.model.flow === "dc";
  for (const [i, { id, vMinPu, vMaxPu, gsMw, bsMvar }] of study.grid.buses.entries()) {
    const { vPu, degrees } = period.buses[i];
    const live = on.buses[i];
    const served = live || Object.hasOwn(period.served, id) ? shareOf(period.served, id) : 0;
    const least = study.model.bulkShedding || loads[i].pMw <= 0 ? 0 : 1;
    found.within(`the served fraction at bus ${id}`, served, least, live ? 1 : 0);
    // The DC model has no voltages, but for those that it gives to feeders.
    const hasVoltage = reactive || !live || study.feeders.some(({ bus }) => bus === id);
    if (hasVoltage) found.within(`the voltage at bus ${id}`, vPu, live ? vMinPu : 0, live ? vMaxPu : 0);
    if (!live || !hasAngles) found.equal(`the angle at bus ${id}`, degrees, 0);
    if (!live) continue;
    const w = reactive ? vPu ** 2 : 1;
    draw(id, served * profile * loads[i].pMw + gsMw * w, served * profile * loads[i].qMvar - bsMvar * w);
  }
}

/** Holds a power to its limits, or to 0 if its owner is off. */
function checkPower({ study, found }: Context, what: string, value: number, on: boolean, low: number, high: number) {
  found.within(what, value, on ? low : 0, on ? high : 0, study.grid.baseMva);
}

function checkGenerators(context: Context): void {
  const { study, period, on, reactive, draw } = context;
  for (const [g, unit] of study.grid.generators.entries()) {
    const { pMw, qMvar } = period.generators[g];
    const running = on.generators[g];
    checkPower(context, `active power of generator ${g + 1}`, pMw, running, unit.pMinMw, unit.pMaxMw);
    checkPower(
      context,
      `reactive power of generator ${g + 1}`,
      qMvar,
      running && reactive,
      unit.qMinMvar,
      unit.qMaxMvar,
    );
    draw(unit.bus, -pMw, -qMvar);
  }
}

function checkBranches({ study, period, on, found, isAc, draw }: Context): void {
  const { baseMva, branches } = study.grid;
  const law = isAc ? acLaw : linearLaw(study.model);
  for (const [k, branch] of branches.entries()) {
    const { pMw, qMvar } = period.branches[k];
    const name = `branch ${k + 1}`;
    if (!on.branches[k]) {
      found.equal(`the flow on ${name}, which is off,`, Math.hypot(pMw, qMvar), 0, baseMva);
      continue;
    }
    const [from, to] = [branch.from, branch.to].map((id) => period.buses[on.position(id)]);
    const atTo = law({ name, branch, from, to, power: complex(pMw / baseMva, qMvar / baseMva), baseMva }, found);
    draw(branch.from, pMw, qMvar);
    draw(branch.to, atTo.re * baseMva, atTo.im * baseMva);
  }
}

function checkDcLines(context: Context): void {
  const { study, period, on, isAc, reactive, draw } = context;
  for (const [k, line] of study.grid.dcLines.entries()) {
    const { pMw, qFromMvar, qToMvar } = period.dcLines[k];
    const name = `DC line ${k + 1}`;
    const running = on.dcLines[k];
    const injects = running && reactive;
    checkPower(context, `active power on ${name}`, pMw, running, line.pMinMw, line.pMaxMw);
    checkPower(
      context,
      `reactive power at the start of ${name}`,
      qFromMvar,
      injects,
      line.qFromMinMvar,
      line.qFromMaxMvar,
    );
    checkPower(context, `reactive power at the end of ${name}`, qToMvar, injects, line.qToMinMvar, line.qToMaxMvar);
    draw(line.from, pMw, -qFromMvar);
    draw(line.to, (isAc && running ? line.lossMw + line.lossShare * Math.abs(pMw) : 0) - pMw, -qToMvar);
  }
}
