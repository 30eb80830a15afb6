import { type ScaleContinuousNumeric, scaleLinear, scaleLog } from "d3-scale";
import { escapeMarkup } from "./markup.js";

export interface Axis {
  label: string;
  log?: boolean;
  /** Values that the axis reaches even if no point does, such as 0. */
  include?: number[];
  ticks?: number[];
  /** Ticks at whole numbers only, and no room beyond the data. */
  whole?: boolean;
  format?: (value: number) => string;
}

export interface Point {
  x: number;
  y: number;
  label?: string;
  /** Drawn open, as for a run that hit its time cap. */
  hollow?: boolean;
}

export interface Series {
  name: string;
  points: Point[];
  /** Default `line`, which has dots when there are few points. Bars of several series stack. */
  style?: "line" | "step" | "bars" | "dots";
  dashed?: boolean;
  colour?: string;
}

export interface Chart {
  title?: string;
  x: Axis;
  y: Axis;
  series: Series[];
  width?: number;
  height?: number;
  /** Shades the unit-wide column at this x. */
  highlight?: number;
  /** Unit-wide columns that show a tip, and carry their x as `data-x` for a page to act on. */
  columns?: { x: number; tip: string }[];
}

/** Okabe and Ito's colours, which stay apart under each common colour blindness. */
export const palette = {
  blue: "#0072b2",
  vermilion: "#d55e00",
  green: "#009e73",
  purple: "#cc79a7",
  orange: "#e69f00",
  sky: "#56b4e9",
} as const;

type Scale = ScaleContinuousNumeric<number, number>;
const ink = "#1f2933";
const faintInk = "#5c6773";
const characterWidth = 6.6;
const px = (value: number): string => value.toFixed(1);

/** A chart as a standalone SVG document. Points that an axis cannot show, such as NaN, are left out. */
export function chartSvg(chart: Chart): string {
  const { width = 720, height = 440, title } = chart;
  const series = stack(chart);
  const points = series.flatMap((one) => one.points);
  const legend = drawLegend(series, title === undefined ? 14 : 42, width);
  const [top, bottom, right] = [legend.bottom + 12, height - 42, width - 18];

  const [xRoom, yRoom] = [width / 85, (bottom - top) / 36].map((room) => Math.max(3, Math.floor(room)));
  const y = fitScale(
    chart.y,
    points.map((point) => point.y),
    yRoom,
  ).range([bottom, top]);
  const yTicks = ticksOf(chart.y, y, yRoom);
  const left = 32 + characterWidth * Math.max(1, ...yTicks.map(({ label }) => label.length));
  const x = fitScale(
    chart.x,
    points.map((point) => point.x),
    xRoom,
  ).range([left, right]);
  const column = (at: number): string =>
    `x="${px(x(at - 0.5))}" y="${top}" width="${px(x(at + 0.5) - x(at - 0.5))}" height="${bottom - top}"`;

  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" height="${height}"`,
    ` role="img" aria-label="${escapeMarkup(title ?? `${chart.y.label} against ${chart.x.label}`)}"`,
    ` font-family="system-ui, sans-serif" font-size="12" fill="${faintInk}">`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    title === undefined ? "" : text(14, 22, title, `font-size="15" font-weight="600" fill="${ink}"`),
    legend.svg,
    chart.highlight === undefined ? "" : `<rect ${column(chart.highlight)} fill="#e9edf2"/>`,
    ...yTicks.map(
      ({ at, label }) =>
        `<path d="M${px(left)} ${px(at)}H${right}" stroke="#e1e5ea"/>${text(left - 6, at + 4, label, 'text-anchor="end"')}`,
    ),
    ...ticksOf(chart.x, x, xRoom).map(
      ({ at, label }) =>
        `<path d="M${px(at)} ${bottom}v4" stroke="#9aa5b1"/>${text(at, bottom + 17, label, 'text-anchor="middle"')}`,
    ),
    `<path d="M${px(left)} ${bottom}H${right}" stroke="#9aa5b1"/>`,
    text((left + right) / 2, height - 7, chart.x.label, 'text-anchor="middle"'),
    text(-(top + bottom) / 2, 15, chart.y.label, 'text-anchor="middle" transform="rotate(-90)"'),
    ...series.map((one) => (one.style === "bars" ? drawBars(one, x, y) : drawLine(one, x, y))),
    drawLabels(points, x, y, right),
    ...(chart.columns ?? []).map(
      ({ x: at, tip }) =>
        `<rect ${column(at)} fill="transparent" data-x="${at}"><title>${escapeMarkup(tip)}</title></rect>`,
    ),
    "</svg>\n",
  ].join("");
}

function text(x: number, y: number, content: string, attributes = ""): string {
  return `<text x="${px(x)}" y="${px(y)}" ${attributes}>${escapeMarkup(content)}</text>`;
}

type Placed = Omit<Series, "points"> & { colour: string; points: (Point & { base: number })[] };

