import { type ErrorCode, FirebreakError } from "../../errors.js";

export interface Place {
  file: string;
  line: number;
}

/** A fault in a script, thrown where its place is not at hand. `located` adds that. */
export class Problem extends Error {
  constructor(
    reason: string,
    readonly code: ErrorCode = "invalid-input",
  ) {
    super(reason);
  }
}

export const unsupported = (what: string): Problem => new Problem(`${what} is not supported`, "unsupported");

/** Turns a `Problem` into the library's error, and passes anything else through. */
export function located(error: unknown, { file, line }: Place, subject = ""): unknown {
  if (!(error instanceof Problem)) return error;
  return new FirebreakError(error.code, subject ? `${subject}: ${error.message}` : error.message, { file, line });
}

/** Text from a file, made safe and short enough for a message. */
export const quote = (text: string): string => JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}...` : text);
