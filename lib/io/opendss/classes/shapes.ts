import { sum } from "../../../math/arrays.js";
import { type ArrayFile, arrayFile, namedFile, numbersOf, readArrayFile } from "../arrays.js";
import type { ShapeTime } from "../builder.js";
import type { Deck } from "../deck.js";
import { Element, type Kind, type Properties, type Setter } from "../deck.js";
import { scriptLimits } from "../limits.js";
import { Problem } from "../problem.js";
import { defineKind, inert } from "../properties.js";

/** Files are read only if a study needs them: a model can name thousands, each a year long. */
type Series = readonly number[] | ArrayFile;

const isFile = (series: Series | undefined): series is ArrayFile => series !== undefined && "path" in series;

/** A load shape or a temperature shape. */
export class TimeShape extends Element {
  /** 0 until `npts` is given. */
  count = 0;
  /** 0 if each point has its own hour. */
  stepHours = 1;
  hours: Series | undefined;
  p: Series | undefined;
  q: Series | undefined;
  /** Whether the values are kW and kvar, not multipliers. */
  actual = false;
  normalise = false;
  pBase = 0;
  qBase = 0;
  private sampled: { p: number[]; q: number[] | undefined } | undefined;
  private peaks: [number, number] | undefined;

  override settle(): void {
    this.peaks = undefined;
  }

  get usable(): boolean {
    const parts = [this.p, this.q, this.stepHours > 0 ? undefined : this.hours];
    return this.p !== undefined && parts.every((part) => !isFile(part) || part.path !== undefined);
  }

  /** The largest `p`, and `q` at the same time. */
  peak(): [number, number] {
    if (this.peaks === undefined) {
      const p = this.values(this.p, this.pBase);
      const at = p.reduce((best, value, k) => (Math.abs(value) > Math.abs(p[best]) ? k : best), 0);
      this.peaks = [p[at], this.q ? (this.values(this.q, this.qBase)[at] ?? 0) : 0];
    }
    return this.peaks;
  }

  /** The mean over each period. The shape repeats when it runs out. */
  sample(time: ShapeTime): { p: number[]; q: number[] | undefined } {
    const mean = (series: Series | undefined, base: number) => {
      const end = time.startHour + time.periods * time.hoursPerPeriod;
      const stepped = this.stepHours > 0;
      const values = this.values(series, base, stepped ? Math.ceil(end / this.stepHours) + 1 : undefined);
      const area = stepped ? stepArea(values, this.stepHours) : rampArea(values, this.read(this.hours));
      const edges = Array.from({ length: time.periods + 1 }, (_, t) => area(time.startHour + t * time.hoursPerPeriod));
      // Rounding removes what cancellation leaves, so that a shape's zeros stay zero.
      const round = (value: number) => Math.round(value * 1e9) / 1e9;
      return edges.slice(1).map((edge, t) => round((edge - edges[t]) / time.hoursPerPeriod));
    };
    this.sampled ??= { p: mean(this.p, this.pBase), q: this.q && mean(this.q, this.qBase) };
    return this.sampled;
  }

  private read(series: Series | undefined, needed = Number.POSITIVE_INFINITY): readonly number[] {
    const most = Math.min(this.count || Number.POSITIVE_INFINITY, needed);
    const values = isFile(series) ? readArrayFile(series, most) : (series ?? []).slice(0, most);
    if (values.length === 0 || !Number.isFinite(sum(values))) throw new Problem(`${this.label} lacks usable points`);
    return values;
  }

  private values(series: Series | undefined, base: number, needed?: number): readonly number[] {
    if (!this.normalise) return this.read(series, needed);
    const values = this.read(series);
    const divisor = base || values.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1;
    return values.map((value) => value / divisor);
  }
}

/** The integral from hour 0 of a shape whose point k (from 1) holds for the interval that ends at k steps. */
function stepArea(values: readonly number[], stepHours: number): (hour: number) => number {
  const before = [0];
  for (const value of values) before.push(before[before.length - 1] + value);
  return (hour) => {
    const steps = Math.floor(hour / stepHours);
    const k = steps % values.length;
    const whole = Math.floor(steps / values.length) * before[values.length] + before[k];
    return whole * stepHours + values[k] * (hour - steps * stepHours);
  };
}

/** The same for points with their own hours, joined by straight lines and level before the first. */
function rampArea(values: readonly number[], hours: readonly number[]): (hour: number) => number {
  const last = Math.min(values.length, hours.length) - 1;
  const before = [values[0] * hours[0]];
  for (let k = 1; k <= last; k++) {
    if (hours[k] < hours[k - 1]) throw new Problem("its shape's hours are out of order");
    before.push(before[k - 1] + ((values[k - 1] + values[k]) / 2) * (hours[k] - hours[k - 1]));
  }
  if (hours[last] <= 0) return (hour) => values[last] * hour;
  let k = -1;
  return (hour) => {
    const within = hour % hours[last];
    const whole = Math.floor(hour / hours[last]) * before[last];
    // Periods come in order, so the search goes on from the last point.
    if (k >= 0 && hours[k] > within) k = -1;
    while (hours[k + 1] <= within) k++;
    if (k < 0) return whole + values[0] * within;
    const slope = (values[k + 1] - values[k]) / (hours[k + 1] - hours[k]);
    return whole + before[k] + (values[k] + (slope * (within - hours[k])) / 2) * (within - hours[k]);
  };
}

