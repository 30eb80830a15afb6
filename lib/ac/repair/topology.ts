// A feeder's set points, made to suit the sections that are dead.
import { loadPowers } from "../../network/demand.js";
import { dead, sourceFeed } from "../../network/sections/feeds.js";
import { sectionsOf, type Topology, without } from "../../network/sections/sections.js";
import { type Study, shedsWholeSections, switchesSections } from "../../network/study.js";
import type { PlanFeeder, PlanPeriod } from "../../plan/plan.js";
import { tallyPeriod } from "../../plan/score.js";
import { gridIsLive, stateTopology, topologyIn } from "../../plan/sections.js";

/** Without supply, each bus gets what its own batteries discharge, and nothing else flows. */
function cutOff(
  study: Study,
  f: number,
  period: number,
  feeder: PlanFeeder,
  isDead: (bus: number) => boolean,
): PlanFeeder {
  const { circuit } = study.feeders[f];
  const demandKw = new Float64Array(circuit.buses.length);
  const givenKw = new Float64Array(circuit.buses.length);
  for (const [k, kw] of loadPowers(study, circuit, period - 1).kw.entries()) demandKw[circuit.loads[k].bus] += kw;
  for (const { bus, name } of circuit.batteries) givenKw[bus] += feeder.storage[name].dischargeKw;
  const usedKw = givenKw.map((kw, bus) => Math.max(Math.min(kw, demandKw[bus]), 0));
  const share = (top: number, bottom: number): number => (top > 0 ? top / bottom : 0);
  const [loads, generators, batteries] = [circuit.loads, circuit.generators, circuit.batteries].map((devices) =>
    devices.filter(({ bus }) => isDead(bus)),
  );
  const served = new Map(Object.entries(feeder.served));
  for (const { bus } of loads) served.set(circuit.buses[bus].name, share(usedKw[bus], demandKw[bus]));
  const storage = batteries.map(({ bus, name }) => {
    const { dischargeKw, kwh } = feeder.storage[name];
    return [name, { chargeKw: 0, dischargeKw: dischargeKw * share(usedKw[bus], givenKw[bus]), kvar: 0, kwh }];
  });
  return {
    ...feeder,
    served: Object.fromEntries([...served].filter(([, fraction]) => fraction < 1)),
    storage: { ...feeder.storage, ...Object.fromEntries(storage) },
    generation: { ...feeder.generation, ...Object.fromEntries(generators.map(({ name }) => [name, 0])) },
  };
}

/** The feeder with its dead parts at rest, as the period has them. */
export function withDeadParts(study: Study, period: PlanPeriod, f: number, feeder: PlanFeeder): PlanFeeder {
  if (switchesSections(study)) return underTopology(study, period.period, f, feeder, topologyIn(study, period, f));
  return gridIsLive(study, period, f)
    ? feeder
    : { ...cutOff(study, f, period.period, feeder, () => true), pMw: 0, qMvar: 0 };
}

function underTopology(study: Study, period: number, f: number, feeder: PlanFeeder, topology: Topology): PlanFeeder {
  const { circuit } = study.feeders[f];
  const sections = sectionsOf(circuit);
  const stated = stateTopology(sections, topology);
  const { sourceVoltages = {}, ...rest } = feeder;
  const voltages = Object.entries(sourceVoltages).filter(([name]) => stated.sources.includes(name));
  const moved: PlanFeeder = {
    ...rest,
    ...stated,
    ...(voltages.length > 0 && { sourceVoltages: Object.fromEntries(voltages) }),
    ...(topology[0] !== sourceFeed && { pMw: 0, qMvar: 0 }),
    ...(shedsWholeSections(study) && { served: {} }),
  };
  return cutOff(study, f, period, moved, (bus) => (topology[sections.ofBus[bus]] ?? dead) === dead);
}

function withFeeders(study: Study, period: PlanPeriod, feeders: PlanFeeder[]): PlanPeriod {
  const changed = { ...period, feeders };
  return { ...changed, shedMw: tallyPeriod(study, changed).shedMw };
}

/** The period with these feeders on other topologies. */
export function withTopologies(study: Study, period: PlanPeriod, topologies: Map<number, Topology>): PlanPeriod {
  const feeders = period.feeders.map((feeder, f) => {
    const topology = topologies.get(f);
    return topology ? underTopology(study, period.period, f, feeder, topology) : feeder;
  });
  return withFeeders(study, period, feeders);
}

/**
 * Makes the feeders follow the buses that have died or come back since `before`. Microgrids outlive their bus, and a
 * feeder that comes back is as its files have it.
 */
export function followingGrid(study: Study, period: PlanPeriod, before: PlanPeriod): PlanPeriod {
  const feeders = period.feeders.map((feeder, f) => {
    const live = gridIsLive(study, period, f);
    if (live === gridIsLive(study, before, f)) return feeder;
    if (!switchesSections(study)) return withDeadParts(study, period, f, feeder);
    const sections = sectionsOf(study.feeders[f].circuit);
    return underTopology(
      study,
      period.period,
      f,
      feeder,
      live ? sections.asFiled : without(sections, topologyIn(study, before, f), [0]),
    );
  });
  return withFeeders(study, period, feeders);
}
