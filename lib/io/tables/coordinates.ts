import type { ErrorPlace } from "../../errors.js";
import { listSome, type Range, whole } from "../../network/expect.js";
import { distanceKm, hasPlace } from "../../network/geography.js";
import type { Grid } from "../../network/grid.js";
import { Table } from "./table.js";

export const busSynonyms = "busid busi busnumber busnum busno busnr";

const columns = {
  bus: { required: true, synonyms: busSynonyms, fallbacks: "id number node nodeid" },
  lat: { required: true, synonyms: "latitude", fallbacks: "y ycoord" },
  lon: { required: true, synonyms: "lng long longitude", fallbacks: "x xcoord" },
};
const latitude: Range = { holds: (x) => Math.abs(x) <= 90, description: "a latitude from -90 to 90 degrees" };
const longitude: Range = { holds: (x) => x >= -180 && x <= 360, description: "a longitude from -180 to 360 degrees" };

/** A cable or a series-compensated line has about 0.1, and an overhead line 0.3 or more. */
const leastOhmsPerKm = 0.02;
/** Buses are often placed only as well as their towns. */
const slackKm = 25;

/** Sets `lat` and `lon` on the grid's buses. The table may cover a larger case. */
export function readCoordinates(file: string, grid: Grid, warnings: string[], from?: ErrorPlace): void {
  const table = new Table(file, "coordinates", columns, warnings, from);
  const buses = new Map(grid.buses.map((bus) => [bus.id, bus]));
  const placed = new Set<number>();
  for (const row of table.rows) {
    const bus = buses.get(table.number(row, "bus", whole(0)));
    if (!bus || (table.text(row, "lat") === "" && table.text(row, "lon") === "")) continue;
    const lat = table.number(row, "lat", latitude);
    const east = table.number(row, "lon", longitude);
    const lon = east > 180 ? east - 360 : east;
    if (placed.has(bus.id) && (bus.lat !== lat || bus.lon !== lon)) {
      throw table.error(`bus ${bus.id} is given two different places`, row);
    }
    Object.assign(bus, { lat, lon });
    placed.add(bus.id);
  }
  if (placed.size === 0) throw table.error("the table has coordinates for none of the case's buses");
  const missing = [...buses.keys()].filter((id) => !placed.has(id));
  if (missing.length > 0) warnings.push(`${file}: no coordinates for bus ${listSome(missing)}`);
  const stretched = stretchedBranches(grid);
  if (stretched.length > 0)
    warnings.push(
      `${file}: branches are drawn far longer than their impedance allows, so check their buses' coordinates: ${listSome(stretched, 3)}`,
    );
}

/** The longest first. */
function stretchedBranches({ buses, branches, baseMva }: Grid): string[] {
  const byId = new Map(buses.map((bus) => [bus.id, bus]));
  const found = branches.flatMap(({ from, to, rPu, xPu, inService }, k) => {
    const [a, b] = [byId.get(from), byId.get(to)];
    if (!inService || !a || !b || !hasPlace(a) || !hasPlace(b) || !(a.baseKv > 0)) return [];
    const [km, ohms] = [distanceKm(a, b), (Math.hypot(rPu, xPu) * a.baseKv ** 2) / baseMva];
    const isTransformer = b.baseKv > 0 && Math.abs(b.baseKv / a.baseKv - 1) > 0.2;
    const text = `branch ${k + 1} (${from}-${to}) is ${isTransformer ? "a transformer" : `${Number(ohms.toPrecision(2))} ohm`}`;
    return km > slackKm + (isTransformer ? slackKm : ohms / leastOhmsPerKm) ? { km, text } : [];
  });
  return found.sort((a, b) => b.km - a.km).map(({ km, text }) => `${text} and ${km.toFixed(0)} km`);
}
