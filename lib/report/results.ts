import { expectPlanFits } from "../check/fits.js";
import { framesOf } from "../network/frame.js";
import type { Study } from "../network/study.js";
import { busPositions } from "../network/topology.js";
import type { Outage } from "../plan/outage.js";
import { ownPeriod } from "../plan/own-period.js";
import type { Plan } from "../plan/plan.js";
import type { Sites } from "../workers/sites.js";
import { FeederResults, type ResultService } from "./feeder.js";
import { type Contents, ResultWriter } from "./writer.js";

/**
 * Writes `plan.json`, the CSV tables and `report.html` into a folder. No file is replaced until all are on the
 * disk, so a failure leaves an earlier result whole. `title` heads the report, and `outages` from `contingencies` go on its map.
 */
export function writeResults(
  folder: string,
  study: Study,
  plan: Plan,
  options: { title?: string | undefined; outages?: Outage[] | undefined } = {},
): void {
  expectPlanFits(study, plan);
  writeOwnResults(folder, { study, plan, title: options.title ?? "Study", outages: options.outages });
}

/** For a plan that was solved from this very study. */
export function writeOwnResults(folder: string, contents: Contents): void {
  const { study, plan } = contents;
  const feeders = study.feeders.map((_, f) => new FeederResults(study, f));
  const writer = new ResultWriter(folder, contents);
  try {
    writer.begin();
    for (const [t, period] of plan.periods.entries())
      writer.addPeriod(
        t,
        feeders.map((feeder) => feeder.period(period)),
      );
    writer.finish(feeders.map((feeder) => feeder.whole()));
  } finally {
    writer.discard();
  }
}

/** The same files, with each feeder's share made at its site. */
export async function writeFromSites(
  folder: string,
  contents: Contents,
  sites: Sites<ResultService>,
  signal?: AbortSignal,
): Promise<void> {
  const { study, plan } = contents;
  const [frames, positions] = [framesOf(study), busPositions(study.grid)];
  const ask = (t: number) => {
    const asked = Promise.all(
      (t < plan.periods.length ? frames : []).map((frame, f) => {
        const period = ownPeriod(study, plan.periods[t], f, positions.get(frame.bus.id) as number);
        return sites.call(sites.siteOf(f), "periodResults", { frame, period }, signal);
      }),
    );
    asked.catch(() => {});
    return asked;
  };
  const writer = new ResultWriter(folder, contents);
  try {
    writer.begin();
    // The sites make the next period while this one is written.
    let next = ask(0);
    for (const t of plan.periods.keys()) {
      const feeders = await next;
      next = ask(t + 1);
      await new Promise(setImmediate);
      writer.addPeriod(t, feeders);
    }
    writer.finish(
      await Promise.all(frames.map((frame, f) => sites.call(sites.siteOf(f), "wholeResults", { frame }, signal))),
    );
  } finally {
    writer.discard();
  }
}
