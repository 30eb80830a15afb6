import type { Progress } from "../options.js";

/** The part of a stream that progress needs. */
export interface Terminal {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

const refreshMs = 100;
const logEveryMs = 1000;
const repeatAfterMs = 2500;

export function percent(fraction: number | null): string {
  return fraction === null ? "-" : `${(100 * fraction).toFixed(2)}%`;
}

/** Each phase of stage 1 keeps a line of its own. */
export function stageOf(progress: Progress): string {
  return (progress.stage === "switching" ? progress.phase : progress.step) || progress.stage;
}

export function describeProgress(progress: Progress): string {
  if (progress.stage === "ac") {
    const { step, done, total, objective } = progress;
    if (objective !== undefined) return `AC stage: ${step}, plan ${objective.toPrecision(6)}`;
    return `AC stage: ${step ? `${step}, ` : ""}${done} of ${total} periods`;
  }
  const { iteration, objective, bound, gap, phase, primalResidual } = progress;
  return [
    `switching: iteration ${iteration}${phase ? ` (${phase})` : ""}`,
    ...(primalResidual === undefined ? [] : [`residual ${primalResidual.toExponential(1)}`]),
    objective === null ? "no plan yet" : `plan ${objective.toPrecision(6)}`,
    ...(bound === null ? [] : [`bound ${bound.toPrecision(6)}`]),
    ...(gap === null ? [] : [`gap ${percent(gap)}`]),
  ].join(", ");
}

/**
 * One line that rewrites itself on a terminal. Anywhere else it is plain lines: the first and last of each stage, and
 * at most one a second between them. A line that has not changed is repeated every few seconds.
 */
export class StatusLine {
  readonly #stream: Terminal;
  readonly #quiet: boolean;
  readonly #live: boolean;
  readonly #timer: NodeJS.Timeout;
  #stage = "";
  #text = "";
  #logged = "";
  #loggedAt = 0;

  constructor(quiet = false, stream: Terminal = process.stderr) {
    this.#stream = stream;
    this.#quiet = quiet;
    this.#live = stream.isTTY === true && process.env.TERM !== "dumb";
    this.#timer = setInterval(() => this.#draw(), this.#live ? refreshMs : logEveryMs).unref();
  }

  show(stage: string, text: string): void {
    const begins = stage !== this.#stage;
    if (begins) this.#keep();
    [this.#stage, this.#text] = [stage, text];
    if (begins) this.#draw();
  }

  /** Printed even when quiet. */
  warn(message: string): void {
    this.#stream.write(`${this.#live ? "\r\x1b[K" : ""}warning: ${message}\n`);
  }

  close(): void {
    clearInterval(this.#timer);
    this.#keep();
    this.#text = "";
  }

  #log(line: string): void {
    this.#stream.write(`${line}\n`);
    this.#loggedAt = performance.now();
  }

  /** Leaves the last state of a stage on the screen. */
  #keep(): void {
    if (this.#draw() && this.#live) this.#stream.write("\n");
  }

  #draw(): boolean {
    if (this.#quiet || this.#text === "") return false;
    const line = `${process.uptime().toFixed(1).padStart(6)} s  ${this.#text}`;
    // A line that wrapped could not be rewritten.
    if (this.#live) this.#stream.write(`\r${line.slice(0, (this.#stream.columns || 80) - 1)}\x1b[K`);
    else if (this.#text !== this.#logged || performance.now() - this.#loggedAt >= repeatAfterMs) this.#log(line);
    this.#logged = this.#text;
    return true;
  }
}
