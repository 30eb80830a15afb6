import type { ErrorPlace } from "../../errors.js";
import type { Branch, Bus, Generator, Grid } from "../../network/grid.js";
import type { GridPart } from "../../network/validate/grid.js";
import { fieldsOf } from "./fields.js";
import type { RawRecord } from "./records.js";

type Defaulted = "tap" | "shiftDegrees" | "bPu" | "angleMinDegrees" | "angleMaxDegrees";

/** The grid as the sections add to it, with the line of each element and a count of each thing assumed. */
export class GridBuilder {
  readonly grid: Grid;
  readonly places: Record<GridPart, ErrorPlace[]> = { buses: [], generators: [], branches: [], dcLines: [] };
  private readonly assumptions = new Map<string, number>();
  private readonly byNumber = new Map<number, Bus>();

  readonly fields: ReturnType<typeof fieldsOf>;

  constructor(
    baseMva: number,
    readonly version: number,
  ) {
    this.fields = fieldsOf(version);
    this.grid = { baseMva, buses: [], generators: [], branches: [], dcLines: [] };
  }

  get warnings(): string[] {
    return [...this.assumptions].map(([what, count]) => `${what} (${count} in the file)`);
  }

  assume(what: string): void {
    this.assumptions.set(what, (this.assumptions.get(what) ?? 0) + 1);
  }

  /** The bus that a record names. A minus sign only marks a branch's metered end. */
  bus(record: RawRecord, name: string): Bus {
    const bus = this.byNumber.get(Math.abs(record.number(name)));
    if (!bus) throw record.error(`${name} is unknown bus ${record.number(name)}`);
    return bus;
  }

  add<Part extends GridPart>(part: Part, record: RawRecord, item: Grid[Part][number]): void {
    (this.grid[part] as Grid[Part][number][]).push(item);
    this.places[part].push(record.place);
  }

  addBus(record: RawRecord, bus: Omit<Bus, "pdMw" | "qdMvar" | "gsMw" | "bsMvar">): Bus {
    const whole = { ...bus, pdMw: 0, qdMvar: 0, gsMw: 0, bsMvar: 0 };
    if (this.byNumber.has(bus.id)) throw record.error(`two buses have the number ${bus.id}`);
    this.byNumber.set(bus.id, whole);
    this.add("buses", record, whole);
    return whole;
  }

  /** RAW has no costs. */
  addGenerator(record: RawRecord, unit: Omit<Generator, "cost">): void {
    this.add("generators", record, { ...unit, cost: { kind: "polynomial", coefficients: [0, 1] } });
  }

  /** RAW has no angle limits, and a rating of 0 is none. */
  addBranch(record: RawRecord, parts: Omit<Branch, Defaulted> & Partial<Branch>): Branch {
    const { fromShuntPu, toShuntPu, ...rest } = parts;
    const branch: Branch = {
      bPu: 0,
      tap: 1,
      shiftDegrees: 0,
      angleMinDegrees: -Infinity,
      angleMaxDegrees: Infinity,
      ...rest,
      circuitId: record.text("CKT") || "1",
      rateMva: parts.rateMva || Infinity,
      ...(fromShuntPu?.some(Boolean) && { fromShuntPu }),
      ...(toShuntPu?.some(Boolean) && { toShuntPu }),
    };
    this.add("branches", record, branch);
    return branch;
  }
}
