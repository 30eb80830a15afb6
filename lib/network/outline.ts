// A feeder that lives on another thread or machine is known here by its outline. What the solver asks of every feeder goes
// through these functions, which answer from the outline if there is one. Its `circuit` still works, but reads the files again.
import { sum } from "../math/arrays.js";
import type { Battery, Circuit } from "./circuit.js";
import { customersOf } from "./customers.js";
import { activeScales } from "./demand.js";
import { type Demand, derivedFrom, type Names, type Outline, outlines, type Regulator } from "./known.js";
import { sectionRisks, sectionsOf } from "./sections/sections.js";
import { type Feeder, type Study, switchingOf } from "./study.js";
import { feederRegulators } from "./wiring/windings.js";

type Horizon = Pick<Study, "periods">;

export const batteriesOf = (feeder: Feeder): Battery[] => outlines.get(feeder)?.batteries ?? feeder.circuit.batteries;

export const busCountOf = (feeder: Feeder): number => outlines.get(feeder)?.busCount ?? feeder.circuit.buses.length;

export const regulatorsOf = (feeder: Feeder): Regulator[] =>
  outlines.get(feeder)?.regulators ?? feederRegulators(feeder);

/** At a profile of 1, whatever each load's sign. */
export const loadKwOf = (feeder: Feeder): number =>
  outlines.get(feeder)?.loadKw ?? sum(feeder.circuit.loads, ({ kw }) => Math.abs(kw));

export const customerCountOf = (feeder: Feeder): number =>
  outlines.get(feeder)?.customers ?? sum(feeder.circuit.loads, customersOf);

/** The lowest that is above 0, and the highest. Both count 1 among them. */
export function priorityRange(loads: { weight?: number | undefined }[]): [number, number] {
  let [lowest, highest] = [1, 1];
  for (const { weight = 1 } of loads) {
    if (weight > 0) lowest = Math.min(lowest, weight);
    highest = Math.max(highest, weight);
  }
  return [lowest, highest];
}

export const priorityRangeOf = (feeder: Feeder): [number, number] =>
  outlines.get(feeder)?.priorities ?? priorityRange(feeder.circuit.loads);

export function namesOf(feeder: Feeder): Names {
  return (
    outlines.get(feeder)?.names ??
    derivedFrom(feeder.circuit, "names", ({ loads, buses, generators }) => ({
      served: [...new Set(loads.map(({ bus }) => buses[bus].name))],
      generation: generators.map(({ name }) => name),
    }))
  );
}

/** In a period, from 0. */
export function demandOf(study: Horizon, feeder: Feeder, period: number): Demand {
  return outlines.get(feeder)?.demand[period] ?? unserved(study, feeder.circuit, period, () => 1);
}

/** `lost` gives the share of each bus's load. It runs for every load and period, so it allocates nothing. */
export function unserved(study: Horizon, circuit: Circuit, period: number, lost: (bus: number) => number): Demand {
  const scales = activeScales(study, circuit, period);
  let [mw, weightedMw] = [0, 0];
  for (let k = 0; k < circuit.loads.length; k++) {
    const { bus, kw, shape = -1, weight = 1 } = circuit.loads[k];
    const own = Math.max((kw * scales[shape + 1]) / 1000, 0) * lost(bus);
    mw += own;
    weightedMw += own * weight;
  }
  return { mw, weightedMw };
}

export function hasRisks(feeder: Feeder): boolean {
  const outline = outlines.get(feeder);
  return (outline ?? feeder.circuit).risks !== undefined;
}

/** Of the sections that are not `dead`, in a period from 0. */
export function feederRisk(feeder: Feeder, period: number, dead: string[] = []): number {
  if (!hasRisks(feeder)) return 0;
  const known = outlines.get(feeder)?.risks;
  if (known && dead.length === 0) return known.live[period];
  const sections = sectionsOf(feeder.circuit);
  const risks = sectionRisks(sections, period);
  for (const name of dead) risks[sections.byName.get(name) ?? -1] = 0;
  return sum(risks);
}

/** Of the lines that nothing can feed. It is part of the risk with everything live, and of no plan's. */
export function unfedRisk(feeder: Feeder, period: number): number {
  if (!hasRisks(feeder)) return 0;
  return (
    outlines.get(feeder)?.risks?.unfed[period] ??
    sum(feeder.circuit.risks ?? [], ({ bus, risk }) => (sectionsOf(feeder.circuit).ofBus[bus] < 0 ? risk[period] : 0))
  );
}

/** `digest` names the circuit's content. */
export function drawOutline(study: Horizon, feeder: Feeder, digest: string): Outline {
  const byPeriod = <T>(value: (period: number) => T): T[] => study.periods.map((_, period) => value(period));
  return {
    digest,
    circuitName: feeder.circuit.name,
    busCount: busCountOf(feeder),
    loadKw: loadKwOf(feeder),
    customers: customerCountOf(feeder),
    priorities: priorityRangeOf(feeder),
    switching: switchingOf(feeder),
    demand: byPeriod((period) => demandOf(study, feeder, period)),
    risks: hasRisks(feeder)
      ? {
          live: byPeriod((period) => feederRisk(feeder, period)),
          unfed: byPeriod((period) => unfedRisk(feeder, period)),
        }
      : undefined,
    batteries: batteriesOf(feeder).map(({ members: _, ...battery }) => battery),
    regulators: regulatorsOf(feeder),
    names: namesOf(feeder),
  };
}

/** A feeder whose circuit is read only if something asks for more than its outline. */
export function outlinedFeeder(own: Omit<Feeder, "circuit">, outline: Outline, read: () => Circuit): Feeder {
  let circuit: Circuit | undefined;
  const feeder: Feeder = {
    ...own,
    get circuit() {
      circuit ??= read();
      return circuit;
    },
  };
  outlines.set(feeder, outline);
  return feeder;
}
