import { constants, isUtf8 } from "node:buffer";
import { z } from "zod";
import { FirebreakError } from "../../errors.js";
import type { Plan } from "../../plan/plan.js";
import { refuseAbove } from "../limits.js";
import { decodeText, readBytes } from "../text.js";
import { planSchema } from "./schema.js";
import { periodsStart, planEnd } from "./write.js";

/** Reads a `plan.json` and checks its shape. */
export function readPlan(file: string): Plan {
  const data = parse(file);
  const issue = planSchema.safeParse(data).error?.issues[0];
  if (issue === undefined) return data as Plan;
  const place = issue.path.length > 0 ? `${z.core.toDotPath(issue.path)}: ` : "";
  throw new FirebreakError("invalid-input", `not a version 1 plan: ${place}${issue.message}`, { file });
}

/** A plan may be larger than any input: whatever could be written must be readable. */
function parse(file: string): unknown {
  const bytes = readBytes(file, undefined, constants.MAX_LENGTH);
  const byLines = parseByLines(bytes);
  if (byLines) return byLines;
  refuseAbove(constants.MAX_STRING_LENGTH, bytes.length, "bytes for a plan that is not laid out as it was written", {
    file,
  });
  const { text } = decodeText(bytes, file);
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new FirebreakError("syntax", `not valid JSON: ${(cause as Error).message}`, { file, cause });
  }
}

/** One period at a time, since a state's plan is longer than a string can be. Gives nothing for any other layout. */
function parseByLines(bytes: Buffer): unknown {
  const start = bytes.indexOf(`\n${periodsStart}\n`);
  const end = bytes.length - planEnd.length;
  if (start < 0 || !isUtf8(bytes) || bytes.toString("utf8", end) !== planEnd) return undefined;
  try {
    const periods: unknown[] = [];
    for (let from = start + periodsStart.length + 2; from < end; ) {
      const to = bytes.indexOf("\n", from);
      if (to < end && bytes.toString("utf8", to - 1, to) !== ",") return undefined;
      periods.push(JSON.parse(bytes.toString("utf8", from, to < end ? to - 1 : to)));
      from = to + 1;
    }
    return { ...JSON.parse(`${bytes.toString("utf8", 0, start)}"periods": []}`), periods };
  } catch {
    return undefined;
  }
}
