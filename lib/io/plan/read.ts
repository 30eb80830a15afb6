import { readFileSync } from "node:fs";
import { z } from "zod";
import { FirebreakError } from "../../errors.js";
import type { Plan } from "../../plan/plan.js";
import { planSchema } from "./schema.js";

/** Reads a `plan.json` and checks its shape. */
export function readPlan(file: string): Plan {
  const data = parse(file);
  const issue = planSchema.safeParse(data).error?.issues[0];
  if (issue === undefined) return data as Plan;
  const place = issue.path.length > 0 ? `${z.core.toDotPath(issue.path)}: ` : "";
  throw new FirebreakError("invalid-input", `not a version 1 plan: ${place}${issue.message}`, { file });
}

function parse(file: string): unknown {
  let text: string;
  try {
    text = readFileSync(file, "utf8");
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (code === "ENOENT") throw new FirebreakError("file-not-found", "no such file", { file, cause });
    throw new FirebreakError("io", `cannot be read: ${message}`, { file, cause });
  }
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch (cause) {
    throw new FirebreakError("syntax", `not valid JSON: ${(cause as Error).message}`, { file, cause });
  }
}
