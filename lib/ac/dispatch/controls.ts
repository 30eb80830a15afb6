import type { ControlTable } from "../../native/protocol/ac.js";
import type { Cost } from "../../network/grid.js";
import { segments } from "./costs.js";

/** A quantity that the dispatch sets on the grid, in per unit. */
export interface Control {
  low: number;
  high: number;
  start: number;
  /** `[bus, p, q]`: what one unit injects, with the bus as the problem numbers it. */
  injects: [number, number, number][];
  cost?: Cost | undefined;
  /** Of one unit, when it is a repair. */
  price?: number;
}

/** As `GridControl` in native/ac/opf/grid_data.h reads them. */
export function packControls(controls: Control[], baseMva: number, perDollar: number): ControlTable {
  const column = (of: (control: Control) => number) => Float64Array.from(controls, of);
  const injections = controls.map(({ injects }) => injects);
  const polynomials = controls.map(({ cost }) =>
    cost?.kind === "polynomial" ? cost.coefficients.map((c, n) => c * baseMva ** n * perDollar) : [],
  );
  const pieces = controls.map(({ cost }) => (cost?.kind === "piecewise" ? segments(cost.points) : []));
  return {
    low: column(({ low }) => low),
    high: column(({ high }) => high),
    start: column(({ start }) => start),
    price: column(({ price = 0 }) => price),
    injectionStart: starts(injections),
    injectionBus: Int32Array.from(injections.flat(), ([bus]) => bus),
    injection: Float64Array.from(injections.flat().flatMap(([, p, q]) => [p, q])),
    polynomialStart: starts(polynomials),
    polynomial: Float64Array.from(polynomials.flat()),
    segmentStart: starts(pieces),
    slope: Float64Array.from(pieces.flat(), ({ slope }) => slope * baseMva * perDollar),
    intercept: Float64Array.from(pieces.flat(), ({ intercept }) => intercept * perDollar),
  };
}

function starts(lists: unknown[][]): Int32Array {
  const start = new Int32Array(lists.length + 1);
  for (const [k, list] of lists.entries()) start[k + 1] = start[k] + list.length;
  return start;
}
