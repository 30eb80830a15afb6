import type { ErrorPlace } from "../../errors.js";
import { Expect, finite, nonNegative, positive, rating, whole } from "../expect.js";
import type { Branch, Bus, ComponentRisk, Cost, DcLine, Generator, Grid } from "../grid.js";

export type GridPart = "buses" | "generators" | "branches" | "dcLines";
/** Where an element, or with no part the grid itself, was read from. */
export type GridPlace = (part: GridPart | undefined, index: number) => ErrorPlace;

const busNumber = whole(0, 2 ** 31 - 1);

/** Throws for the first value that no solver could use. A grid may be in several parts. */
export function validateGrid(grid: Grid, place: GridPlace = () => ({})): void {
  const all = new Expect(
    () => "the grid",
    () => place(undefined, 0),
  );
  all.object("grid", grid);
  all.fields(grid, positive, "baseMva");
  const each = <T>(
    part: GridPart,
    items: T[],
    name: (item: T, row: number) => string,
    check: (expect: Expect, item: T) => void,
  ) => {
    all.objects(part, items);
    for (const [index, item] of items.entries()) {
      const expect = new Expect(
        () => name(item, index + 1),
        () => place(part, index),
      );
      check(expect, item);
    }
  };

  const buses = new Map<number, Bus>();
  each(
    "buses",
    grid.buses,
    (bus) => `bus ${bus.id}`,
    (expect, bus) => {
      checkBus(expect, bus);
      if (buses.has(bus.id)) expect.fail("two buses have this number");
      buses.set(bus.id, bus);
    },
  );
  if (grid.buses.every((bus) => bus.kind === "isolated")) all.fail("no bus is in service");

  const attached = (expect: Expect, item: { inService: boolean }, ...ids: number[]) => {
    expect.flag("inService", item.inService);
    for (const id of ids) {
      const bus = buses.get(id) ?? expect.fail(`unknown bus ${id}`);
      if (item.inService && bus.kind === "isolated") expect.fail(`it is in service, but bus ${id} is isolated`);
    }
    if (item.inService && ids[0] === ids[1]) expect.fail("both of its ends are the same bus");
  };
  each(
    "generators",
    grid.generators,
    (_, row) => `generator ${row}`,
    (expect, unit) => {
      attached(expect, unit, unit.bus);
      checkGenerator(expect, unit);
    },
  );
  each(
    "branches",
    grid.branches,
    ({ from, to }, row) => `branch ${row} (${from} to ${to})`,
    (expect, branch) => {
      attached(expect, branch, branch.from, branch.to);
      checkBranch(expect, branch);
    },
  );
  each(
    "dcLines",
    grid.dcLines,
    (_, row) => `DC line ${row}`,
    (expect, line) => {
      attached(expect, line, line.from, line.to);
      checkDcLine(expect, line);
    },
  );
}

function checkRisk(expect: Expect, name: string, risk: ComponentRisk | undefined): void {
  if (risk === undefined) return;
  expect.object(name, risk);
  expect.number(`${name}.power`, risk.power, nonNegative);
  expect.number(`${name}.base`, risk.base, nonNegative);
}

function checkCost(expect: Expect, name: string, cost: Cost): void {
  expect.object(name, cost);
  expect.oneOf(`${name}.kind`, cost.kind, ["polynomial", "piecewise"]);
  if (cost.kind === "polynomial") {
    expect.numbers(`${name}.coefficients`, cost.coefficients, finite);
    return;
  }
  expect.list(`${name}.points`, cost.points);
  if (cost.points.length < 2) expect.fail(`its piecewise ${name} needs at least two points`);
  for (const [index, point] of cost.points.entries()) {
    expect.numbers(`${name}.points[${index}]`, point, finite, 2);
    if (index > 0 && point[0] <= cost.points[index - 1][0]) {
      expect.fail(
        `the points of its piecewise ${name} must rise in power, and ${point[0]} follows ${cost.points[index - 1][0]}`,
      );
    }
  }
}

function checkBus(expect: Expect, bus: Bus): void {
  expect.fields(bus, busNumber, "id");
  expect.oneOf("kind", bus.kind, ["pq", "pv", "reference", "isolated"]);
  expect.fields(bus, finite, "pdMw", "qdMvar", "gsMw", "bsMvar", "vPu", "degrees");
  expect.fields(bus, nonNegative, "baseKv", "vMinPu");
  expect.optional(bus, finite, "lat", "lon");
  expect.optional(bus, nonNegative, "weight");
  checkRisk(expect, "risk", bus.risk);
  checkRisk(expect, "loadRisk", bus.loadRisk);
  if (bus.kind === "isolated") return;
  expect.fields(bus, rating, "vMaxPu");
  expect.interval(bus, "vMinPu", "vMaxPu");
}

function checkGenerator(expect: Expect, unit: Generator): void {
  checkRisk(expect, "risk", unit.risk);
  if (!unit.inService) return;
  expect.fields(unit, finite, "pMw", "qMvar", "vPu");
  expect.interval(unit, "pMinMw", "pMaxMw");
  expect.interval(unit, "qMinMvar", "qMaxMvar");
  checkCost(expect, "cost", unit.cost);
  if (unit.reactiveCost !== undefined) checkCost(expect, "reactiveCost", unit.reactiveCost);
}

function checkBranch(expect: Expect, branch: Branch): void {
  checkRisk(expect, "risk", branch.risk);
  if (!branch.inService) return;
  expect.fields(branch, finite, "rPu", "xPu", "bPu", "shiftDegrees");
  expect.fields(branch, positive, "tap");
  expect.fields(branch, rating, "rateMva");
  expect.interval(branch, "angleMinDegrees", "angleMaxDegrees");
  for (const key of ["fromShuntPu", "toShuntPu"] as const) {
    if (branch[key] !== undefined) expect.numbers(key, branch[key], finite, 2);
  }
}

function checkDcLine(expect: Expect, line: DcLine): void {
  if (!line.inService) return;
  expect.interval(line, "pMinMw", "pMaxMw");
  expect.interval(line, "qFromMinMvar", "qFromMaxMvar");
  expect.interval(line, "qToMinMvar", "qToMaxMvar");
  expect.fields(line, finite, "lossMw", "lossShare");
  if (line.cost !== undefined) checkCost(expect, "cost", line.cost);
}
