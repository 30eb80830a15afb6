import { scaleSqrt } from "d3-scale";
import type { ReportData, ReportPeriod } from "../../data.js";
import { amount, fixed, largest, percent, power } from "../format.js";
import { lineKey, markKey, rampKey } from "../legend.js";
import { colours, type Mark, riskRamp, type Scene, type Stroke } from "./drawing.js";
import { completeLayout, type Link, meshLayout, project } from "./layout.js";

/** The transmission grid: lines by risk, what is off, what is shed, and where the feeders are. */
export function gridScene(data: ReportData): Scene {
  const { buses, branches, dcLines, periods } = data;
  const links = [...branches, ...dcLines].map(({ from, to }): Link => [from, to]);
  const places = buses.map(({ lat, lon }) => (lat === undefined || lon === undefined ? undefined : { x: lon, y: lat }));
  const mapped = completeLayout(project(places), links);

  // Scales are the same in every period, so that moving the slider shows real change.
  const mostRisk = largest(periods.map(({ branchRisk }) => largest(branchRisk))) || 1;
  const stops = riskRamp.map((_, i) => mostRisk * (i / (riskRamp.length - 1)) ** 2);
  const riskColour = scaleSqrt<string>().domain(stops).range(riskRamp);
  const mostShedKw = largest(periods.map((period) => largest([...shedByBus(data, period).values()])));
  const shedRadius = scaleSqrt([0, mostShedKw || 1], [4, 22]);
  // A circle has to show round a feeder's square.
  const feederBuses = new Set(data.feeders.map(({ bus }) => bus));
  const size = buses.length > 2000 ? 0.5 : buses.length > 300 ? 0.75 : buses.length > 60 ? 1 : 1.3;
  const topKv = largest(buses.map(({ kv }) => kv)) || 1;
  const offsets = parallelOffsets(links);

  const drawLines = (period: ReportPeriod): Stroke[] => {
    const off = new Set(period.linesOff);
    const lines = branches.map(({ from, to, inService }, k): Stroke => {
      const isOff = off.has(k + 1);
      return {
        from,
        to,
        offset: offsets[k] * size,
        colour: inService ? riskColour(period.branchRisk[k]) : colours.unused,
        width: inService ? size * (1.6 + (1.4 * Math.min(buses[from].kv, buses[to].kv)) / topKv) : 1,
        dashed: isOff || !inService,
        crossed: isOff,
        rank: period.exposure.worst.findIndex(({ branch }) => branch === k + 1) + 1,
        describe: () => describeBranch(data, period, k, isOff),
      };
    });
    const dc = dcLines.map(({ from, to }, d): Stroke => {
      const describe = (): string[] => [`DC line from bus ${buses[from].id} to ${buses[to].id}`];
      return { from, to, offset: offsets[branches.length + d], colour: colours.wire, width: 1.5, describe };
    });
    return [...dc, ...lines];
  };

  const drawBuses = (period: ReportPeriod): Mark[] => {
    const dead = new Set(period.deadBuses);
    const shed = shedByBus(data, period);
    const describe = (bus: number) => () => describeBus(data, period, bus, shed.get(bus));
    return [
      ...[...shed].map(([bus, kw]): Mark => {
        const look = {
          radius: shedRadius(kw) + (feederBuses.has(bus) ? 6 : 0),
          fill: colours.shed,
          outline: colours.shedOutline,
        };
        return { bus, shape: "circle", ...look, describe: describe(bus) };
      }),
      ...buses.map(({ generates }, bus): Mark => {
        const look = dead.has(bus) ? { fill: "#fff", outline: colours.ink } : { fill: "#52606d" };
        const radius = size * (generates ? 3.8 : dead.has(bus) ? 2.8 : 1.9);
        return { bus, shape: generates ? "triangle" : "circle", radius, ...look, describe: describe(bus) };
      }),
      ...data.feeders.map(({ name, bus }, feeder): Mark => {
        const { pMw, shedMw } = period.feeders[feeder];
        const look = dead.has(bus)
          ? { fill: "#fff", outline: colours.feeder }
          : { fill: colours.feeder, outline: "#fff" };
        const lines = (): string[] => [
          `Feeder ${name}, at bus ${buses[bus].id}`,
          dead.has(bus) ? "Cut off" : `Draws ${amount(pMw, "MW")}`,
          `Sheds ${power(1000 * shedMw)}`,
          "Click to open",
        ];
        return { bus, shape: "square", radius: 5.5, ...look, label: name, feeder, describe: lines };
      }),
    ];
  };

  const legend = [
    rampKey("Risk", riskRamp, "0", amount(mostRisk)),
    lineKey("Switched off", riskRamp[3], "2px dashed", "✕"),
    mostShedKw > 0 && markKey(`Load shed, up to ${power(mostShedKw)}`, "circle", colours.shed, colours.shedOutline),
    periods.some(({ exposure }) => exposure.costly > 0) &&
      lineKey("Worst single trips, numbered", colours.tripHalo, "9px solid"),
    markKey("Generator", "triangle", "#52606d"),
    data.feeders.length > 0 && markKey("Feeder", "square", colours.feeder),
    periods.some(({ deadBuses }) => deadBuses.length > 0) && markKey("Dead bus", "circle", "#fff", colours.ink),
    dcLines.length > 0 && lineKey("DC line", colours.wire, "2px solid"),
    branches.some(({ inService }) => !inService) && lineKey("Out of service", colours.unused, "2px dashed"),
  ];
  return {
    mapped,
    geographic: true,
    schematic: () => meshLayout(buses.length, links),
    legend: legend.filter((key) => key !== false),
    draw: (t) => ({ strokes: drawLines(periods[t]), marks: drawBuses(periods[t]) }),
  };
}

