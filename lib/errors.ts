/** Stable codes: programs may branch on them. */
export type ErrorCode =
  | "file-not-found"
  | "syntax"
  | "unsupported"
  | "invalid-input"
  | "limit-exceeded"
  | "usage"
  | "io"
  | "addon-unavailable"
  | "solver"
  | "cluster"
  | "checkpoint-mismatch";

export interface ErrorPlace {
  file?: string | undefined;
  /** From 1. */
  line?: number | undefined;
  cause?: unknown;
}

/** The one error that the library throws. Its message starts with `file:line: ` where those apply. */
export class FirebreakError extends Error {
  override readonly name = "FirebreakError";
  readonly code: ErrorCode;
  readonly file: string | undefined;
  readonly line: number | undefined;

  constructor(code: ErrorCode, reason: string, { file, line, cause }: ErrorPlace = {}) {
    const place = file === undefined ? "" : `${file}${line === undefined ? "" : `:${line}`}: `;
    super(place + reason, cause === undefined ? undefined : { cause });
    this.code = code;
    this.file = file;
    this.line = line;
  }
}
