import { FirebreakError } from "../errors.js";
import type { Circuit } from "../network/circuit.js";
import type { Study } from "../network/study.js";
import { feederRegulators } from "../network/windings.js";
import { devicePower } from "./feeder-setting.js";
import type { PlanPeriod } from "./plan.js";

/** All that a feeder's power flow depends on in one period. */
export interface OperatingPoint {
  circuit: Circuit;
  headRegulator: boolean;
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
