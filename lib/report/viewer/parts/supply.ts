import { sum } from "../../../math/arrays.js";
import type { ReportData } from "../../data.js";
import { card, element, foldedTable } from "../dom.js";
import { losers } from "../facts.js";
import { amount, capitalised, fixed, largest, percent } from "../format.js";
import { Times } from "../times.js";

/** Each feeder and bulk load that is not fully served, and the priority loads among them. */
export function supplySection(data: ReportData): Node[] {
  const { periods, feeders, priorities, hoursPerPeriod } = data;
  const [all, times] = [losers(data), new Times(data)];
  if (all.length === 0) return [];
  const header = ["Where", "When", "For", "Most MW", "MWh", "Most customers out", "Customer-hours"];
  const section = card(
    "Who loses supply, and for how long",
    ...foldedTable(header, all, ({ name, feeder, mw, short, customersOut }) => [
      ...[
        capitalised(name),
        times.during(short),
        times.length(short),
        amount(largest(mw)),
        amount(hoursPerPeriod * sum(mw)),
      ],
      ...(feeder === undefined || !customersOut
        ? ["–", "–"]
        : [
            `${fixed(Math.ceil(largest(customersOut) - 1e-6), 0)} of ${fixed(feeders[feeder].customers, 0)}`,
            amount(hoursPerPeriod * sum(customersOut)),
          ]),
    ]),
    all.some(({ feeder }) => feeder === undefined) &&
      element("p", { class: "aside" }, "The customers behind a transmission bus's own load are not known."),
    ...foldedTable(
      ["Priority load", "When", "For", "Priority", "Least served"],
      priorities,
      ({ name, weight, served, periods: own }) => {
        const short = periods.map(({ period }) => own.includes(period));
        return [name, times.during(short), times.length(short), String(weight), percent(served, 0)];
      },
    ),
  );
  section.classList.add("supply");
  return [section];
}
