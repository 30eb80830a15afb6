/** Adds up the devices that aggregation brought to one bus, wherever the sum can do all that its parts could. */
import { sum } from "../../math/arrays.js";
import { unusedName } from "../batteries.js";
import type { Battery, CircuitBus, Connection, Load, LocalGenerator, VoltageTerms } from "../circuit.js";
import { customersOf, prioritiesOf } from "../customers.js";

/** A device, and where aggregation puts it. */
export interface Moved<T> {
  device: T;
  to: Connection;
}

interface Rule<T> {
  alike(a: T, b: T): boolean;
  /** The fields in which the sum differs from its first part. */
  sum(parts: T[]): Partial<T>;
}

const close = (a: number, b: number): boolean => Math.abs(a - b) <= 1e-9 * Math.max(Math.abs(a), Math.abs(b));
const power = (parts: { kw: number; kvar: number }[]) => ({
  kw: sum(parts, ({ kw }) => kw),
  kvar: sum(parts, ({ kvar }) => kvar),
});
const names = (parts: (Load | LocalGenerator)[]): string[] => {
  const all: string[] = [];
  for (const { name, members } of parts) all.push(...(members ?? [name]));
  return all;
};

function sameTerms(a: VoltageTerms, b: VoltageTerms): boolean {
  if (a === b) return true;
  return a.length === b.length && a.every((term, k) => term.share === b[k].share && term.exponent === b[k].exponent);
}

function sameLegs(a: Connection, b: Connection): boolean {
  if (a.legs.length !== b.legs.length || !close(a.legKv, b.legKv)) return false;
  return a.legs.every((leg, k) => leg[0] === b.legs[k][0] && leg[1] === b.legs[k][1]);
}

export const loadRule: Rule<Load> = {
  // Negative load is not demand, so it must not cancel any.
  alike: (a, b) =>
    a.shape === b.shape &&
    a.kw < 0 === b.kw < 0 &&
    a.model === b.model &&
    a.vMinPu === b.vMinPu &&
    a.vMaxPu === b.vMaxPu &&
    a.vLowPu === b.vLowPu &&
    a.cutoffPu === b.cutoffPu &&
    sameTerms(a.pTerms, b.pTerms) &&
    sameTerms(a.qTerms, b.qTerms),
  sum(parts) {
    const merged: Partial<Load> & { kw: number } = power(parts);
    merged.members = names(parts);
    if (merged.kw !== 0 && parts.some(({ weight }) => weight !== undefined)) {
      merged.weight = sum(parts, ({ kw, weight = 1 }) => kw * weight) / merged.kw;
      merged.priorities = parts.flatMap(prioritiesOf);
    }
    if (parts.some(({ customers }) => customers !== undefined)) merged.customers = sum(parts, customersOf);
    return merged;
  },
};

export const generatorRule: Rule<LocalGenerator> = {
  alike: (a, b) =>
    a.shape === b.shape &&
    a.solar === b.solar &&
    a.vMinPu === b.vMinPu &&
    a.vMaxPu === b.vMaxPu &&
    a.kw > 0 &&
    b.kw > 0 &&
    close(a.kvar / a.kw, b.kvar / b.kw) &&
    (a.maxKw === b.maxKw * (a.kw / b.kw) || close(a.maxKw / a.kw, b.maxKw / b.kw)),
  sum: (parts) => ({ ...power(parts), maxKw: sum(parts, ({ maxKw }) => maxKw), members: names(parts) }),
};

export function batteryRule(buses: CircuitBus[]): Rule<Battery> {
  return {
    alike: (a, b) =>
      !a.forming &&
      !b.forming &&
      a.kwh > 0 &&
      b.kwh > 0 &&
      close(a.efficiency, b.efficiency) &&
      close(a.soc, b.soc) &&
      close(a.kw / a.kwh, b.kw / b.kwh) &&
      close(a.kvar / a.kwh, b.kvar / b.kwh),
    sum(parts) {
      const kwh = sum(parts, (part) => part.kwh);
      const members = parts.flatMap(({ name, bus, legs, legKv, members, kwh: own }) =>
        (members ?? [{ name, share: 1 }]).map((member) => ({
          name: member.name,
          at: member.at ?? { bus: buses[bus].name, legs, legKv },
          share: member.share * (kwh > 0 ? own / kwh : 1),
        })),
      );
      const snapshots = parts.flatMap(({ snapshot }) => snapshot ?? []);
      return Object.assign(power(parts), { kwh, members }, snapshots.length > 0 && { snapshot: power(snapshots) });
    },
  };
}

/** A sum of several is named after the first of them, as in `house1_and_3`. */
export function mergeDevices<T extends Connection & { name: string }>(
  moved: Moved<T>[],
  rule: Rule<T>,
  kept: T[],
): T[] {
  const byBus = new Map<number, { to: Connection; parts: T[] }[]>();
  for (const { device, to } of moved) {
    const groups = byBus.get(to.bus) ?? [];
    if (groups.length === 0) byBus.set(to.bus, groups);
    const group = groups.find((one) => sameLegs(one.to, to) && rule.alike(one.parts[0], device));
    if (group) group.parts.push(device);
    else groups.push({ to, parts: [device] });
  }
  const taken = new Set(kept.map(({ name }) => name));
  return [...byBus.values()].flat().map(({ to, parts }) => {
    const name = parts.length === 1 ? parts[0].name : `${parts[0].name}_and_${parts.length - 1}`;
    return Object.assign({}, parts[0], rule.sum(parts), to, { name: unusedName(name, taken) });
  });
}
