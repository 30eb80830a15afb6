import { describeDistance, statusInWords } from "../../../plan/distance.js";
import type { Plan } from "../../../plan/plan.js";
import type { ReportData } from "../../data.js";
import { element, figure } from "../dom.js";
import { count } from "../format.js";
import { Times } from "../times.js";

const statusMeaning: Record<Plan["status"], string> = {
  optimal: "Stage 1 met the gap that was asked for",
  feasible: "A plan, not proven to be within the gap that was asked for",
  infeasible: "No plan can satisfy this study",
  "no-plan": "The solve ended before it found a plan",
};

export function header(data: ReportData): Node {
  const { title, plan, buses, branches, feeders, periods, hoursPerPeriod } = data;
  const times = new Times(data);
  const distance = describeDistance(plan);
  const about = [
    periods.length > 0 && times.hasClock && times.whole,
    periods.length > 0 && `${count(periods.length, "period")} of ${hoursPerPeriod} h`,
    periods.length > 0 && plan.replannedAt && `planned again from ${times.label(plan.replannedAt - periods[0].period)}`,
    count(buses.length, "bus", "buses"),
    count(branches.length, "branch", "branches"),
    count(feeders.length, "feeder"),
    distance && `objective ${distance}`,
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
