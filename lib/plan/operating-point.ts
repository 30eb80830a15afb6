import { FirebreakError } from "../errors.js";
import type { Battery, Circuit } from "../network/circuit.js";
import { type Sections, sectionsOf } from "../network/sections/sections.js";
import { type Study, switchesSections } from "../network/study.js";
import { feederRegulators } from "../network/wiring/windings.js";
import { devicePower } from "./feeder-setting.js";
import type { PlanFeeder, PlanPeriod } from "./plan.js";
import { topologyOf, treesUnder } from "./sections.js";

/** All that a feeder's power flow depends on in one period. */
export interface OperatingPoint {
  circuit: Circuit;
  headRegulator: boolean;
  /** A microgrid's source, which then stands for the boundary. */
  battery?: Battery;
  /** The boundary's voltage, which is 0 if the feeder is cut off. */
  vPu: number;
  degrees: number;
  /** One for each of `feederRegulators`. */
  taps: Float64Array;
  /** What each load, then each generator, then each battery draws at its rated voltage. */
  pMw: Float64Array;
  qMvar: Float64Array;
}

export function operatingPoint(study: Study, period: PlanPeriod, index: number): OperatingPoint {
  const feeder = study.feeders[index];
  const refusal = (reason: string) => new FirebreakError("invalid-input", reason);
  if (feeder === undefined || period.feeders[index]?.name !== feeder.name) {
    throw refusal(`the plan's feeder ${index + 1} is not the study's`);
  }
  const { circuit, headRegulator } = feeder;
  const { storage, taps } = period.feeders[index];
  const regulators = feederRegulators(feeder);
  const missing =
    circuit.batteries.find(({ name }) => !Object.hasOwn(storage, name)) ??
    regulators.find(({ name }) => !Object.hasOwn(taps, name));
  if (missing) throw refusal(`the plan does not set "${missing.name}" of feeder ${feeder.name}`);
  const boundary = period.buses.find(({ bus }) => bus === feeder.bus);
  if (!boundary) throw refusal(`the plan has no bus ${feeder.bus}, which supplies feeder ${feeder.name}`);
  return {
    ...{ circuit, headRegulator, vPu: boundary.vPu, degrees: boundary.degrees },
    taps: Float64Array.from(regulators, ({ name }) => taps[name]),
    ...devicePower(study, period, index),
  };
}

export const sourceVoltage = ({ sourceVoltages = {} }: PlanFeeder, { name }: Battery): number =>
  Object.hasOwn(sourceVoltages, name) ? sourceVoltages[name] : 1;

/** A whole feeder's point, as one for each of its live trees. */
export function byTree(whole: OperatingPoint, sections: Sections, stated: PlanFeeder): OperatingPoint[] {
  const devicesOf = ({ loads, generators, batteries }: Circuit) => [...loads, ...generators, ...batteries];
  const positions = new Map(devicesOf(whole.circuit).map((device, d) => [device, d]));
  const taps = new Map(feederRegulators(whole).map(({ name }, r) => [name, whole.taps[r]]));
  return treesUnder(sections, whole.headRegulator, topologyOf(sections, stated, whole.vPu !== 0)).map((tree) => {
    const devices = devicesOf(tree.circuit).map((device) => positions.get(device) as number);
    return {
      ...tree,
      vPu: tree.battery ? sourceVoltage(stated, tree.battery) : whole.vPu,
      degrees: tree.battery ? 0 : whole.degrees,
      taps: Float64Array.from(feederRegulators(tree), ({ name }) => taps.get(name) as number),
      pMw: Float64Array.from(devices, (d) => whole.pMw[d]),
      qMvar: Float64Array.from(devices, (d) => whole.qMvar[d]),
    };
  });
}

/** With sections, one for each live tree. Otherwise the whole feeder's, even if it is cut off. */
export function operatingPoints(study: Study, period: PlanPeriod, index: number): OperatingPoint[] {
  const whole = operatingPoint(study, period, index);
  return switchesSections(study) ? byTree(whole, sectionsOf(whole.circuit), period.feeders[index]) : [whole];
}
