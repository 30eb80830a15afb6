import { Alarm } from "./workers/alarm.js";

/** The most of a time limit that stage 1 takes, once it has a plan and the AC stage is to follow. */
const switchingShare = 2 / 3;
/** A stage 1 that is over within this share of the limit has no need to know what the AC stage costs. */
const measuringShare = 0.1;
/** Kept back for scoring and checking the plan. */
const finishingShare = 0.02;
/** An overrun of less than this share of the limit, or these seconds, is not worth a warning. */
const grace = { share: 0.1, seconds: 0.5 };

/** Shares one solve's time limit between its stages. */
export class Timetable {
  readonly #limit: number;
  readonly #withAc: boolean;
  readonly #started = performance.now();
  readonly #run: Alarm;
  readonly #stageOne: Alarm;
  #hasPlan = false;
  #measuring: NodeJS.Timeout | undefined;

  constructor(limitSeconds: number, withAc: boolean, signal: AbortSignal | undefined) {
    this.#limit = limitSeconds;
    this.#withAc = withAc;
    this.#run = new Alarm(Infinity, signal);
    this.#stageOne = new Alarm(limitSeconds, this.#run.signal);
  }

  get seconds(): number {
    return (performance.now() - this.#started) / 1000;
  }

  /** Aborts when the user cancels. */
  get cancelled(): AbortSignal {
    return this.#run.signal;
  }

  /** Aborts then too, and when stage 1's time is up. */
  get stageOneEnds(): AbortSignal {
    return this.#stageOne.signal;
  }

  /** Without a plan it may go on to the limit, but it aims to end sooner. */
  get secondsForStageOne(): number {
    const left = this.#stageOne.secondsLeft;
    const aim = switchingShare * this.#limit - this.seconds;
    return this.#withAc && !this.#hasPlan ? Math.max(aim, left / 3) : left;
  }

  get secondsForAc(): number {
    return (1 - finishingShare) * this.#limit - this.seconds;
  }

  /** From the first plan on, time is kept back for the AC stage: a fixed share, or what `measure` finds if that is more. */
  planFound(measure: () => Promise<number>): void {
    if (this.#hasPlan || !this.#withAc || this.#limit === Infinity) return;
    this.#hasPlan = true;
    this.#stageOne.set(switchingShare * this.#limit - this.seconds);
    const keepBack = (acSeconds: number): void => {
      const left = this.secondsForAc - acSeconds;
      if (!this.stageOneEnds.aborted && left < this.#stageOne.secondsLeft) this.#stageOne.set(left);
    };
    // The AC stage itself meets any fault again.
    const start = (): void => void measure().then(keepBack, () => {});
    this.#measuring = setTimeout(
      start,
      Math.min(Math.max(1000 * (measuringShare * this.#limit - this.seconds), 0), 2 ** 31 - 1),
    );
  }

  endStageOne(): void {
    clearTimeout(this.#measuring);
  }

  /** A warning, if the solve has overrun. */
  lateness(switchingSeconds: number): string | undefined {
    const { seconds } = this;
    if (seconds - this.#limit <= Math.max(grace.share * this.#limit, grace.seconds)) return undefined;
    const taken = `stage 1 took ${switchingSeconds.toFixed(1)} s, and one AC solve for each period ${(seconds - switchingSeconds).toFixed(1)} s`;
    return `the time limit of ${this.#limit} s is too short for a plan that holds in AC: ${taken}`;
  }

  dispose(): void {
    this.endStageOne();
    this.#stageOne.dispose();
    this.#run.dispose();
  }
}
