import { type ErrorCode, FirebreakError } from "../errors.js";
import type { Payload } from "../native/payload.js";

/** From the pool to a child. `open` comes with the first run of a model that the child is given. */
export type Order =
  | { type: "run"; model: number; open?: { kind: string; data: Payload }; operation: string; request: Payload }
  | { type: "dispose"; model: number };

/** A child's answer to a run. */
export type Answer = { response: Payload } | { code: ErrorCode; message: string };

export function describeFault(error: unknown): { code: ErrorCode; message: string } {
  return error instanceof FirebreakError
    ? { code: error.code, message: error.message }
    : { code: "solver", message: String(error) };
}
