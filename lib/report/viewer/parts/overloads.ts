import { countOverloads, loadingPercent } from "../../../plan/overload-text.js";
import type { ReportData } from "../../data.js";
import { button, card, element, foldedTable } from "../dom.js";
import { Times } from "../times.js";

export function overloadSection(data: ReportData, choose: (t: number) => void): Node[] {
  const { overloads = [] } = data.plan;
  if (overloads.length === 0) return [];
  const times = new Times(data);
  const section = card(
    "Overloads",
    element(
      "p",
      {},
      `The plan overloads ${countOverloads(overloads)}. Set `,
      element("code", {}, "model.feederLimits"),
      " in the study to enforce their ratings.",
    ),
    ...foldedTable(
      ["Line or transformer", "Feeder", "At its worst", "Of its rating"],
      overloads,
      ({ feeder, element: name, period, loading }) => {
        const t = period - data.periods[0].period;
        return [
          name,
          feeder,
          button(times.label(t), "Show this period", () => choose(t), "link"),
          loadingPercent(loading),
        ];
      },
    ),
  );
  section.classList.add("overloads");
  return [section];
}
