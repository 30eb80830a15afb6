import { type Moment, momentOf } from "../../network/clock.js";
import type { ReportData } from "../data.js";

/** Consecutive positions in the plan, both included. */
export type Run = [first: number, last: number];

export function runsOf(flags: boolean[]): Run[] {
  const runs: Run[] = [];
  for (const [t, flag] of flags.entries()) {
    if (flag && flags[t - 1]) runs[runs.length - 1][1] = t;
    else if (flag) runs.push([t, t]);
  }
  return runs;
}

/** More runs than this are summed up. */
const mostRuns = 3;

const byWeekday = new Intl.DateTimeFormat("en-GB", { weekday: "short", timeZone: "UTC" });
const byDate = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });

/** The plan's periods in words: by the clock if the study has one, and otherwise by number. They are given by position. */
export class Times {
  readonly hasClock: boolean;
  readonly #data: ReportData;
  readonly #oneDay: boolean;

  constructor(data: ReportData) {
    this.#data = data;
    this.hasClock = data.startTime !== undefined;
    this.#oneDay = this.#moment(0).day === this.#moment(data.periods.length - 1).day;
  }

  #number(t: number): number {
    return (this.#data.periods[0]?.period ?? 1) + t;
  }

  #moment(t: number): Moment {
    return momentOf(this.#data.startTime ?? 0, this.#data.hoursPerPeriod, this.#number(t));
  }

  /** For an axis. */
  tick(t: number): string {
    return this.hasClock ? this.#moment(t).time : String(this.#number(t));
  }

  /** When a period starts. */
  label(t: number): string {
    if (!this.hasClock) return `period ${this.#number(t)}`;
    return this.#oneDay ? this.tick(t) : `${this.#day(t)} ${this.tick(t)}`;
  }

  /** The header has the date, so a weekday will do while none comes twice. */
  #day(t: number): string {
    const { startTime, periods, hoursPerPeriod } = this.#data;
    const { day } = this.#moment(t);
    if (typeof startTime !== "string") return day;
    const form = periods.length * hoursPerPeriod <= 6 * 24 ? byWeekday : byDate;
    return form.format(new Date(day));
  }

  at(t: number): string {
    return `${this.hasClock ? "at" : "in"} ${this.label(t)}`;
  }

  span([first, last]: Run): string {
    if (!this.hasClock) return first === last ? this.label(first) : `periods ${this.tick(first)}–${this.tick(last)}`;
    const sameDay = this.#oneDay || this.#moment(first).day === this.#moment(last + 1).day;
    const end = sameDay ? this.tick(last + 1).replace(/^00:00$/, "24:00") : this.label(last + 1);
    return `${this.label(first)}–${end}`;
  }

  /** The whole plan, with its date. */
  get whole(): string {
    const { startTime, periods } = this.#data;
    return `${typeof startTime === "string" ? `${this.#moment(0).day}, ` : ""}${this.span([0, periods.length - 1])}`;
  }

  during(flags: boolean[]): string {
    const runs = runsOf(flags);
    if (flags.length > 1 && flags.every(Boolean)) return "throughout";
    if (runs.length > mostRuns)
      return `${runs.length} times within ${this.span([runs[0][0], runs[runs.length - 1][1]])}`;
    const spans = runs.map((run) => this.span(run));
    return this.hasClock || runs.length < 2
      ? spans.join(", ")
      : `periods ${spans.join(", ").replace(/periods? /g, "")}`;
  }

  /** How long, as in "2.5 h". */
  length(flags: boolean[]): string {
    return `${Number((flags.filter(Boolean).length * this.#data.hoursPerPeriod).toFixed(2))} h`;
  }
}
