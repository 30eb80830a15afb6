import { bulkLoads } from "../network/demand.js";
import type { Branch, Bus, Grid } from "../network/grid.js";
import type { Study } from "../network/study.js";
import { busPositions, islands } from "../network/topology.js";
import type { PlanPeriod } from "../plan/plan.js";

/**
 * The grid as a plan operates it in one period, as a case that stands alone. Shed load is gone, and what feeders and DC
 * lines draw is load at their buses.
 */
export function operatingGrid(study: Study, period: PlanPeriod): Grid {
  const positions = busPositions(study.grid);
  const at = (id: number): number => positions.get(id) as number;
  const [linesOff, busesOff, generatorsOff] = [period.linesOff, period.busesOff, period.generatorsOff].map(
    (list) => new Set(list),
  );
  const generators = study.grid.generators.map((unit, g) => ({
    ...unit,
    ...period.generators[g],
    inService: unit.inService && !generatorsOff.has(g + 1),
    vPu: period.buses[at(unit.bus)].vPu || unit.vPu,
  }));
  const branches = study.grid.branches.map((branch, k) => ({
    ...branch,
    inService: branch.inService && !linesOff.has(k + 1),
  }));

  const loads = bulkLoads(study);
  const generating = new Set(generators.filter((unit) => unit.inService).map((unit) => unit.bus));
  const buses = study.grid.buses.map((bus, i): Bus => {
    if (bus.kind === "isolated" || busesOff.has(bus.id)) return { ...bus, kind: "isolated", pdMw: 0, qdMvar: 0 };
    const share = study.periods[period.period - 1].load * (period.served[bus.id] ?? 1);
    const { vPu, degrees } = period.buses[i];
    const kind = generating.has(bus.id) ? "pv" : "pq";
    return { ...bus, kind, vPu, degrees, pdMw: share * loads[i].pMw, qdMvar: share * loads[i].qMvar };
  });
  const draw = (id: number, pMw: number, qMvar: number): void => {
    buses[at(id)].pdMw += pMw;
    buses[at(id)].qdMvar += qMvar;
  };
  for (const [f, { bus }] of study.feeders.entries()) draw(bus, period.feeders[f].pMw, period.feeders[f].qMvar);
  for (const [d, line] of study.grid.dcLines.entries()) {
    if (!line.inService || busesOff.has(line.from) || busesOff.has(line.to)) continue;
    const { pMw, qFromMvar, qToMvar } = period.dcLines[d];
    const lossMw = holdsInAc(period) ? line.lossMw + line.lossShare * Math.abs(pMw) : 0;
    draw(line.from, pMw, -qFromMvar);
    draw(line.to, lossMw - pMw, -qToMvar);
  }

  const grid = { baseMva: study.grid.baseMva, buses, generators, branches, dcLines: [] };
  // Power flow tools need a generator at each island's reference. The case's own reference is kept where it has one.
  const rank = (i: number): number => (study.grid.buses[i].kind === "reference" ? -1 : Math.abs(buses[i].degrees));
  for (const island of islands(grid)) {
    const [reference] = island
      .map(at)
      .filter((i) => buses[i].kind === "pv")
      .sort((a, b) => rank(a) - rank(b));
    if (reference !== undefined) buses[reference].kind = "reference";
  }
  return grid;
}

export function holdsInAc({ ac }: PlanPeriod): boolean {
  return ac !== null && ac.status !== "failed";
}

/** A plan sits on many of its limits, and may pass them by 1e-6 pu. This keeps it inside them. */
export const marginPu = 1e-5;

/**
 * Leaves an optimal power flow only one point to find: as in a power flow, generators hold their voltage, and their
 * active power too except at a reference. Left free, it would find another of the many dispatches of equal cost.
 */
export function pinDispatch(grid: Grid): Grid {
  const marginMw = marginPu * grid.baseMva;
  const add = (limit: number, margin: number): number => Number((limit + margin).toPrecision(12));
  const voltages = new Map(grid.buses.map(({ id, vPu }) => [id, vPu]));
  const shuntSize = (id: number, [g, b] = [0, 0]): number => Math.hypot(g, b) * (voltages.get(id) ?? 0) ** 2;
  const references = new Set(grid.buses.filter(({ kind }) => kind === "reference").map(({ id }) => id));
  return {
    ...grid,
    buses: grid.buses.map((bus) =>
      bus.kind === "pv" || bus.kind === "reference"
        ? { ...bus, vMinPu: bus.vPu, vMaxPu: bus.vPu }
        : { ...bus, vMinPu: Math.max(add(bus.vMinPu, -marginPu), 0), vMaxPu: add(bus.vMaxPu, marginPu) },
    ),
    generators: grid.generators.map((unit) => {
      if (!unit.inService) return unit;
      // Only a reference's first generator takes up the balance.
      const balances = references.delete(unit.bus);
      return {
        ...unit,
        pMinMw: balances ? add(unit.pMinMw, -marginMw) : unit.pMw,
        pMaxMw: balances ? add(unit.pMaxMw, marginMw) : unit.pMw,
        qMinMvar: add(unit.qMinMvar, -marginMw),
        qMaxMvar: add(unit.qMaxMvar, marginMw),
      };
    }),
    branches: grid.branches.map((branch) => {
      // Once its shunts are at the buses, a branch's ends no longer carry their power.
      const shuntPu = Math.max(shuntSize(branch.from, branch.fromShuntPu), shuntSize(branch.to, branch.toShuntPu));
      return { ...branch, rateMva: add(branch.rateMva, marginMw + shuntPu * grid.baseMva) };
    }),
  };
}

export const hasEndShunts = ({ fromShuntPu, toShuntPu }: Branch): boolean => Boolean(fromShuntPu ?? toShuntPu);

/** MATPOWER's branches have no shunts of their own. In one period, those of the energised ones are their buses'. */
export function shuntsAtBuses(grid: Grid): Grid {
  const positions = busPositions(grid);
  const buses = grid.buses.map((bus) => ({ ...bus }));
  const branches = grid.branches.map(({ fromShuntPu, toShuntPu, ...branch }) => {
    const ends = [branch.from, branch.to].map((id) => buses[positions.get(id) as number]);
    if (!branch.inService || ends.some(({ kind }) => kind === "isolated")) return branch;
    for (const [end, [g, b] = [0, 0]] of [fromShuntPu, toShuntPu].entries()) {
      ends[end].gsMw += g * grid.baseMva;
      ends[end].bsMvar += b * grid.baseMva;
    }
    return branch;
  });
  return { ...grid, buses, branches };
}
