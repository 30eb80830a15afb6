/** Puts a solve's limits into words: those that it could not keep, and those that made it repair. */

import { magnitude } from "../../math/complex.js";
import type { FeederAnswer, GridAnswer } from "../../native/protocol/ac.js";
import { listSome } from "../../network/expect.js";
import type { Study } from "../../network/study.js";
import type { GridValues } from "./grid-problem.js";
import { complexAt } from "./grid-tables.js";
import type { LiveGrid } from "./live-grid.js";
import type { NamedFeeder } from "./named-feeder.js";

/** Half of what a check allows, in per unit. */
export const tolerancePu = 5e-7;
const namedAtMost = 5;
/** An interior point stays this near a limit that holds it. */
const atLimitPu = 1e-3;

export const figure = (value: number): string => String(Number(value.toPrecision(4)));

/** The first few, and how many more there are. */
export function someOf<Item>(items: Item[], text: (item: Item) => string = String): string {
  // Of thousands, only those that are named need their words.
  return listSome(
    items.map((item, k) => (k <= namedAtMost ? text(item) : "")),
    namedAtMost,
  );
}

export function feederShortfall(study: Study, feeder: number, packed: NamedFeeder, answer: FeederAnswer): string {
  const [low, high] = study.feederVoltage ?? [0, 0];
  const places = Array.from(answer.exceeded, (number, k) => {
    const limit = packed.limit(number);
    const excess = answer.excesses[k];
    if ("element" in limit) return `${limit.element} at ${figure(100 * (1 + excess))}% of its rating`;
    return `node ${limit.node} at ${Number((limit.side ? high + excess : low - excess).toFixed(6))} pu`;
  });
  return `feeder ${study.feeders[feeder].name} cannot be held within its limits: ${someOf([...new Set(places)])}`;
}

/** `buses` are as the problem numbers them. */
export function gridShortfall(
  { grid }: Study,
  live: LiveGrid,
  answer: GridAnswer,
  buses: number[],
  causes: string[],
): string {
  const amount = (pu: number, unit: string) =>
    `${figure(Math.abs(pu) * grid.baseMva)} ${unit} ${pu > 0 ? "short" : "over"}`;
  const places = buses
    .map((i) => ({ id: grid.buses[live.buses[i]].id, missed: complexAt(answer.mismatches, i) }))
    .sort((a, b) => magnitude(b.missed) - magnitude(a.missed))
    .map(
      ({ id, missed: { re, im } }) =>
        `bus ${id} is ${Math.abs(re) > Math.abs(im) ? amount(re, "MW") : amount(im, "Mvar")}`,
    );
  return `the grid cannot be balanced within its limits: ${[someOf(places), ...causes].join("; ")}`;
}

export function feederCause(study: Study, feeder: number, packed: NamedFeeder, answer: FeederAnswer): string {
  const limit = packed.limit(answer.dearestLimit);
  const what =
    "element" in limit
      ? `${limit.element} is at its rating`
      : `node ${limit.node} is at its ${limit.side ? "upper" : "lower"} voltage limit`;
  return `in feeder ${study.feeders[feeder].name}, ${what}`;
}

/** The grid's limits that cost more than `leastPrice` for a per unit. */
export function gridCauses(
  { grid }: Study,
  live: LiveGrid,
  answer: GridAnswer,
  values: GridValues,
  leastPrice: number,
): string[] {
  const dear = (prices: Float64Array, sign: number): number[] =>
    [...prices.keys()].filter((k) => sign * prices[k] > leastPrice).sort((a, b) => sign * (prices[b] - prices[a]));
  const buses = (sign: number) => dear(answer.voltagePrices, sign).map((i) => grid.buses[live.buses[i]].id);
  const branches = (prices: Float64Array) => dear(prices, 1).map((k) => live.branches[k] + 1);
  // A generator is held at a limit where its bus's price is far from its cost.
  const generators = (part: "re" | "im", sign: number): number[] =>
    live.generators
      .filter((g) => {
        const unit = grid.generators[g];
        const { pMw, qMvar } = values.generators[g];
        const [low, value, high] =
          part === "re" ? [unit.pMinMw, pMw, unit.pMaxMw] : [unit.qMinMvar, qMvar, unit.qMaxMvar];
        const roomPu = (sign > 0 ? high - value : value - low) / grid.baseMva;
        return roomPu < atLimitPu && sign * complexAt(answer.prices, live.indexOf(unit.bus))[part] > leastPrice;
      })
      .map((g) => g + 1);
  const say = (items: number[], one: string, many: string, limit: string): string[] => {
    if (items.length === 0) return [];
    return [
      items.length === 1 ? `${one} ${items[0]} is at its ${limit}` : `${many} ${someOf(items)} are at their ${limit}s`,
    ];
  };
  return [
    ...say(branches(answer.ratingPrices), "branch", "branches", "rating"),
    ...say(branches(answer.anglePrices), "branch", "branches", "angle limit"),
    ...say(generators("re", 1), "generator", "generators", "maximum output"),
    ...say(generators("re", -1), "generator", "generators", "minimum output"),
    ...say(generators("im", 1), "generator", "generators", "upper reactive limit"),
    ...say(generators("im", -1), "generator", "generators", "lower reactive limit"),
    ...say(buses(1), "bus", "buses", "lower voltage limit"),
    ...say(buses(-1), "bus", "buses", "upper voltage limit"),
  ];
}
