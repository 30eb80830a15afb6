import { sum } from "../../../math/arrays.js";
import { type Chart, chartSvg, palette, type Series } from "../../chart.js";
import type { ReportData, ReportPeriod } from "../../data.js";
import { card, element } from "../dom.js";
import { amount, capitalised, fixed } from "../format.js";
import { Times } from "../times.js";

interface Panel {
  heading: string;
  /** Shown in place of a chart that has nothing in it. */
  empty: string;
  chart: Chart | undefined;
}

type Trace = Omit<Series, "points"> & { value: (period: ReportPeriod) => number };

function overPeriods(data: ReportData, label: string, traces: Trace[]): Chart {
  const [{ periods }, times] = [data, new Times(data)];
  return {
    x: {
      label: times.hasClock ? "From" : "Period",
      whole: true,
      format: (period) => times.tick(period - periods[0].period),
    },
    y: { label, include: [0] },
    series: traces.map(({ value, ...look }) => ({
      ...look,
      points: periods.map((period) => ({ x: period.period, y: value(period) })),
    })),
    columns: periods.map((period, t) => ({
      x: period.period,
      tip: [capitalised(times.label(t)), ...traces.map(({ name, value }) => `${name}: ${amount(value(period))}`)].join(
        "\n",
      ),
    })),
  };
}

/** With a feeder open, shed and charge are that feeder's. */
function panels(data: ReportData, feeder: number | undefined): Panel[] {
  const chosen = feeder === undefined ? [...data.feeders.keys()] : [feeder];
  const where = feeder === undefined ? "" : ` in ${data.feeders[feeder].name}`;
  const over = (key: "shedMw" | "storedKwh") => (period: ReportPeriod) =>
    sum(chosen.map((f) => period.feeders[f][key]));

  const shed: Trace[] = [];
  if (feeder === undefined) shed.push({ name: "Bulk loads", style: "bars", value: (period) => period.bulkShedMw });
  if (chosen.length > 0) shed.push({ name: "Feeders", style: "bars", colour: palette.sky, value: over("shedMw") });
  const sheds = data.periods.some((period) => shed.some(({ value }) => value(period) > 1e-6));

  const risk = overPeriods(data, "Risk", [
    { name: "With every line on", colour: "#7b8794", dashed: true, value: (period) => period.riskAllOn },
    { name: "With this plan", colour: palette.vermilion, value: (period) => period.risk },
  ]);

  const capacityKwh = sum(chosen, (f) => data.feeders[f].capacityKwh);
  const [unit, perUnit] = capacityKwh >= 5000 ? ["MWh", 1000] : ["kWh", 1];
  const charge = overPeriods(data, unit, [
    { name: "Capacity", colour: "#7b8794", dashed: true, value: () => capacityKwh / perUnit },
    {
      name: "Stored at the period's end",
      colour: palette.green,
      value: (period) => over("storedKwh")(period) / perUnit,
    },
  ]);

  return [
    {
      heading: `Load shed${where}`,
      empty: "No load is shed.",
      chart: sheds ? overPeriods(data, "MW", shed) : undefined,
    },
    { heading: "Wildfire risk", empty: "", chart: risk },
    {
      heading: `Battery charge${where}`,
      empty: "There are no batteries.",
      chart: capacityKwh > 0 ? charge : undefined,
    },
  ];
}

function convergence({ plan }: ReportData): Chart | undefined {
  const trace = (name: string, key: "objective" | "bound", colour: string): Series[] => {
    const points = plan.history.flatMap((entry) => (entry[key] === null ? [] : { x: entry.seconds, y: entry[key] }));
    const last = points.at(-1);
    return last ? [{ name: `${name}, ending at ${fixed(last.y, 5)}`, style: "step", colour, points }] : [];
  };
  const series = [...trace("Best plan", "objective", palette.blue), ...trace("Bound", "bound", palette.orange)];
  return series.length > 0 ? { x: { label: "Seconds", include: [0] }, y: { label: "Objective" }, series } : undefined;
}

/** A logarithmic axis cannot show 0, so anything smaller is drawn here. */
const leastResidual = 1e-8;

function residuals({ plan }: ReportData): Panel[] {
  const iterations = plan.history.filter(({ primalResidual }) => primalResidual !== undefined);
  if (iterations.length === 0) return [];
  const trace = (name: string, key: "primalResidual" | "dualResidual", colour: string): Series => ({
    name,
    colour,
    points: iterations.map((entry, k) => ({ x: k + 1, y: Math.max(entry[key] ?? 0, leastResidual) })),
  });
  const chart: Chart = {
    x: { label: "Iteration", whole: true },
    y: { label: "Per unit", log: true, include: [1e-4], format: (value) => value.toExponential(0) },
    series: [
      trace("Primal: grid against feeders", "primalResidual", palette.blue),
      trace("Dual: move of the consensus", "dualResidual", palette.orange),
    ],
  };
  return [{ heading: "ADMM's residuals", empty: "", chart }];
}

/** A row of charts, which are drawn to the size that they have in the page. */
class Charts {
  readonly element = element("div", { class: "charts" });

  constructor(public panels: Panel[] = []) {
    for (const event of ["resize", "beforeprint", "afterprint"]) addEventListener(event, () => this.draw());
  }

  draw(): void {
    const holders = this.panels.map(({ chart, empty }) => element("div", { class: "chart" }, !chart && empty));
    this.element.replaceChildren(...this.panels.map(({ heading }, i) => card(heading, holders[i])));
    const sizes = holders.map(({ clientWidth, clientHeight }) => ({ width: clientWidth, height: clientHeight }));
    for (const [i, { chart }] of this.panels.entries()) {
      // The chart escapes all of its text.
      if (chart && sizes[i].width > 0) holders[i].innerHTML = chartSvg({ ...chart, ...sizes[i] });
    }
  }
}

export function solverCharts(data: ReportData): Charts {
  const bound = {
    heading: "Plan and bound in stage 1",
    empty: "The method recorded no progress.",
    chart: convergence(data),
  };
  return new Charts([bound, ...residuals(data)]);
}

/** The charts over the periods. A click on a period's column chooses it. */
export class ChartsView extends Charts {
  readonly #data: ReportData;

  constructor(data: ReportData, choose: (t: number) => void) {
    super();
    this.#data = data;
    this.element.addEventListener("click", ({ target }) => {
      const column = (target as Element).getAttribute("data-x");
      if (column !== null) choose(data.periods.findIndex(({ period }) => period === Number(column)));
    });
  }

  show(t: number, feeder: number | undefined): void {
    const { periods } = this.#data;
    const highlight = periods.length > 1 && { highlight: periods[t].period };
    this.panels = panels(this.#data, feeder).map(({ chart, ...rest }) => ({
      ...rest,
      chart: chart && { ...chart, ...highlight },
    }));
    this.draw();
  }
}
