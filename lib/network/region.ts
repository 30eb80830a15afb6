import { FirebreakError } from "../errors.js";
import { sum } from "../math/arrays.js";
import { listSome } from "./expect.js";
import type { Bus, Generator, Grid } from "./grid.js";
import { islands } from "./topology.js";

export interface Region {
  grid: Grid;
  /** Each branch's number in the whole case, from 1. */
  sourceBranches: number[];
  /** Branches and DC lines in service that had one end in the region. */
  ties: number;
  warnings: string[];
}

/**
 * The largest connected part of the chosen buses, as a grid of its own with the same bus numbers. The ties to the rest
 * are dropped or, given a price in $/MWh, become generators that import up to their ratings.
 */
export function extractRegion(whole: Grid, chosen: Set<number>, importPrice?: number): Region {
  const parts = islands(within(whole, chosen).grid);
  if (parts.length === 0) throw new FirebreakError("invalid-input", "the region has no bus in service");
  const kept = new Set(parts[0]);
  const { grid, sourceBranches } = within(whole, kept);
  const warnings: string[] = [];
  if (kept.size < chosen.size) {
    const dropped = [...chosen].filter((id) => !kept.has(id));
    warnings.push(
      `${dropped.length} buses are not connected to the largest part within the region, and are left out: ${listSome(dropped)}`,
    );
  }

  const cut = ({ inService, from, to }: { inService: boolean; from: number; to: number }) =>
    inService && kept.has(from) !== kept.has(to);
  const ties = [
    ...whole.branches
      .filter(cut)
      .map(({ from, to, rateMva }) => ({ bus: kept.has(from) ? from : to, mw: rateMva, mvar: rateMva / 2 })),
    ...whole.dcLines.filter(cut).map(({ from, to, pMinMw, pMaxMw }) => ({
      bus: kept.has(from) ? from : to,
      mw: Math.max(0, kept.has(from) ? -pMinMw : pMaxMw),
      mvar: 0,
    })),
  ];
  const loadMw = sum(grid.buses, (bus) => bus.pdMw);
  if (importPrice !== undefined) {
    // A tie without a rating may bring in all that the region needs.
    const most = 2 * Math.max(loadMw, whole.baseMva);
    for (const { bus, mw, mvar } of ties)
      grid.generators.push(importer(bus, Math.min(mw, most), Math.min(mvar, most), importPrice));
  }

  const running = grid.generators.filter((unit) => unit.inService);
  const [leastMw, mostMw] = (["pMinMw", "pMaxMw"] as const).map((key) => sum(running, (unit) => unit[key]));
  const demand = `its load of ${loadMw.toFixed(1)} MW`;
  if (mostMw < loadMw)
    warnings.push(
      `the region can generate ${mostMw.toFixed(1)} MW, less than ${demand}; --import-price lets its ties supply it`,
    );
  if (leastMw > loadMw) warnings.push(`the region must generate ${leastMw.toFixed(1)} MW, more than ${demand}`);
  chooseReference(grid.buses, running);
  return { grid, sourceBranches, ties: ties.length, warnings };
}

function within(whole: Grid, ids: Set<number>): Pick<Region, "grid" | "sourceBranches"> {
  const inside = ({ from, to }: { from: number; to: number }) => ids.has(from) && ids.has(to);
  const sourceBranches = whole.branches.flatMap((branch, index) => (inside(branch) ? [index + 1] : []));
  const grid = {
    baseMva: whole.baseMva,
    buses: whole.buses.filter((bus) => ids.has(bus.id)).map((bus) => ({ ...bus })),
    generators: whole.generators.filter((unit) => ids.has(unit.bus)),
    branches: whole.branches.filter(inside),
    dcLines: whole.dcLines.filter(inside),
  };
  return { grid, sourceBranches };
}

function importer(bus: number, pMaxMw: number, qMaxMvar: number, price: number): Generator {
  const cost = { kind: "polynomial" as const, coefficients: [0, price] };
  return { bus, inService: true, pMw: 0, qMvar: 0, vPu: 1, pMinMw: 0, pMaxMw, qMinMvar: -qMaxMvar, qMaxMvar, cost };
}

/** The case's own reference if the region has it, and otherwise the bus of the largest generator. */
function chooseReference(buses: Bus[], running: Generator[]): void {
  if (buses.some((bus) => bus.kind === "reference")) return;
  const [largest] = running.toSorted((a, b) => b.pMaxMw - a.pMaxMw);
  (buses.find((bus) => bus.id === largest?.bus) ?? buses[0]).kind = "reference";
}
