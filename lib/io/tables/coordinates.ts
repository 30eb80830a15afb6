import type { ErrorPlace } from "../../errors.js";
import { listSome, type Range, whole } from "../../network/expect.js";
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
}
