import { accessSync, closeSync, constants, existsSync, mkdirSync, openSync, readSync, rmSync } from "node:fs";
import { join } from "node:path";
import { FirebreakError } from "../errors.js";
import { writePlan } from "../io/plan/write.js";
import { sum } from "../math/arrays.js";
import { batteriesOf } from "../network/outline.js";
import type { Study } from "../network/study.js";
import type { Plan } from "../plan/plan.js";
import type { ResultService } from "../report/feeder.js";
import { writeFromSites, writeOwnResults } from "../report/results.js";
import type { Sites } from "../workers/sites.js";

/** The first draft waits this long, or as long as the plan took to find. A solve that is over by then writes none. */
const draftEveryMs = 1000;
/** Drafts of a large plan are spaced out until they take no more than this share of the time. */
const draftTimeShare = 0.005;
/** Longer tables could keep a user waiting after Ctrl-C. */
const mostRowsWhenInterrupted = 30_000;

/** Finds out before a long solve, not after it, that its results cannot be written. */
export function makeFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const reason = code === "EEXIST" || code === "ENOTDIR" ? "it is not a folder" : message;
    throw new FirebreakError("io", `results cannot be written here: ${reason}`, { file: folder, cause });
  }
}

/**
 * The `--out` folder of a solve. An earlier result in it is only ever replaced by a whole new one: until then, drafts
 * and the outcome of a solve that found no plan go to `plan.unfinished.json`.
 */
export class ResultFolder {
  readonly #folder: string;
  readonly #planFile: string;
  readonly #unfinishedFile: string;
  readonly #warn: (message: string) => void;
  readonly #draftFile: string;
  #best: (() => Plan) | undefined;
  #timer: NodeJS.Timeout | undefined;
  #waitMs: number | undefined;
  #drafting = true;

  constructor(folder: string, warn: (message: string) => void) {
    makeFolder(folder);
    this.#folder = folder;
    this.#warn = warn;
    this.#planFile = join(folder, "plan.json");
    this.#unfinishedFile = join(folder, "plan.unfinished.json");
    this.#draftFile = existsSync(join(folder, "report.html")) ? this.#unfinishedFile : this.#planFile;
  }

  /** The last plan offered, marked as not the end of its solve. */
  get draft(): Plan | undefined {
    return this.#best && { ...this.#best(), interrupted: true };
  }

  /** Saves a better plan soon, so that a solve that is killed leaves one. */
  offer(plan: () => Plan): void {
    this.#best = plan;
    this.#waitMs ??= Math.max(draftEveryMs, performance.now());
    if (this.#drafting) this.#timer ??= setTimeout(() => this.#writeDraft(), this.#waitMs).unref();
  }

  /** Gives the files that a user will want to open. */
  async finish(study: Study, plan: Plan, title: string, sites?: Sites<ResultService>): Promise<string[]> {
    this.#drafting = false;
    clearTimeout(this.#timer);
    if (plan.periods.length === 0 && holdsPlan(this.#planFile)) {
      writePlan(this.#unfinishedFile, plan);
      this.#warn(`${this.#planFile} and the files beside it are those of an earlier run, and are kept`);
      return [this.#unfinishedFile];
    }
    if (plan.interrupted && tableRows(study, plan) > mostRowsWhenInterrupted) {
      writePlan(this.#draftFile, plan);
      this.#warn("to stop quickly, only the plan is written: --resume goes on, and writes the tables and the report");
      return [this.#draftFile];
    }
    const here = (): void => writeOwnResults(this.#folder, { study, plan, title });
    // After Ctrl-C the sites may still be busy, and a plan that is in hand must not be lost with a cluster.
    if (!sites || plan.interrupted) here();
    else
      await writeFromSites(this.#folder, { study, plan, title }, sites).catch((error) => {
        if (!(error instanceof FirebreakError && error.code === "cluster")) throw error;
        here();
      });
    rmSync(this.#unfinishedFile, { force: true });
    return [this.#planFile, join(this.#folder, "report.html")];
  }

  #writeDraft(): void {
    const start = performance.now();
    this.#timer = undefined;
    try {
      writePlan(this.#draftFile, this.draft as Plan);
    } catch (error) {
      this.#drafting = false;
      this.#warn(`no more plans are saved until the solve ends: ${(error as Error).message}`);
    }
    this.#waitMs = Math.max(draftEveryMs, (performance.now() - start) / draftTimeShare);
  }
}

function tableRows({ grid, feeders }: Study, { periods }: Plan): number {
  const batteries = sum(feeders, (feeder) => batteriesOf(feeder).length);
  return periods.length * (grid.branches.length + grid.generators.length + batteries);
}

/** The status is among the first bytes of a plan, however large. */
function holdsPlan(file: string): boolean {
  if (!existsSync(file)) return false;
  const head = Buffer.alloc(4096);
  const descriptor = openSync(file, "r");
  try {
    readSync(descriptor, head);
  } finally {
    closeSync(descriptor);
  }
  return /"status":\s*"(optimal|feasible)"/.test(head.toString());
}
