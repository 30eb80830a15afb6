// The one map of what crosses into the addon and back: each kind of model, its data, and its operations' requests and
// replies. A wrong key cannot pass unnoticed. The addon refuses data or a request that lacks a key or has one that it
// never reads, and each reply is checked against its schema here.
import { z } from "zod";
import { FirebreakError } from "../../errors.js";
import type { Payload } from "../payload.js";
import * as ac from "./ac.js";
import * as acSearch from "./ac-search.js";
import * as central from "./central.js";
import * as feeder from "./feeder.js";
import * as grid from "./grid.js";
import * as schedule from "./schedule.js";
import * as sections from "./sections.js";

/** Stands for a type in the map. What is sent needs no schema, since the compiler and the addon both check it. */
const sent = <T extends Payload>(): T | undefined => undefined;

const protocol = {
  grid: {
    data: sent<grid.GridArrays>(),
    operations: {
      /** The LP of one switch set. */
      dispatch: { request: sent<grid.DispatchRequest>(), reply: grid.dispatchReply },
      /** The switching MILP of one block. */
      search: { request: sent<grid.SearchRequest>(), reply: grid.searchReply },
      /** The LPs of many switch sets near one. */
      evaluate: { request: sent<schedule.EvaluateRequest>(), reply: schedule.evaluateReply },
      screen: { request: sent<grid.ScreenRequest>(), reply: grid.screenReply },
    },
  },
  feeder: {
    data: sent<feeder.FeederArrays>(),
    operations: { respond: { request: sent<feeder.RespondRequest>(), reply: feeder.respondReply } },
  },
  storage: {
    data: sent<Record<string, never>>(),
    operations: { schedule: { request: sent<feeder.ScheduleRequest>(), reply: feeder.scheduleReply } },
  },
  master: {
    data: sent<grid.GridArrays>(),
    operations: { solve: { request: sent<grid.MasterRequest>(), reply: grid.masterReply } },
  },
  central: {
    data: sent<central.CentralData>(),
    operations: {
      solve: { request: sent<central.CentralRequest>(), reply: central.centralReply },
      step: { request: sent<central.StepRequest>(), reply: central.stepReply },
      price: { request: sent<central.PriceRequest>(), reply: central.priceReply },
      size: { request: sent<Record<string, never>>(), reply: central.sizeReply },
      mps: { request: sent<central.MpsRequest>(), reply: central.mpsReply },
    },
  },
  sections: {
    data: sent<sections.SectionData>(),
    operations: {
      relax: { request: sent<sections.RelaxRequest>(), reply: sections.relaxReply },
      cut: { request: sent<sections.CutRequest>(), reply: sections.cutReply },
    },
  },
  boundaryMaster: {
    data: sent<Record<string, never>>(),
    operations: { solve: { request: sent<sections.BoundaryMasterRequest>(), reply: sections.boundaryMasterReply } },
  },
  schedule: {
    data: sent<Record<string, never>>(),
    operations: {
      choose: { request: sent<schedule.ChooseRequest>(), reply: schedule.chooseReply },
      price: { request: sent<schedule.SwitchPriceRequest>(), reply: schedule.switchPriceReply },
    },
  },
  powerflow: {
    data: sent<ac.CircuitArrays>(),
    operations: { solve: { request: sent<ac.FlowRequest>(), reply: ac.flowReply } },
  },
  ac: {
    data: sent<{ feeders: ac.CircuitArrays[] }>(),
    operations: {
      solve: { request: sent<ac.OpfRequest>(), reply: ac.opfReply },
      /** Does nothing, but has the model built. */
      prepare: { request: sent<Record<string, never>>(), reply: z.strictObject({}) },
      derivatives: { request: sent<ac.DerivativesRequest>(), reply: ac.derivativesReply },
    },
  },
  acGrid: {
    data: sent<Record<string, never>>(),
    operations: {
      begin: { request: sent<ac.GridOpfRequest & { siteStart: Int32Array }>(), reply: ac.turnReply },
      resume: { request: sent<{ replies: ac.Tape[] }>(), reply: ac.turnReply },
    },
  },
  acSite: {
    data: sent<{ feeders: ac.CircuitArrays[] }>(),
    operations: {
      begin: { request: sent<ac.SiteRequest>(), reply: z.strictObject({}) },
      obey: { request: sent<{ solve: number; orders: ac.Tape }>(), reply: ac.obeyReply },
      /** Ends the solve too. */
      report: { request: sent<{ solve: number; orders: ac.Tape }>(), reply: ac.reportReply },
      end: { request: sent<{ solve: number }>(), reply: z.strictObject({}) },
    },
  },
  acSearch: {
    data: sent<Record<string, never>>(),
    operations: { search: { request: sent<acSearch.AcSearchRequest>(), reply: acSearch.acSearchReply } },
  },
};

type Protocol = typeof protocol;
export type Kind = keyof Protocol;
export type Data<K extends Kind> = NonNullable<Protocol[K]["data"]>;
type Operations<K extends Kind> = Protocol[K]["operations"];
type Request<O> = O extends { request: (infer R extends Payload) | undefined } ? R : never;
type Reply<O> = O extends { reply: infer R } ? z.output<R> : never;

/** What a kind of model runs on: the addon itself, or an executor's stand-in for it. */
interface Carrier {
  run(operation: string, request: Payload, signal?: AbortSignal): Promise<Payload>;
  dispose(): void;
}

/** A native model that takes only its own kind's requests. */
export class TypedModel<K extends Kind> {
  readonly #kind: K;
  readonly #carrier: Carrier;

  constructor(kind: K, data: Data<K>, open: (kind: string, data: Payload) => Carrier) {
    this.#kind = kind;
    this.#carrier = open(kind, data);
  }

  async run<Name extends keyof Operations<K> & string>(
    operation: Name,
    request: Request<Operations<K>[Name]>,
    signal?: AbortSignal,
  ): Promise<Reply<Operations<K>[Name]>> {
    const operations: Record<string, { reply: z.ZodType }> = protocol[this.#kind].operations;
    const checked = operations[operation].reply.safeParse(await this.#carrier.run(operation, request, signal), {
      jitless: true,
    });
    if (checked.success) return checked.data as Reply<Operations<K>[Name]>;
    const fault = `the addon's reply to ${this.#kind}.${operation} is not as expected; rebuild the addon`;
    throw new FirebreakError("addon-unavailable", `${fault}\n${z.prettifyError(checked.error)}`);
  }

  dispose(): void {
    this.#carrier.dispose();
  }
}
