import { BranchNames } from "../../network/branch-names.js";
import type { Grid } from "../../network/grid.js";
import type { JsonFile } from "../json.js";
import type { StudySettings } from "./schema.js";

const keys = ["linesOn", "linesOff", "initialLinesOff"] as const;

/** The study's lists of branches, each by its row. */
export function branchLists(
  json: JsonFile,
  settings: StudySettings,
  grid: Grid,
): Partial<Record<(typeof keys)[number], number[]>> {
  const names = new BranchNames(grid);
  const lists = keys.flatMap((key) => {
    const rows = settings[key]?.map((given, k) => {
      if (typeof given === "number") return given;
      const [from, to, circuit = ""] = Array.isArray(given) ? given : [given.from, given.to, given.circuit];
      const found = names.find(from, to, String(circuit));
      if (typeof found === "string") throw json.error([key, k], `${key}: ${found}`);
      return found;
    });
    return rows ? [[key, rows] as const] : [];
  });
  return Object.fromEntries(lists);
}
