// How the plan was found. A planner can do without it, so it is folded away.
import { describeDistance } from "../../../plan/distance.js";
import type { AcChange } from "../../../plan/plan.js";
import type { ReportData, ReportPeriod } from "../../data.js";
import { button, element, figure, folded, table } from "../dom.js";
import { amount, fixed, percent } from "../format.js";
import { solverCharts } from "./charts.js";
import { acBadge } from "./panel.js";

function tiles({ plan, periods }: ReportData): Node {
  const tile = (name: string, value: Node | string, ...detail: (Node | string)[]): Node =>
    element(
      "div",
      { class: "card" },
      element("h2", {}, name),
      element("strong", {}, value),
      element("p", {}, ...detail),
    );
  const withStatus = (status: string): number => periods.filter(({ ac }) => ac?.status === status).length;
  const [feasible, repaired, failed] = ["feasible", "repaired", "failed"].map(withStatus);
  const { bound, gap, objective } = plan.linear;
  const distance = feasible + repaired > 0 && describeDistance(plan);
  return element(
    "div",
    { class: "tiles" },
    tile(
      "Objective",
      figure("objective", fixed(plan.objective, 5)),
      `${fixed(objective, 5)} in stage 1`,
      ...(distance ? [". It is ", figure("distance", distance)] : []),
    ),
    bound === null
      ? tile("Gap in stage 1", "–", "no bound is proven")
      : tile("Gap in stage 1", figure("gap", percent(gap)), "to a bound of ", figure("bound", fixed(bound, 5))),
    feasible + repaired + failed === 0
      ? tile("Periods that hold in AC", "–", "the AC stage did not run")
      : tile(
          "Periods that hold in AC",
          `${feasible + repaired} of ${periods.length}`,
          `${repaired} repaired, ${failed} failed`,
        ),
  );
}

export function solverSection(data: ReportData): Node {
  const { plan, riskBudget } = data;
  const { phases = [] } = plan.linear;
  const about = [
    riskBudget === null ? `Gamma ${plan.gamma}` : `Risk budget ${percent(riskBudget, 1)}`,
    `method ${plan.method}${phases.length > 1 ? ` (${phases.join(", then ")})` : ""}`,
    `solved in ${amount(plan.seconds.total, "s")}`,
  ];
  const charts = solverCharts(data);
  const section = folded("The solver's figures", () => [], "card solver");
  section.append(element("p", { class: "aside" }, about.join(" · ")), tiles(data), charts.element);
  section.addEventListener("toggle", () => charts.draw());
  return section;
}

export function acSection({ periods }: ReportData, choose: (t: number) => void): Node {
  const heading = "What the AC stage changed";
  if (periods.every(({ ac }) => ac === null)) {
    return folded(
      heading,
      () => [element("p", {}, "The AC stage did not run, so this plan holds in the linear model only.")],
      "card",
    );
  }
  const rows = () =>
    periods.map((period, t) => [
      button(String(period.period), "Show this period", () => choose(t), "link"),
      acBadge(period),
      fixed(period.ac?.extraShedMw ?? null, 3),
      fixed(period.ac?.cost ?? null, 0),
      period.ac?.maxViolation?.toExponential(0) ?? "–",
      changes(period),
    ]);
  const columns = ["Period", "Status", "Extra shed MW", "Cost $/h", "Violation pu", "Changes"];
  return folded(heading, () => [element("div", { class: "repairs" }, table(columns, rows()))], "card");
}

/** What matters most to an operator comes first, and the rest is folded away. */
const gravestFirst: AcChange["kind"][] = [
  "failure",
  "close",
  "blackout",
  "replan",
  "shed",
  "curtail",
  "storage",
  "reactive",
  "taps",
];

function changes({ ac }: ReportPeriod): Node {
  const ordered = (ac?.changes ?? []).toSorted((a, b) => gravestFirst.indexOf(a.kind) - gravestFirst.indexOf(b.kind));
  const items = ordered.map(({ what, why }) =>
    element("div", {}, what, element("span", { class: "aside" }, why && ` — ${why}`)),
  );
  const [shown, rest] = [items.slice(0, 1), items.slice(1)];
  const more = element("details", {}, element("summary", {}, `${rest.length} more`), ...rest);
  return element("div", {}, ...shown, rest.length > 0 && more);
}

export function warningSection({ plan: { warnings } }: ReportData): Node[] {
  const list = (): Node[] => [
    element("ul", { class: "aside" }, ...warnings.map((warning) => element("li", {}, warning))),
  ];
  return warnings.length > 0 ? [folded(`Warnings (${warnings.length})`, list, "card printed")] : [];
}