/** Gives each series its colour, and each bar its place on the ones before it. */
function stack({ series, x, y }: Chart): Placed[] {
  const colours = Object.values(palette);
  const fits = (axis: Axis, value: number): boolean => Number.isFinite(value) && (!axis.log || value > 0);
  const tops = new Map<number, number>();
  return series.map((one, s) => ({
    ...one,
    colour: escapeMarkup(one.colour ?? colours[s % colours.length]),
    points: one.points
      .filter((point) => fits(x, point.x) && fits(y, point.y))
      .map((point) => {
        if (one.style !== "bars") return { ...point, base: 0 };
        const base = tops.get(point.x) ?? 0;
        tops.set(point.x, base + point.y);
        return { ...point, base, y: base + point.y };
      }),
  }));
}

/** `room` is about how many ticks fit. */
function fitScale(axis: Axis, data: number[], room: number): Scale {
  const values = [...data, ...(axis.include ?? []), ...(axis.ticks ?? [])];
  if (values.length === 0) values.push(1);
  let low = values.reduce((a, b) => Math.min(a, b));
  let high = values.reduce((a, b) => Math.max(a, b));
  if (axis.log)
    return axis.ticks
      ? scaleLog().domain([low / 1.15, high * 1.15])
      : scaleLog()
          .domain([low, high * 1.01])
          .nice();
  if (axis.whole) return scaleLinear().domain([low - 0.5, high + 0.5]);
  if (high - low <= 1e-9 * Math.abs(high)) {
    const pad = Math.abs(high) / 100;
    [low, high] = [low - pad, high + (pad || 1)];
  }
  return scaleLinear().domain([low, high]).nice(room);
}

function ticksOf(axis: Axis, scale: Scale, room: number): { at: number; label: string }[] {
  let values = axis.ticks ?? scale.ticks(room);
  if (axis.whole) values = values.filter(Number.isInteger);
  if (axis.log && !axis.ticks && values.length > room) {
    values = values.filter((value) => Math.abs(Math.log10(value) - Math.round(Math.log10(value))) < 1e-9);
  }
  const format = axis.format ?? ((value) => value.toLocaleString("en-US", { maximumSignificantDigits: 10 }));
  return values.map((value) => ({ at: scale(value), label: format(value) }));
}

function drawLegend(series: Placed[], top: number, width: number): { svg: string; bottom: number } {
  if (series.length < 2) return { svg: "", bottom: top - 10 };
  let [x, y, svg] = [14, top, ""];
  for (const one of series) {
    const length = 38 + one.name.length * characterWidth;
    if (x > 14 && x + length > width) [x, y] = [14, y + 17];
    const weight = one.style === "bars" ? 10 : 2.5;
    svg += `<path d="M${px(x)} ${y - 4}h18" ${stroke(one)} stroke-width="${weight}"/>${text(x + 24, y, one.name)}`;
    x += length;
  }
  return { svg, bottom: y + 4 };
}

function stroke({ colour, dashed }: Placed): string {
  return `stroke="${colour}"${dashed ? ' stroke-dasharray="5 3"' : ""}`;
}

function drawBars({ points, colour }: Placed, x: Scale, y: Scale): string {
  const half = Math.min(0.38 * (x(1) - x(0)), 28);
  const bars = points.map(
    (point) => `M${px(x(point.x) - half)} ${px(y(point.base))}V${px(y(point.y))}h${px(2 * half)}V${px(y(point.base))}z`,
  );
  return `<path d="${bars.join("")}" fill="${colour}"/>`;
}

function drawLine(series: Placed, x: Scale, y: Scale): string {
  const { points, style, colour } = series;
  const path = points.map((point, i) => {
    const [at, level] = [px(x(point.x)), px(y(point.y))];
    return i === 0 ? `M${at} ${level}` : style === "step" ? `H${at}V${level}` : `L${at} ${level}`;
  });
  const line = `<path d="${path.join("")}" fill="none" ${stroke(series)} stroke-width="2" stroke-linejoin="round"/>`;
  const dots = (style === "dots" || points.length <= 30 ? points : []).map(
    (point) =>
      `<circle cx="${px(x(point.x))}" cy="${px(y(point.y))}" r="${point.label || point.hollow ? 3.5 : 2}"` +
      ` fill="${point.hollow ? "#fff" : colour}" stroke="${colour}" stroke-width="1.5"/>`,
  );
  return (style === "dots" ? "" : line) + dots.join("");
}

/** A label that would cover an earlier one is left out. */
function drawLabels(points: Point[], x: Scale, y: Scale, right: number): string {
  const taken: { from: number; to: number; level: number }[] = [];
  const labels = points.map((point) => {
    if (!point.label) return "";
    const length = point.label.length * characterWidth;
    const from = Math.min(x(point.x) + 7, right - length);
    const box = { from, to: from + length, level: y(point.y) - 8 };
    if (taken.some((other) => box.from < other.to && other.from < box.to && Math.abs(box.level - other.level) < 13)) {
      return "";
    }
    taken.push(box);
    return text(from, box.level, point.label, `fill="${ink}"`);
  });
  return labels.join("");
}