const series =
  (key: "p" | "q" | "hours"): Setter<TimeShape> =>
  (e, v, deck) => {
    e[key] = namedFile(v, deck) ?? v.numbers();
    if (key === "p") e.normalise = false;
  };

/** A file of records: the hour if there is no fixed interval, then each of `keys`. */
const records =
  (width: ArrayFile["width"], ...keys: ("p" | "q")[]): Setter<TimeShape> =>
  (e, v, deck) => {
    const columns = e.stepHours > 0 ? keys : (["hours", ...keys] as const);
    for (const [k, key] of columns.entries()) e[key] = arrayFile(deck, v.text, width, k, columns.length);
    e.normalise = false;
  };

const timing = (name: string): Properties<TimeShape> => ({
  npts: (e, v) => (e.count = v.integer(0, scriptLimits["points in a shape"])),
  interval: (e, v) => (e.stepHours = v.number()),
  [name]: series("p"),
  hour: series("hours"),
  ...inert("mean stddev"),
  csvfile: records(0, "p"),
  sngfile: records(4, "p"),
  dblfile: records(8, "p"),
});
const intervals: Properties<TimeShape> = {
  sinterval: (e, v) => (e.stepHours = v.number() / 3600),
  minterval: (e, v) => (e.stepHours = v.number() / 60),
};

export const loadshape = defineKind("loadshape", TimeShape, {
  ...timing("mult"),
  action: (e, v) => {
    if (v.byInitial("normalize", "dblsave", "sngsave") === "normalize") [e.normalise, e.actual] = [true, false];
  },
  qmult: series("q"),
  useactual: (e, v) => (e.actual = v.flag()),
  ...inert("pmax qmax"),
  ...intervals,
  pbase: (e, v) => (e.pBase = v.number()),
  qbase: (e, v) => (e.qBase = v.number()),
  pmult: series("p"),
  pqcsvfile: records(0, "p", "q"),
  ...inert("memorymapping interpolation"),
});

export const tshape = defineKind("tshape", TimeShape, { ...timing("temp"), ...intervals, ...inert("action") });

/** The hourly shape that OpenDSS defines as `default`. */
const defaultDay = [
  0.677, 0.6256, 0.6087, 0.5833, 0.58028, 0.6025, 0.657, 0.7477, 0.832, 0.88, 0.94, 0.989, 0.985, 0.98, 0.9898, 0.999,
  1, 0.958, 0.936, 0.913, 0.876, 0.876, 0.828, 0.756,
];

/** The shape of that name if it can be used. All those that cannot make one warning. */
export function findShape(deck: Deck, kind: Kind<TimeShape>, name: string): TimeShape | undefined {
  if (name === "" || name === "none") return undefined;
  const shapes = deck.all(kind);
  const shape = shapes.size > 0 ? shapes.get(name) : undefined;
  if (shape?.usable) return shape;
  if (name === "default" && kind === loadshape && shape === undefined) {
    return Object.assign(deck.add(loadshape, name), { p: defaultDay });
  }
  deck.warn("Shapes that are undefined or whose files are missing are not followed", name);
  return undefined;
}

export class Curve extends Element {
  x: readonly number[] = [];
  y: readonly number[] = [];

  /** Straight lines between the points, continued beyond the ends. */
  at(x: number): number {
    const count = Math.min(this.x.length, this.y.length);
    if (count === 0) throw new Problem(`${this.label} has no points`);
    if (count === 1) return this.y[0];
    let k = 1;
    while (k < count - 1 && this.x[k] < x) k++;
    const width = this.x[k] - this.x[k - 1];
    return width === 0 ? this.y[k] : this.y[k - 1] + ((this.y[k] - this.y[k - 1]) * (x - this.x[k - 1])) / width;
  }
}

const pairs =
  (width: ArrayFile["width"]): Setter<Curve> =>
  (e, v, deck) =>
    ([e.x, e.y] = [0, 1].map((k) => readArrayFile(arrayFile(deck, v.text, width, k, 2), Number.POSITIVE_INFINITY)));

export const xycurve = defineKind("xycurve", Curve, {
  ...inert("npts"),
  points: (e, v, deck) => {
    const values = numbersOf(v, deck);
    [e.x, e.y] = [0, 1].map((column) => values.filter((_, k) => k % 2 === column));
  },
  yarray: (e, v, deck) => (e.y = numbersOf(v, deck)),
  xarray: (e, v, deck) => (e.x = numbersOf(v, deck)),
  csvfile: pairs(0),
  sngfile: pairs(4),
  dblfile: pairs(8),
  // OpenDSS applies these only when a script asks a curve for a value.
  ...inert("x y xshift yshift xscale yscale"),
});
