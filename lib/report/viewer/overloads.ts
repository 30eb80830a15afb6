import { countOverloads, loadingPercent } from "../../plan/overload-text.js";
import type { Overload } from "../../plan/plan.js";
import type { ReportData } from "../data.js";
import { button, card, element, table } from "./dom.js";

/** The rest are folded away. */
const mostShown = 10;

export function overloadBanner({ plan: { overloads = [] } }: ReportData): Node[] {
  if (overloads.length === 0) return [];
  const text = `The plan overloads ${countOverloads(overloads)}, the worst at ${loadingPercent(overloads[0].loading)} of its rating. See Overloads, below.`;
  return [element("p", { class: "alert", role: "note" }, text)];
}

export function overloadSection({ plan, periods }: ReportData, choose: (t: number) => void): Node[] {
  const { overloads = [] } = plan;
  if (overloads.length === 0) return [];
  const row = ({ feeder, element: name, period, loading }: Overload) => [
    name,
    feeder,
    button(String(period), "Show this period", () => choose(period - periods[0].period), "link"),
    loadingPercent(loading),
  ];
  const listed = (some: Overload[]) =>
    table(["Line or transformer", "Feeder", "Worst period", "Of its rating"], some.map(row));
  const rest = overloads.slice(mostShown);
  const section = card(
    "Overloads",
    element(
      "p",
      {},
      `The plan overloads ${countOverloads(overloads)}. Set `,
      element("code", {}, "model.feederLimits"),
      " in the study to enforce their ratings.",
    ),
    listed(overloads.slice(0, mostShown)),
    rest.length > 0 && element("details", {}, element("summary", {}, `${rest.length} more`), listed(rest)),
  );
  section.classList.add("overloads");
  return [section];
}
