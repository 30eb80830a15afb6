/** One period of one feeder as OpenDSS scripts, for checking a plan in another tool. */
import { isAbsolute, relative, resolve } from "node:path";
import { FirebreakError } from "../../errors.js";
import type { Circuit, Connection } from "../../network/circuit.js";
import { generatorScale, loadScale } from "../../network/demand.js";
import type { Feeder, Study } from "../../network/study.js";
import { feederRegulators } from "../../network/windings.js";
import { devicePower, shareOf } from "../../plan/feeder-setting.js";
import type { PlanPeriod } from "../../plan/plan.js";
import { readCircuit } from "../opendss/index.js";
import { networkLines } from "./network.js";
import {
  anyVoltage,
  comment,
  constantPower,
  type Draw,
  drawLines,
  figure,
  list,
  localName,
  token,
  zipModel,
} from "./syntax.js";

export interface FeederScripts {
  /** Loads the feeder's own master file and sets it to the period. Absent if the feeder has no file. */
  edits?: string;
  /** The circuit that was planned, whole. Absent if that is the master's own, not aggregated. */
  circuit?: string;
}

/** Given the `folder` that the scripts go in, `edits` names the master by a path relative to it. */
export function exportFeederPeriod(study: Study, period: PlanPeriod, index: number, folder?: string): FeederScripts {
  const feeder = study.feeders[index];
  if (feeder === undefined || period.feeders[index]?.name !== feeder.name) {
    throw new FirebreakError("invalid-input", `the plan's feeder ${index + 1} is not the study's`);
  }
  const missing = [
    ...feeder.circuit.batteries.filter(({ name }) => !Object.hasOwn(period.feeders[index].storage, name)),
    ...feederRegulators(feeder).filter(({ name }) => !Object.hasOwn(period.feeders[index].taps, name)),
  ];
  if (missing.length > 0) {
    throw new FirebreakError("invalid-input", `the plan does not set "${missing[0].name}" of feeder ${feeder.name}`);
  }
  const script = (body: string[]): string =>
    [
      comment(`Feeder ${feeder.name} in period ${period.period} of a Firebreak plan`),
      ...body,
      ...settings(study, period, index),
      "",
    ].join("\n");
  if (feeder.file === undefined) return { circuit: script(wholeCircuit(study, period, index)) };
  const master = readCircuit(feeder.file, { ignore: feeder.ignore ?? [] }).circuit;
  const path = folder === undefined ? resolve(feeder.file) : relative(folder, feeder.file);
  const redirect = `Redirect ${token(isAbsolute(path) || path.startsWith(".") ? path : `./${path}`)}`;
  const edits = script([redirect, ...masterEdits(study, period, index, master)]);
  if (master.buses.length === feeder.circuit.buses.length) return { edits };
  return { edits, circuit: script(wholeCircuit(study, period, index)) };
}

/** Stands for 0, since a source cannot be switched off. */
const deadPu = 1e-9;

/** The boundary and the taps. An ideal head regulator is a change of the source's voltage. */
function settings(study: Study, period: PlanPeriod, index: number): string[] {
  const feeder = study.feeders[index];
  const { taps } = period.feeders[index];
  const { vPu, degrees } = period.buses.find(({ bus }) => bus === feeder.bus) ?? {};
  if (vPu === undefined || degrees === undefined) {
    throw new FirebreakError(
      "invalid-input",
      `the plan has no bus ${feeder.bus}, which supplies feeder ${feeder.name}`,
    );
  }
  const lines = vPu === 0 ? [comment("The feeder is cut off in this period")] : [];
  let sourcePu = Math.max(vPu, deadPu);
  for (const { name, transformer, winding } of feederRegulators(feeder)) {
    if (transformer < 0) {
      sourcePu *= taps[name];
      lines.push(comment(`The boundary is at ${figure(vPu)} pu, and the head regulator at ${figure(taps[name])}`));
    } else {
      const element = token(`Transformer.${feeder.circuit.transformers[transformer].name}`);
      lines.push(`Edit ${element} wdg=${winding + 1} tap=${figure(taps[name])}`);
    }
  }
  const source = `Edit Vsource.source pu=${figure(sourcePu)} angle=${figure(degrees)}`;
  return [
    ...lines,
    source,
    "Set mode=snapshot",
    "Set controlmode=off loadmult=1 year=0 maxiterations=200 tolerance=1e-8",
    "Solve",
  ];
}

