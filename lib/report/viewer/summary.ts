import { sum } from "../../math/arrays.js";
import { describeDistance, statusInWords } from "../../plan/distance.js";
import type { AcChange, Plan } from "../../plan/plan.js";
import type { ReportData, ReportPeriod } from "../data.js";
import { button, card, element, figure, table } from "./dom.js";
import { amount, count, fixed, percent } from "./format.js";
import { acBadge } from "./panel.js";
import { isDead } from "./sections.js";

const statusMeaning: Record<Plan["status"], string> = {
  optimal: "Stage 1 met the gap that was asked for",
  feasible: "A plan, not proven to be within the gap that was asked for",
  infeasible: "No plan can satisfy this study",
  "no-plan": "The solve ended before it found a plan",
};

export function header({
  title,
  plan,
  buses,
  branches,
  feeders,
  periods,
  hoursPerPeriod,
  riskBudget,
}: ReportData): Node {
  const { phases = [] } = plan.linear;
  const about = [
    count(buses.length, "bus", "buses"),
    count(branches.length, "branch", "branches"),
    count(feeders.length, "feeder"),
    periods.length > 0 && `${count(periods.length, "period")} of ${hoursPerPeriod} h`,
    riskBudget === null ? `gamma ${plan.gamma}` : `risk budget ${percent(riskBudget, 1)}`,
    `method ${plan.method}${phases.length > 1 ? ` (${phases.join(", then ")})` : ""}`,
    `solved in ${amount(plan.seconds.total, "s")}`,
  ];
  const status = element("span", { class: `badge ${plan.status}`, title: statusMeaning[plan.status] });
  status.append(figure("status", statusInWords(plan)));
  return element(
    "header",
    {},
    element("div", { class: "brand" }, "Firebreak shutoff plan"),
    element("h1", {}, element("span", {}, title), status),
    element("p", {}, about.filter((part) => part).join(" · ")),
  );
}

/** What a reader must know before trusting the plan. */
export function alerts({ plan, periods }: ReportData): Node[] {
  const failed = periods.filter(({ ac }) => ac?.status === "failed").map(({ period }) => period);
  return [
    periods.length === 0 && `${statusMeaning[plan.status]}. ${plan.hint ?? ""}`,
    plan.interrupted && periods.length > 0 && "The solve was interrupted. This is the best plan that it had found.",
    failed.length > 0 &&
      `The AC stage found no operating point for period ${failed.join(", ")}. The linear values shown there are not fit to operate.`,
  ].flatMap((text) => (text ? element("p", { class: "alert", role: "alert" }, text) : []));
}

export function tiles({ plan, periods, feeders, hoursPerPeriod }: ReportData): Node {
  const tile = (name: string, value: Node | string, ...detail: (Node | string)[]): Node =>
    element(
      "div",
      { class: "card" },
      element("h2", {}, name),
      element("strong", {}, value),
      element("p", {}, ...detail),
    );
  const energy = (key: "shedMw" | "demandMw"): number => hoursPerPeriod * sum(periods.map((period) => period[key]));
  const withStatus = (status: string): number => periods.filter(({ ac }) => ac?.status === status).length;
  const [feasible, repaired, failed] = ["feasible", "repaired", "failed"].map(withStatus);
  const linesOff = new Set(periods.flatMap((period) => period.linesOff)).size;
  const deadSections = sum(feeders, (_, f) => {
    const outages = periods.flatMap((period) => period.feeders[f].topology?.areas.filter(isDead) ?? []);
    return new Set(outages.flatMap(({ sections }) => sections)).size;
  });
  const { bound, gap, objective } = plan.linear;
  const distance = feasible + repaired > 0 && describeDistance(plan);
  return element(
    "div",
    { class: "tiles" },
    tile(
      "Risk left",
      figure("riskFraction", percent(plan.riskFraction)),
      `${count(linesOff, "line")}${deadSections > 0 ? ` and ${count(deadSections, "feeder section")}` : ""} off at some time`,
    ),
    tile(
      "Energy shed",
      figure("shedFraction", percent(plan.shedFraction)),
      `${amount(energy("shedMw"))} of ${amount(energy("demandMw"), "MWh")}`,
    ),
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

export function acSection({ periods }: ReportData, choose: (t: number) => void): Node {
  const heading = "What the AC stage changed";
  if (periods.every(({ ac }) => ac === null)) {
    return card(heading, element("p", {}, "The AC stage did not run, so this plan holds in the linear model only."));
  }
  const rows = periods.map((period, t) => [
    button(String(period.period), "Show this period", () => choose(t), "link"),
    acBadge(period),
    fixed(period.ac?.extraShedMw ?? null, 3),
    fixed(period.ac?.cost ?? null, 0),
    period.ac?.maxViolation?.toExponential(0) ?? "–",
    changes(period),
  ]);
  const columns = ["Period", "Status", "Extra shed MW", "Cost $/h", "Violation pu", "Changes"];
  return card(heading, element("div", { class: "repairs" }, table(columns, rows)));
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

export function warningSection({ plan }: ReportData): Node[] {
  if (plan.warnings.length === 0) return [];
  return [
    card("Warnings", element("ul", { class: "aside" }, ...plan.warnings.map((warning) => element("li", {}, warning)))),
  ];
}
