import { scaleLinear, scaleSqrt } from "d3-scale";
import type { ReportData, ReportFeeder } from "../data.js";
import { chargeRamp, colours, type Drawing, type Mark, type Scene, type Stroke } from "./drawing.js";
import { amount, largest, percent, power } from "./format.js";
import { completeLayout, type Position, project, treeLayout } from "./layout.js";
import { lineKey, markKey, rampKey } from "./legend.js";

/** One feeder: its lines, the buses that shed, and each battery's charge. */
export function feederScene(data: ReportData, f: number): Scene {
  const feeder = data.feeders[f];
  const { names, links, batteries, source } = feeder;
  const { places, geographic } = placesOf(feeder);
  const mapped = completeLayout(places, links);

  const size = names.length > 1000 ? 0.6 : names.length > 150 ? 1 : 1.7;
  const mostShedKw = largest(data.periods.map((period) => largest(period.feeders[f].shed.map(([, kw]) => kw))));
  const shedRadius = scaleSqrt([0, mostShedKw || 1], [4 * size, 14 * size]);
  const chargeColour = scaleLinear([0, 50, 100], chargeRamp);

  const draw = (t: number): Drawing => {
    const period = data.periods[t];
    const { shed, charge, pMw } = period.feeders[f];
    const dead = period.deadBuses.includes(feeder.bus);
    const describe = (bus: number) => (): string[] => [
      `Bus ${names[bus]}`,
      ...shed
        .filter(([at]) => at === bus)
        .map(([, kw, served]) => `Sheds ${power(kw)}; ${percent(served, 1)} is served`),
      ...batteries.flatMap(({ bus: at, kwh }, b) =>
        at === bus ? `Battery of ${amount(kwh, "kWh")}, ${charge[b]}% full` : [],
      ),
    ];
    const strokes = links.map(([from, to, phases]): Stroke => {
      const colour = dead ? colours.unused : phases >= 3 ? "#52606d" : "#9aa5b1";
      return { from, to, colour, width: Math.max(size, 0.8) * (phases >= 3 ? 1.7 : 1) };
    });
    const marks: Mark[] = [
      ...names.map((_, bus): Mark => {
        return { bus, shape: "circle", radius: size > 1 ? 2.5 : 0, fill: colours.wire, describe: describe(bus) };
      }),
      ...batteries.map(({ bus }, b): Mark => {
        const look = { radius: 4 * size, fill: chargeColour(charge[b]), outline: colours.feeder };
        return { bus, shape: "diamond", ...look, describe: describe(bus) };
      }),
      ...shed.map(([bus, kw]): Mark => {
        const look = { radius: shedRadius(kw), fill: colours.shed, outline: colours.shedOutline };
        return { bus, shape: "circle", ...look, describe: describe(bus) };
      }),
      {
        bus: source,
        shape: "square",
        radius: 6,
        fill: dead ? "#fff" : colours.ink,
        outline: dead ? colours.ink : "#fff",
        label: `Grid bus ${data.buses[feeder.bus].id}`,
        describe: () => [`Bus ${names[source]}`, dead ? "Cut off" : `Draws ${amount(pMw, "MW")} from the grid`],
      },
    ];
    return { strokes, marks };
  };

  const legend = [
    lineKey("Three phases", "#52606d", "3px solid"),
    lineKey("One or two", "#9aa5b1", "1.5px solid"),
    mostShedKw > 0 && markKey(`Load shed, up to ${power(mostShedKw)}`, "circle", colours.shed, colours.shedOutline),
    batteries.length > 0 && markKey("Battery", "diamond", chargeRamp[1], colours.feeder),
    batteries.length > 0 && rampKey("Charge", chargeRamp, "0", "100%"),
  ];
  return {
    mapped,
    geographic,
    schematic: () => treeLayout(names.length, links, source),
    legend: legend.filter((key) => key !== false),
    draw,
  };
}

/** OpenDSS coordinates have no unit. They are taken for degrees when they span under two, well away from the origin. */
function placesOf({ x, y }: ReportFeeder): { places: (Position | undefined)[]; geographic: boolean } {
  let places = x.map((east, bus) => (east === null || y[bus] === null ? undefined : { x: east, y: y[bus] }));
  const known = places.filter((place) => place !== undefined).filter((place) => place.x !== 0 || place.y !== 0);
  const geographic =
    known.length > 0 &&
    Math.hypot(known[0].x, known[0].y) > 5 &&
    known.every((place) => Math.abs(place.x) <= 180 && Math.abs(place.y) <= 90) &&
    known.every((place) => Math.hypot(place.x - known[0].x, place.y - known[0].y) < 2);
  // Files put a bus whose place is not known at 0, 0, which would shrink the rest to a dot.
  const reach = largest(known.map((place) => Math.hypot(place.x - known[0].x, place.y - known[0].y)));
  if (known.length > 1 && Math.hypot(known[0].x, known[0].y) > 10 * reach) {
    places = places.map((place) => (place?.x === 0 && place.y === 0 ? undefined : place));
  }
  return { places: geographic ? project(places) : places.map((at) => at && { x: at.x, y: -at.y }), geographic };
}
