import { constants } from "node:buffer";
import { z } from "zod";
import { FirebreakError } from "../../errors.js";
import type { Plan } from "../../plan/plan.js";
import { readText } from "../text.js";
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
  // A plan may be larger than any input: whatever could be written must be readable.
  const text = readText(file, undefined, constants.MAX_STRING_LENGTH);
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new FirebreakError("syntax", `not valid JSON: ${(cause as Error).message}`, { file, cause });
  }
}
