import { BranchNames } from "../../network/branch-names.js";
import { momentOf } from "../../network/clock.js";
import type { Study } from "../../network/study.js";
import type { Plan } from "../../plan/plan.js";
import { csvRow } from "../csv.js";
import { listActions } from "./list.js";

/** Every device to work, in order. */
export function actionTable(study: Study, plan: Plan): string {
  const { startTime, hoursPerPeriod } = study;
  const timeOf = (period: number): string => {
    const moment = startTime !== undefined && momentOf(startTime, hoursPerPeriod, period);
    return moment ? `${moment.day} ${moment.time}` : "";
  };
  const names = new BranchNames(study.grid).all;
  const rows = listActions(study, plan.periods).map(({ period, action, kind, feeder, device, buses, change }, k) => {
    const [lost, regained] = [-1, 1].map((sign) =>
      [change.mw, change.customers].map((value) => Math.max(sign * value, 0)),
    );
    return csvRow(
      k + 1,
      period,
      timeOf(period),
      action,
      kind,
      feeder,
      device,
      buses[0],
      buses[1],
      kind === "branch" ? names[Number(device) - 1].circuit : "",
      -change.risk,
      ...lost,
      ...regained,
    );
  });
  const what = ["step", "period", "time", "action", "kind", "feeder", "device", "from_bus", "to_bus", "circuit"];
  return (
    csvRow(...what, "risk_removed", "mw_lost", "customers_lost", "mw_regained", "customers_regained") + rows.join("")
  );
}
