// Aggregation undone: a feeder's circuit as its file has it, with each of a plan's sums shared among its parts.
import { FirebreakError } from "../errors.js";
import { sum } from "../math/arrays.js";
import type { Battery, Circuit, Load, LocalGenerator } from "../network/circuit.js";
import { loadScale } from "../network/demand.js";
import { feederCircuit } from "../network/feeder-circuit.js";
import { findSections, type Sections } from "../network/sections/sections.js";
import { type Feeder, type Study, switchesSections } from "../network/study.js";
import { feederRegulators } from "../network/wiring/windings.js";
import { shareOf } from "./feeder-setting.js";
import { byTree, type OperatingPoint, operatingPoint } from "./operating-point.js";
import type { PlanPeriod } from "./plan.js";

/** A device of the full circuit: the planned device that it is part of, and its shares of that one's P and Q. */
interface Part {
  of: number;
  p: number;
  q: number;
  /** A load's own kvar, where the parts' cancel and so leave nothing to share. */
  ownKvar: number;
}

/** A sum that is this small beside its parts is 0 but for rounding. */
const cancelled = 1e-9;

export class FullFeeder {
  readonly circuit: Circuit;
  readonly aggregated: boolean;
  readonly #study: Study;
  readonly #index: number;
  readonly #feeder: Feeder;
  readonly #parts: Part[] = [];
  #sections: Sections | undefined;

  /** `read` is the circuit in the feeder's file, if it has one. */
  constructor(study: Study, index: number, read: Circuit | undefined) {
    this.#study = study;
    this.#index = index;
    this.#feeder = study.feeders[index];
    const planned = this.#feeder.circuit;
    this.aggregated = read !== undefined && read.buses.length !== planned.buses.length;
    this.circuit = planned;
    if (!read || !this.aggregated) return;
    const { circuit: fed } = feederCircuit(read);
    const loads = this.#split(planned.loads, fed.loads, 0);
    const generators = this.#split(planned.generators, fed.generators, planned.loads.length);
    const batteries = this.#splitBatteries(fed, planned.loads.length + planned.generators.length);
    this.circuit = { ...fed, loads, generators, batteries };
  }

  /** As `operatingPoints` gives them. */
  at(period: PlanPeriod): OperatingPoint[] {
    const whole = this.#whole(period);
    if (!switchesSections(this.#study)) return [whole];
    this.#sections ??= findSections(this.circuit, true);
    return byTree(whole, this.#sections, period.feeders[this.#index]);
  }

  #whole(period: PlanPeriod): OperatingPoint {
    const point = operatingPoint(this.#study, period, this.#index);
    if (!this.aggregated) return point;
    const planned = point.circuit;
    const ownMvar = ({ of, ownKvar }: Part): number => {
      if (ownKvar === 0) return 0;
      const load = planned.loads[of];
      const served = shareOf(period.feeders[this.#index].served, planned.buses[load.bus].name);
      return (served * loadScale(this.#study, planned, load, period.period - 1)[1] * ownKvar) / 1000;
    };
    // A regulator that aggregation took away stays where the file has it.
    const chosen = new Map(this.#tapKeys(planned).map((key, r) => [key, point.taps[r]]));
    const regulators = feederRegulators({ ...point, circuit: this.circuit });
    return {
      ...point,
      circuit: this.circuit,
      taps: Float64Array.from(this.#tapKeys(this.circuit), (key, r) => chosen.get(key) ?? regulators[r].tap),
      pMw: Float64Array.from(this.#parts, ({ of, p }) => p * point.pMw[of]),
      qMvar: Float64Array.from(this.#parts, (part) => part.q * point.qMvar[part.of] + ownMvar(part)),
    };
  }

  /** Aggregation may take a winding from a transformer, and so renumber the others. */
  #tapKeys(circuit: Circuit): string[] {
    return feederRegulators({ circuit, headRegulator: this.#feeder.headRegulator }).map((regulator) => {
      if (regulator.transformer < 0) return regulator.name;
      const { name, windings } = circuit.transformers[regulator.transformer];
      const { bus, nodes } = windings[regulator.winding].terminal;
      return `${name} ${circuit.buses[bus].name} ${nodes}`;
    });
  }

  #split<T extends Load | LocalGenerator>(planned: T[], own: T[], first: number): T[] {
    const byName = new Map(own.map((device) => [device.name, device]));
    return planned.flatMap((device, d) => {
      const members = (device.members ?? [device.name]).map((name) => byName.get(name) ?? this.#gone(name));
      const [kw, kvar] = [sum(members, (one) => one.kw), sum(members, (one) => one.kvar)];
      const cancels = Math.abs(kvar) <= cancelled * sum(members, (one) => Math.abs(one.kvar));
      for (const member of members) {
        const p = kw === 0 ? 1 / members.length : member.kw / kw;
        this.#parts.push({ of: first + d, p, q: cancels ? p : member.kvar / kvar, ownKvar: cancels ? member.kvar : 0 });
      }
      return members;
    });
  }

  #splitBatteries({ buses }: Circuit, first: number): Battery[] {
    const planned = this.#feeder.circuit;
    const positions = new Map(buses.map(({ name }, bus) => [name, bus]));
    return planned.batteries.flatMap(({ members, ...whole }, b) =>
      (members ?? [{ name: whole.name, share: 1 }]).map(({ name, share, at }) => {
        // A source forms the voltage where the plan has it.
        const { bus, legs, legKv } = (!whole.forming && at) || { ...whole, bus: planned.buses[whole.bus].name };
        this.#parts.push({ of: first + b, p: share, q: share, ownKvar: 0 });
        const size = { kwh: share * whole.kwh, kw: share * whole.kw, kvar: share * whole.kvar };
        return { ...whole, ...size, name, bus: positions.get(bus) ?? this.#gone(bus), legs, legKv };
      }),
    );
  }

  #gone(name: string): never {
    throw new FirebreakError("invalid-input", `"${name}" is no longer in this file`, { file: this.#feeder.file });
  }
}
