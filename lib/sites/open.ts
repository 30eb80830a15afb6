// A study as the commands read it. Nothing can change it afterwards, so a large one's feeders are read where they will live.
import { readAhead } from "../ahead/read.js";
import type { FeederReader } from "../io/study/index.js";
import { roughSizes } from "../io/study/readers.js";
import { sum } from "../math/arrays.js";
import { type Study, switchesSections } from "../network/study.js";
import type { Executor } from "../workers/executor.js";
import { createExecutor, type ExecutorOptions } from "../workers/index.js";
import { type FeederSites, leastForSites, sitesFor } from "./placement.js";
import { readAtSites } from "./read.js";

/** Closing the executor ends the sites too. */
export interface OpenStudy {
  study: Study;
  executor: Executor;
  sites: FeederSites | undefined;
}

export interface OpenOptions extends ExecutorOptions {
  /** Whether the feeders go to sites. By default they do if the study is large or is for a cluster. */
  atSites?: boolean | undefined;
  /** Whether a study that stays here will be solved, so that its models are worth making ahead. Default true. */
  solves?: boolean;
}

export async function openStudy(file: string, options: OpenOptions): Promise<OpenStudy> {
  const { threads, redis, atSites, solves = true } = options;
  let executor: Executor | undefined;
  let sites: FeederSites | undefined;
  const readElsewhere: FeederReader = async (tasks, periods) => {
    if (atSites === false || tasks.length === 0) return undefined;
    const sizes = roughSizes(tasks.map(({ source }) => source)).map((bytes) => bytes + 1);
    const large = tasks.length >= leastForSites.feeders && sum(sizes) >= leastForSites.bytes;
    if (!(atSites ?? (large || redis !== undefined))) return undefined;
    executor = await createExecutor(options);
    sites = sitesFor(executor, sizes);
    return readAtSites(sites, { tasks, periods, sizes, elsewhere: redis !== undefined });
  };
  try {
    const study = await readAhead(file, { threads, readElsewhere, makesModels: solves });
    executor ??= await createExecutor(options);
    if (!sites || !switchesSections(study)) return { study, executor, sites };
    // Only the circuits showed that it has microgrids. A copy of a feeder has its circuit.
    sites.dispose();
    return { study: { ...study, feeders: study.feeders.map((feeder) => ({ ...feeder })) }, executor, sites: undefined };
  } catch (error) {
    await executor?.close();
    throw error;
  }
}
