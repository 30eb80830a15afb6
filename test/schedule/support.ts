import { join } from "node:path";
import { loadStudy, type Plan } from "../../lib/index.js";
import { tempFolder } from "../support/index.js";

export interface Pair {
  keys?: object;
  /** By line, its risk in each period, and its rating. */
  risk?: number[][];
  ratings?: number[];
  /** A load at bus 1, and the least and most of a generator in the town. */
  homeMw?: number;
  local?: [number, number];
  files?: Record<string, string>;
}

/**
 * A generator, and a town of 80 MW at the end of lines side by side, of which one must be on. The objective is half the
 * risk, and half the MW shed. Without limits the lines take turns, for a risk of 10 and 7 switchings.
 */
export function pairFile({ keys, ratings = [100, 100], homeMw = 0, local, files, ...given }: Pair = {}): string {
  const {
    risk = [
      [1, 9, 1, 9],
      [4, 4, 4, 4],
    ],
  } = given;
  const grid = `function mpc = pair
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 ${homeMw} 0 0 0 1 1 0 115 1 1.05 0.95; 2 1 80 0 0 0 1 1 0 115 1 1.05 0.95];
mpc.gen = [1 0 0 100 -100 1 100 1 400 0${local ? `; 2 0 0 50 -50 1 100 1 ${local[1]} ${local[0]}` : ""}];
mpc.branch = [${ratings.map((rating) => `1 2 0.001 0.05 0 ${rating} 0 0 0 0 1 -30 30`).join("; ")}];
mpc.gencost = [2 0 0 2 30 0${local ? "; 2 0 0 2 40 0" : ""}];
`;
  const table = [["branch", ...risk[0].map((_, t) => t + 1)], ...risk.map((row, k) => [k + 1, ...row])].join("\n");
  const study = { version: 1, transmission: "grid.m", risk: "risk.csv", periods: risk[0].length };
  const text = JSON.stringify({ ...study, model: { objective: "raw" }, ...keys }, null, 2);
  return join(tempFolder({ "study.json": text, "grid.m": grid, "risk.csv": table, ...files }), "study.json");
}

export const pair = (variation?: Pair) => loadStudy(pairFile(variation));

/** The lines that are on in each period, as in "A AB B". */
export const linesOn = ({ periods }: Plan): string =>
  periods.map(({ linesOff }) => ["A", "B"].filter((_, k) => !linesOff.includes(k + 1)).join("")).join(" ");
