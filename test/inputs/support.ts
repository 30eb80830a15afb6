import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { FirebreakError } from "../../lib/errors.js";
import { repoPath, tempFolder } from "../support/index.js";

/** The error that an action throws or rejects with, which must be the library's own. */
export async function refusal(action: () => unknown): Promise<FirebreakError> {
  const error = await Promise.resolve()
    .then(action)
    .then(
      () => "nothing was refused",
      (thrown) => thrown,
    );
  expect(error).toBeInstanceOf(FirebreakError);
  return error;
}

export function tempFile(name: string, content: string | Uint8Array): string {
  return join(tempFolder({ [name]: content }), name);
}

const tinyFolder = repoPath("cases/tiny-0");
/** 9 buses, 14 branches (the 12th out of service), feeders north and south at buses 17 and 44, and 3 periods. */
export const tinyFiles = Object.fromEntries(
  readdirSync(tinyFolder).map((name) => [name, readFileSync(join(tinyFolder, name), "utf8")]),
);

/** A copy of that study with some keys and files replaced. Gives its study file. */
export function tinyStudy(keys: object = {}, files: Record<string, string | Uint8Array> = {}): string {
  const study = JSON.stringify({ ...JSON.parse(tinyFiles["study.json"]), ...keys }, null, 2);
  return join(tempFolder({ ...tinyFiles, "study.json": study, ...files }), "study.json");
}

export const threeBuses = `function mpc = three
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0 0 0 0 1 1.02 0 20 1 1.1 0.9;
  2 1 50 10 1 -2 1 1 -3 20 1 1.05 0.95;
  7 1 30 5 0 0 1 1 0 20 1 1.05 0.95;
];
mpc.gen = [1 40 5 60 -50 1.02 100 1 200 10];
mpc.branch = [
  1 2 0.01 0.1 0.02 90 0 0 0 0 1 -30 20;
  2 7 0.02 0.2 0 0 0 0 0.98 5 1 0 0;
];
mpc.gencost = [2 0 0 3 0.5 20 7];
`;

interface RawParts {
  loads?: string;
  shunts?: string;
  generators?: string;
  lines?: string;
  transformers?: string;
  twoTerminal?: string;
  voltageSource?: string;
  corrections?: string;
  multiTerminal?: string;
  facts?: string;
  switchedShunts?: string;
}

/** A RAW file on 100 MVA with buses 1, 2 and 3 at 230, 115 and 13.8 kV. */
export function rawFile(parts: RawParts): string {
  const buses = "1,'HIGH, /A',230,3\n2,'MID',115,1,1,1,1,0.98,-2,1.05,0.95\n3,'LOW',13.8";
  const sections = [
    buses,
    parts.loads,
    parts.shunts,
    parts.generators,
    parts.lines,
    parts.transformers,
    "",
    parts.twoTerminal,
    parts.voltageSource,
    parts.corrections,
    parts.multiTerminal,
    "",
    "",
    "",
    "",
    parts.facts,
    parts.switchedShunts,
    "",
    "",
  ];
  return `0, 100.0, 33, 0, 1, 60 / header\nfirst title\n\n${sections.map((records) => `${records ? `${records}\n` : ""}0 / end\n`).join("")}Q\n`;
}
