// The work that stage 1 does inside one feeder. It runs here, or at the site where the feeder lives.
import type { FeederReply, FeederSolution, RespondRequest } from "../../native/protocol/feeder.js";
import type { TypedModel } from "../../native/protocol/index.js";
import { type Executor, openModel } from "../../workers/executor.js";
import { type Scheduled, type ScheduleOrder, scheduleBatteries } from "../storage/schedule.js";
import type { FeederData } from "./feeder-data.js";
import type { FeederState } from "./solution.js";

export type Solved = Omit<FeederSolution, "values"> & { values?: FeederState | undefined };
export type Response = Solved | Exclude<FeederReply, FeederSolution>;

/** What is needed of a query that wants values: those, for a plan, or only what each battery's power was worth. */
export type Use = "plan" | "slopes";

export interface FeederSolver {
  respond(request: RespondRequest, use: Use, signal: AbortSignal): Promise<Response[]>;
  schedule(order: ScheduleOrder, signal: AbortSignal): Promise<Scheduled[] | undefined>;
}

export class LocalSolver implements FeederSolver {
  readonly data: FeederData;
  readonly #executor: Executor;
  #model: TypedModel<"feeder"> | undefined;

  constructor(executor: Executor, data: FeederData) {
    this.data = data;
    this.#executor = executor;
  }

  async respond(request: RespondRequest, _use: Use, signal: AbortSignal): Promise<FeederReply[]> {
    this.#model ??= openModel(this.#executor, "feeder", this.data.arrays);
    return (await this.#model.run("respond", request, signal)).replies;
  }

  async schedule(order: ScheduleOrder): Promise<Scheduled[] | undefined> {
    return scheduleBatteries(this.data, order);
  }

  dispose(): void {
    this.#model?.dispose();
  }
}
