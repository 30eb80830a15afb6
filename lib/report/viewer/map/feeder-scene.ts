import { scaleLinear, scaleSqrt } from "d3-scale";
import type { ReportData, ReportFeeder, ReportShed } from "../../data.js";
import { amount, largest, percent, power } from "../format.js";
import { lineKey, markKey, rampKey } from "../legend.js";
import { deadColour, isDead, microgridColour, SectionView, type Switch, tieColour } from "../sections.js";
import { chargeRamp, colours, type Drawing, type Mark, type Scene, type Stroke } from "./drawing.js";
import { completeLayout, type Position, project, treeLayout } from "./layout.js";

const [trunkColour, lateralColour] = ["#52606d", "#9aa5b1"];
/** More batteries than this would hide the sections' colours, and are drawn only once the map is zoomed. */
const mostBatteriesDrawn = 30;
const zoomForBatteries = 4;

/** One feeder: its lines and switches, what feeds each section, the buses that shed, and each battery's charge. */
export function feederScene(data: ReportData, f: number): Scene {
  const feeder = data.feeders[f];
  const { names, links, batteries, source, sections } = feeder;
  const { places, geographic } = placesOf(feeder);
  const ties = new Set(sections?.switches.flatMap(({ link, tie }) => (tie ? link : [])));
  const asFiled = links.filter((_, link) => !ties.has(link));
  const mapped = completeLayout(places, asFiled);

  const size = names.length > 1000 ? 0.6 : names.length > 150 ? 1 : 1.7;
  const views = data.periods.map((period) => new SectionView(feeder, period.feeders[f]));
  const dimmed = (t: number): ReportShed[] =>
    data.periods[t].feeders[f].shed.filter(([bus]) => !isDead(views[t].areaAt(bus)));
  const mostShedKw = largest(views.map((_, t) => largest(dimmed(t).map(([, kw]) => kw))));
  const shedRadius = scaleSqrt([0, mostShedKw || 1], [4 * size, 14 * size]);
  const chargeColour = scaleLinear([0, 50, 100], chargeRamp);
  const crowded = sections !== undefined && batteries.length > mostBatteriesDrawn;

  const draw = (t: number): Drawing => {
    const [period, view] = [data.periods[t], views[t]];
    const { shed, charge, pMw } = period.feeders[f];
    const dead = period.deadBuses.includes(feeder.bus);
    const describe = (bus: number) => (): string[] => [
      `Bus ${names[bus]}`,
      ...view.describe(bus),
      ...shed
        .filter(([at]) => at === bus)
        .map(([, kw, served]) => `Sheds ${power(kw)}; ${percent(served, 1)} is served`),
      ...batteries.flatMap(({ bus: at, kwh }, b) =>
        at === bus ? `Battery of ${amount(kwh, "kWh")}, ${charge[b]}% full` : [],
      ),
    ];
    const colourAt = (bus: number, otherwise: string): string => {
      const area = view.areaAt(bus);
      return area ? view.colourOf(area) : dead || sections?.ofBus[bus] === -1 ? colours.unused : otherwise;
    };
    const strokes = links.map(([from, to, phases]): Stroke => {
      const area = view.areaAt(from);
      const width = Math.max(size, 0.8) * (phases >= 3 ? 1.7 : 1) * (area ? 1.5 : 1);
      return {
        from,
        to,
        colour: colourAt(from, phases >= 3 ? trunkColour : lateralColour),
        width,
        dashed: isDead(area),
      };
    });
    for (const one of view.switches) Object.assign(strokes[one.link], switchLook(one, names));
    const marks: Mark[] = [
      ...names.map((_, bus): Mark => {
        return {
          bus,
          shape: "circle",
          radius: size > 1 ? 2.5 : 0,
          fill: colourAt(bus, colours.wire),
          describe: describe(bus),
        };
      }),
      ...batteries.map(({ bus, name }, b): Mark => {
        const look = { radius: 4 * size, fill: chargeColour(charge[b]), outline: colours.feeder };
        return {
          bus,
          shape: "diamond",
          ...look,
          describe: describe(bus),
          ...(crowded && !name && { fromZoom: zoomForBatteries }),
        };
      }),
      ...dimmed(t).map(([bus, kw]): Mark => {
        const look = { radius: shedRadius(kw), fill: colours.shed, outline: colours.shedOutline };
        return { bus, shape: "circle", ...look, describe: describe(bus) };
      }),
      ...view.microgrids.map((area): Mark => {
        const { bus } = batteries[area.supply];
        const look = { radius: 8, fill: view.colourOf(area), outline: "#fff" };
        return {
          bus,
          shape: "triangle",
          ...look,
          label: `Microgrid, ${power(area.demandKw)}`,
          describe: describe(bus),
        };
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

  const [microgrid] = views.flatMap(({ microgrids }) => microgrids);
  const legend = [
    lineKey(sections ? "Live, three phases" : "Three phases", trunkColour, "3px solid"),
    lineKey("One or two", lateralColour, "1.5px solid"),
    sections !== undefined && lineKey("Dead", deadColour, "3px dashed"),
    sections !== undefined && lineKey("Switch opened", lateralColour, "2px dashed", "✕"),
    ties.size > 0 && lineKey("Tie closed", tieColour, "2px solid", "◉"),
    ties.size > 0 && lineKey("Tie open", lateralColour, "1.5px dashed"),
    microgrid !== undefined &&
      markKey("Microgrid, each in its source's colour", "triangle", microgridColour(feeder, microgrid.supply)),
    mostShedKw > 0 && markKey(`Load shed, up to ${power(mostShedKw)}`, "circle", colours.shed, colours.shedOutline),
    batteries.length > 0 &&
      markKey(crowded ? "Battery (zoom in for all)" : "Battery", "diamond", chargeRamp[1], colours.feeder),
    batteries.length > 0 && rampKey("Charge", chargeRamp, "0", "100%"),
  ];
  return {
    mapped,
    geographic,
    schematic: () => treeLayout(names.length, asFiled, source),
    legend: legend.filter((key) => key !== false),
    draw,
  };
}

function switchLook({ name, open, tie, ends }: Switch, names: string[]): Partial<Stroke> {
  const state = `${open ? "Open" : "Closed"}${open === tie ? ", as is normal" : ""}`;
  const describe = (): string[] => [
    `${tie ? "Tie" : "Switch"} ${name}`,
    ends.map((bus) => names[bus]).join(" to "),
    state,
  ];
  if (open)
    return { describe, colour: lateralColour, dashed: true, ...(tie ? { width: 1 } : { width: 2, crossed: true }) };
  return { describe, ...(tie && { colour: tieColour, width: 2, ringed: true }) };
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
