import { sum } from "../../../math/arrays.js";
import type { ReportArea, ReportData, ReportFeeder, ReportFeederPeriod, ReportPeriod } from "../../data.js";
import { button, element, figure, table } from "../dom.js";
import { amount, fixed, percent, power, shortened } from "../format.js";
import { isDead, SectionView } from "../sections.js";

export interface PanelActions {
  openFeeder(feeder: number): void;
  /** Zooms the map to these buses of the network that it shows. */
  focus(buses: number[]): void;
}

/** Long lists are cut here; the CSV tables have all of them. */
const mostRows = 100;

function facts(entries: [string, Node | string][]): HTMLElement {
  return element("dl", {}, ...entries.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]));
}

function list<Item>(header: string[], items: Item[], row: (item: Item) => (Node | string)[]): Node[] {
  if (items.length === 0) return [];
  const shown = table(header, items.slice(0, mostRows).map(row));
  const more = items.length - mostRows;
  return more > 0 ? [shown, element("p", { class: "aside" }, `and ${fixed(more, 0)} more`)] : [shown];
}

export function acBadge({ ac }: ReportPeriod): HTMLElement {
  return element("span", { class: `badge ${ac?.status ?? ""}` }, ac?.status ?? "not run");
}

function sectionFacts(views: SectionView[]): [string, Node][] {
  const counts: [string, string, (view: SectionView) => number][] = [
    ["Sections dead", "deadSections", (view) => view.deadSections],
    ["Switches opened", "opened", (view) => view.opened.length],
    ["Ties closed", "closedTies", (view) => view.closedTies.length],
    ["Microgrids", "microgrids", (view) => view.microgrids.length],
  ];
  return views.length === 0 ? [] : counts.map(([label, name, of]) => [label, figure(name, fixed(sum(views, of), 0))]);
}

function customerFacts(feeders: ReportFeederPeriod[]): [string, string][] {
  return feeders.length > 0
    ? [["Customers out", fixed(Math.ceil(sum(feeders, ({ customersOut }) => customersOut) - 1e-6), 0)]]
    : [];
}

function sectionLists({ names, batteries }: ReportFeeder, view: SectionView, actions: PanelActions): Node[] {
  const find = (text: string, buses: () => number[]): Node =>
    button(shortened(text), `Find ${text} on the map`, () => actions.focus(buses()), "link");
  const opened = view.opened;
  const behind = (area: ReportArea): string =>
    opened.find(({ ends }) => view.areaAt(ends[1]) === area)?.name ??
    opened.find(({ ends }) => view.areaAt(ends[0]) === area)?.name ??
    `bus ${names[view.busesIn(area)[0]]}`;
  const swatch = (area: ReportArea): Node => element("span", { style: `color: ${view.colourOf(area)}` }, "▲ ");
  return [
    ...list(["Microgrid", "Load"], view.microgrids, (area) => [
      element(
        "span",
        {},
        swatch(area),
        find(batteries[area.supply].name ?? "", () => view.busesIn(area)),
      ),
      power(area.demandKw),
    ]),
    ...list(["Tie closed"], view.closedTies, ({ name, ends }) => [find(name, () => ends)]),
    ...list(["Dead behind", "Load", "Risk"], view.outages, (area) => [
      find(behind(area), () => view.busesIn(area)),
      power(area.demandKw),
      amount(area.risk),
    ]),
  ];
}

/** The figures of one period, beside the map of the grid. */
export function gridPanel(data: ReportData, period: ReportPeriod, actions: PanelActions): Node[] {
  const byRisk = period.linesOff.toSorted((a, b) => period.branchRisk[b - 1] - period.branchRisk[a - 1]);
  const views = data.feeders.flatMap((feeder, f) =>
    feeder.sections ? new SectionView(feeder, period.feeders[f]) : [],
  );
  const { worst, redispatched } = period.exposure;
  const branchCells = (row: number): [Node, string] => {
    const { from, to, label } = data.branches[row - 1];
    return [button(String(row), "Find on the map", () => actions.focus([from, to]), "link"), label];
  };
  return [
    facts([
      ["Lines off", figure("linesOff", fixed(period.linesOff.length, 0))],
      ...sectionFacts(views),
      ["Risk left", percent(period.riskAllOn > 0 ? period.risk / period.riskAllOn : 0, 1)],
      ["Demand", amount(period.demandMw, "MW")],
      ["Shed", figure("shedMw", `${fixed(period.shedMw, 3)} MW`)],
      ...customerFacts(period.feeders),
      ["AC power flow", acBadge(period)],
    ]),
    ...list(
      ["Worst trips", "Buses", redispatched ? "Sheds MW" : "Cuts off MW"],
      [...worst.entries()],
      ([rank, { branch, mw }]) => {
        const [find, buses] = branchCells(branch);
        return [element("span", {}, element("span", { class: "rank" }, String(rank + 1)), find), buses, amount(mw)];
      },
    ),
    ...list(["Feeder", "Draws MW", "Sheds MW"], [...data.feeders.entries()], ([f, { name }]) => [
      button(name, "Open this feeder", () => actions.openFeeder(f), "link"),
      fixed(period.feeders[f].pMw, 2),
      fixed(period.feeders[f].shedMw, 3),
    ]),
    ...list(["Branch off", "Buses", "Risk"], byRisk, (row) => [
      ...branchCells(row),
      amount(period.branchRisk[row - 1]),
    ]),
  ];
}

/** The same, beside the map of a feeder. */
export function feederPanel(data: ReportData, period: ReportPeriod, f: number, actions: PanelActions): Node[] {
  const { names, batteries } = data.feeders[f];
  const { pMw, shedMw, storedKwh, shed, taps, topology } = period.feeders[f];
  const view = new SectionView(data.feeders[f], period.feeders[f]);
  const riskLeft = topology?.riskAllOn ? 1 - sum(view.outages, ({ risk }) => risk) / topology.riskAllOn : null;
  const capacityKwh = sum(batteries.map(({ kwh }) => kwh));
  const bySize = shed.filter(([bus]) => !isDead(view.areaAt(bus))).toSorted((a, b) => b[1] - a[1]);
  return [
    facts([
      ["Buses", fixed(names.length, 0)],
      ["Draws", figure("feederMw", `${fixed(pMw, 3)} MW`)],
      ["Shed", `${fixed(shedMw, 3)} MW`],
      ...customerFacts([period.feeders[f]]),
      ...(riskLeft === null ? [] : [["Risk left", percent(Math.max(riskLeft, 0), 1)] satisfies [string, string]]),
      ...sectionFacts(topology ? [view] : []),
      ["Batteries", fixed(batteries.length, 0)],
      [
        "Stored",
        capacityKwh < 10_000
          ? `${fixed(storedKwh, 0)} of ${fixed(capacityKwh, 0)} kWh`
          : `${fixed(storedKwh / 1000, 1)} of ${fixed(capacityKwh / 1000, 1)} MWh`,
      ],
    ]),
    ...sectionLists(data.feeders[f], view, actions),
    ...list(["Regulator", "Tap"], Object.entries(taps), ([name, tap]) => [name, fixed(tap, 4)]),
    ...list(["Bus", "Sheds", "Served"], bySize, ([bus, kw, served]) => [
      button(names[bus], "Find on the map", () => actions.focus([bus]), "link"),
      power(kw),
      percent(served, 0),
    ]),
  ];
}