function placed({ buses }: Circuit, { bus, legs, legKv }: Connection): Pick<Draw, "bus" | "legs" | "legKv"> {
  return { bus: buses[bus].name, legs, legKv };
}

const constant = { pTerms: constantPower, qTerms: constantPower };
const generatorName = (name: string): string => `firebreak_${localName(name, "")}`;
const batteryName = (name: string): string => `firebreak_battery_${localName(name, "storage")}`;

function wholeCircuit(study: Study, period: PlanPeriod, index: number): string[] {
  const { circuit } = study.feeders[index];
  const { pMw, qMvar } = devicePower(study, period, index);
  const devices = [
    ...circuit.loads,
    ...circuit.generators.map((unit) => ({ ...unit, ...constant, name: generatorName(unit.name) })),
    ...circuit.batteries.map((unit) => ({ ...unit, ...constant, name: batteryName(unit.name) })),
  ];
  const bases = [...new Set(circuit.buses.map(({ baseKv }) => baseKv))].filter((kv) => kv > 0);
  return [
    "Clear",
    ...networkLines(circuit),
    ...devices.flatMap((device, d) =>
      drawLines({ ...device, ...placed(circuit, device), kw: 1000 * pMw[d], kvar: 1000 * qMvar[d] }),
    ),
    `Set voltagebases=${list(bases)}`,
    "Calcvoltagebases",
  ];
}

/** Loads are edited in place. PV, generators and batteries give way to constant injections at their own terminals. */
function masterEdits(study: Study, period: PlanPeriod, index: number, master: Circuit): string[] {
  const feeder = study.feeders[index];
  const { circuit } = feeder;
  const { served, generation, storage } = period.feeders[index];
  const replaced = new Set([
    ...(feeder.ignore ?? []).map((name) => name.toLowerCase()),
    "generator",
    "pvsystem",
    "storage",
  ]);
  const lines = [...replaced].map((className) => `BatchEdit ${token(`${className}..`)}* enabled=no`);

  const loadNamed = finder(feeder, master.loads);
  for (const planned of circuit.loads) {
    const share = shareOf(served, circuit.buses[planned.bus].name);
    const [p, q] = loadScale(study, circuit, planned, period.period - 1);
    for (const load of (planned.members ?? [planned.name]).map(loadNamed)) {
      const power = `kw=${figure(share * p * load.kw)} kvar=${figure(share * q * load.kvar)}`;
      lines.push(
        `Edit ${token(`Load.${load.name}`)} ${power} ${anyVoltage}${load.cutoffPu ? ` ${zipModel(load)}` : ""}`,
      );
    }
  }
  const generatorNamed = finder(feeder, master.generators);
  for (const planned of circuit.generators) {
    const share = -shareOf(generation, planned.name) * generatorScale(study, circuit, planned, period.period - 1);
    for (const unit of (planned.members ?? [planned.name]).map(generatorNamed)) {
      const power = { kw: share * unit.kw, kvar: share * unit.kvar };
      lines.push(...drawLines({ name: generatorName(unit.name), ...placed(master, unit), ...power, ...constant }));
    }
  }
  for (const planned of circuit.batteries) {
    const { chargeKw, dischargeKw, kvar } = storage[planned.name];
    for (const { name, share, at } of planned.members ?? [{ name: planned.name, share: 1 }]) {
      const power = { kw: share * (chargeKw - dischargeKw), kvar: -share * kvar };
      lines.push(...drawLines({ name: batteryName(name), ...(at ?? placed(circuit, planned)), ...power, ...constant }));
    }
  }
  return lines;
}

function finder<T extends { name: string }>({ file }: Feeder, elements: T[]): (name: string) => T {
  const byName = new Map(elements.map((element) => [element.name, element]));
  return (name) => {
    const element = byName.get(name);
    if (element === undefined)
      throw new FirebreakError("invalid-input", `"${name}" is no longer in this file`, { file });
    return element;
  };
}
