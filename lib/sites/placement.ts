// Whether a study's feeders go to sites, and which of them live together. Neither changes the plan.

import { sum } from "../math/arrays.js";
import { busCountOf } from "../network/outline.js";
import { type Study, switchesSections } from "../network/study.js";
import type { SolveOptions } from "../options.js";
import type { Executor } from "../workers/executor.js";
import { mostHeldBytes } from "../workers/scripts.js";
import { evenRuns, SitePool } from "../workers/sites.js";
import type { SiteData, SiteService } from "./service.js";

export type FeederSites = SitePool<SiteService>;

/** On one machine, a study with fewer is solved sooner than threads start and warm up. */
export const leastForSites = { feeders: 12, bytes: 4e6 };
/** Of OpenDSS text, for a circuit that comes without its files. */
const bytesForBus = 200;
/** Several, so that a thread has work while one site's answer travels, and a lost worker's share can be spread. */
const sitesForThread = 4;

/** These put all the feeders into one model, so there would be nothing left for sites to do. */
export const suitsSites = ({ method = "admm", acModel }: Pick<SolveOptions, "method" | "acModel">): boolean =>
  acModel !== "full" && !["central", "paper-central", "paper-admm"].includes(method);

/** The sites are still to be opened. `sizes` are those of the feeders' files, in bytes. */
export function sitesFor(executor: Executor, sizes: number[]): FeederSites {
  const count = Math.max(sitesForThread * Math.max(executor.threads ?? 1, 1), Math.ceil(sum(sizes) / mostHeldBytes));
  return new SitePool(executor, evenRuns(sizes, count));
}

/** Sends the circuits of a study that is whole to sites, if it is large or is for a cluster. */
export function placeFeeders(study: Study, executor: Executor, always: boolean): FeederSites | undefined {
  const sizes = study.feeders.map((feeder) => bytesForBus * busCountOf(feeder));
  const large = sizes.length >= leastForSites.feeders && sum(sizes) >= leastForSites.bytes;
  if (sizes.length === 0 || switchesSections(study) || !(always || large)) return undefined;
  const sites = sitesFor(executor, sizes);
  for (const [site, end] of sites.start.slice(1).entries()) {
    const first = sites.start[site];
    const data: SiteData = {
      first,
      origins: study.feeders.slice(first, end).map(({ circuit }) => ({ circuit, warnings: [], ignored: {} })),
    };
    sites.open(site, data, sum(sizes.slice(first, end)));
  }
  return sites;
}
