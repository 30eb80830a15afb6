import { z } from "zod";
import type { ErrorPlace } from "../../errors.js";
import { listSome } from "../../network/expect.js";
import { JsonFile } from "../json.js";

const boundarySchema = z.array(
  z.object({
    transmission_boundary: z.union([z.int(), z.string().trim().regex(/^\d+$/, "a bus number")]),
    distribution_boundary: z.string().trim(),
  }),
);

export interface Boundary {
  bus: number;
  place: ErrorPlace;
}

/**
 * Each feeder's bus from a PowerModelsITD boundary file, where it has one. An entry names a feeder by its name in the
 * study or by its OpenDSS circuit. Copies of one circuit take their entries in order, or as `circuit_N` for the Nth feeder.
 */
export function readBoundaries(
  file: string,
  feeders: { name: string; circuit: string }[],
  from?: ErrorPlace,
): (Boundary | undefined)[] {
  const json = new JsonFile(file, from);
  const found = feeders.map((): Boundary | undefined => undefined);
  for (const [index, entry] of json.parse(boundarySchema).entries()) {
    const fail = (reason: string) =>
      json.error([index, "distribution_boundary"], `"${entry.distribution_boundary}" ${reason}`);
    const parts = /^(?:(.+)\.)?(?:voltage_source\.)source$/.exec(entry.distribution_boundary.toLowerCase());
    if (!parts) throw fail("is not a circuit's source; write CIRCUIT.voltage_source.source");
    const name = parts[1];
    if (name === undefined && feeders.length !== 1) throw fail("does not say which circuit it belongs to");
    const named = feeders.flatMap(({ circuit, name: own }, k) =>
      name === undefined || [circuit, own.toLowerCase(), `${circuit}_${k + 1}`].includes(name) ? [k] : [],
    );
    if (named.length === 0)
      throw fail(`names none of the study's circuits: ${listSome(feeders.map(({ circuit }) => circuit))}`);
    const free = named.find((k) => !found[k]);
    if (free === undefined) throw fail("is given a second boundary");
    found[free] = { bus: Number(entry.transmission_boundary), place: json.place(index, "transmission_boundary") };
  }
  return found;
}
