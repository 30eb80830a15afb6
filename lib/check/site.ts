// What checking a plan does inside one feeder, at the site where that lives.
import type { Frame, LocalStudies } from "../network/frame.js";
import { linearise } from "../network/linear/linearise.js";
import { type OwnPeriod, periodAtSite } from "../plan/own-period.js";
import { packPart } from "../plan/part.js";
import { estimateLoadings } from "./estimate.js";
import { checkFeeder } from "./feeder.js";
import { Findings } from "./findings.js";

export interface Order {
  frame: Frame;
  periods: OwnPeriod[];
}

export function checkService(studies: LocalStudies) {
  return {
    /** `parts` are packed, with the totals that the rest of the check needs. */
    async check({ frame, periods: own }: Order) {
      const study = studies(frame);
      const periods = own.map((period) => periodAtSite(study, period));
      const found = new Findings(null);
      await checkFeeder(study, 0, periods, found);
      const parts = periods.map(({ period, feeders: [part] }) => packPart(study, 0, period - 1, part));
      return { violations: found.violations, notes: found.notes, parts };
    },

    loadings({ frame, periods }: Order): Map<string, number>[] {
      const study = studies(frame);
      const linear = linearise(study.feeders[0]);
      return periods.map((period) => estimateLoadings(study, periodAtSite(study, period), 0, linear));
    },
  };
}

export type CheckService = ReturnType<typeof checkService>;