/** Kilowatts shed at each transmission bus, its feeders' included. */
function shedByBus({ feeders }: ReportData, period: ReportPeriod): Map<number, number> {
  const shed = new Map(period.shed.map(([bus, kw]) => [bus, kw]));
  for (const [f, { bus }] of feeders.entries()) {
    const { shedMw, sheds } = period.feeders[f];
    if (sheds) shed.set(bus, (shed.get(bus) ?? 0) + 1000 * shedMw);
  }
  return shed;
}

function parallelOffsets(links: Link[]): number[] {
  const groups = new Map<string, number[]>();
  for (const [k, [from, to]] of links.entries()) {
    const key = `${Math.min(from, to)} ${Math.max(from, to)}`;
    groups.set(key, [...(groups.get(key) ?? []), k]);
  }
  const offsets = links.map(() => 0);
  for (const group of groups.values()) {
    for (const [i, k] of group.entries()) {
      offsets[k] = 5 * (i - (group.length - 1) / 2) * Math.sign(links[k][1] - links[k][0]);
    }
  }
  return offsets;
}

function describeBranch({ branches }: ReportData, period: ReportPeriod, k: number, off: boolean): string[] {
  const { label, inService, rateMva } = branches[k];
  const trip = period.exposure.worst.find(({ branch }) => branch === k + 1);
  const rating = rateMva === null ? "" : `, rated ${amount(rateMva, "MVA")}`;
  const state = off ? "Switched off" : `Carries ${amount(Math.abs(period.branchMw[k]), "MW")}${rating}`;
  return [
    `Branch ${k + 1}, buses ${label}`,
    inService ? state : "Out of service",
    `Risk ${amount(period.branchRisk[k])}`,
    trip ? `If it trips, ${power(1000 * trip.mw)} is ${period.exposure.redispatched ? "shed" : "cut off"}` : "",
  ];
}

function describeBus({ buses }: ReportData, period: ReportPeriod, bus: number, shedKw: number | undefined): string[] {
  const { id, name, kv, generates } = buses[bus];
  const served = period.shed.find(([at]) => at === bus)?.[2];
  return [
    name ? `Bus ${id}, ${name}` : `Bus ${id}`,
    `${kv} kV, ${period.vPu[bus] > 0 ? `at ${fixed(period.vPu[bus], 3)} pu` : "dead"}`,
    generates ? `Generates ${amount(period.generationMw[bus], "MW")}` : "",
    shedKw === undefined ? "" : `Sheds ${power(shedKw)}`,
    served === undefined ? "" : `${percent(served, 1)} of its bulk load is served`,
  ];
}
