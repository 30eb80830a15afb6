// Sites: scripted models that each keep some of a list of items, and offer a typed service on them. Calls to a site that
// are made while it is busy travel together.

import { deserialize, serialize } from "node:v8";
import { type ErrorCode, FirebreakError } from "../errors.js";
import type { Payload } from "../native/payload.js";
import type { Executor, Model } from "./executor.js";
import { describeFault } from "./processes-protocol.js";

type OrderOf<Operation> = Operation extends (order: infer Order, signal: AbortSignal) => unknown ? Order : never;
type ResultOf<Operation> = Operation extends (order: never, signal: AbortSignal) => infer Result
  ? Awaited<Result>
  : never;

export interface Sites<Service> {
  /** Where each site's items start, and one more. */
  readonly start: number[];
  siteOf(item: number): number;
  call<Name extends keyof Service & string>(
    site: number,
    name: Name,
    order: OrderOf<Service[Name]>,
    signal?: AbortSignal,
  ): Promise<ResultOf<Service[Name]>>;
}

interface Call {
  name: string;
  order: unknown;
  signal: AbortSignal | undefined;
  resolve(result: unknown): void;
  reject(reason: unknown): void;
}

type Outcome = { result: unknown } | { code: ErrorCode; message: string };

export const asPayload = (value: unknown): Payload => ({ bytes: serialize(value) });

export function fromPayload<Value>({ bytes }: Payload): Value {
  if (!(bytes instanceof Uint8Array)) throw new FirebreakError("invalid-input", "a site's message is malformed");
  return deserialize(bytes) as Value;
}

class Site {
  readonly #model: Model;
  #waiting: Call[] = [];
  #busy = false;

  constructor(executor: Executor, data: unknown, size: number) {
    this.#model = executor.open("site", { ...asPayload(data), size }, { scripted: true });
  }

  call(name: string, order: unknown, signal: AbortSignal | undefined): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ name, order, signal, resolve, reject });
      if (!this.#busy) void this.#send();
    });
  }

  dispose(): void {
    this.#model.dispose();
  }

  async #send(): Promise<void> {
    this.#busy = true;
    while (this.#waiting.length > 0) {
      // Whatever else is being asked at this moment joins the batch.
      await new Promise(process.nextTick);
      const { signal } = this.#waiting[0];
      const others = this.#waiting.findIndex((call) => call.signal !== signal);
      const batch = this.#waiting.splice(0, others < 0 ? Infinity : others);
      try {
        const calls = batch.map(({ name, order }) => [name, order]);
        const outcomes = fromPayload<Outcome[]>(await this.#model.run("serve", asPayload(calls), signal));
        for (const [k, { resolve, reject }] of batch.entries()) {
          const outcome = outcomes[k];
          if ("result" in outcome) resolve(outcome.result);
          else reject(signal?.aborted ? signal.reason : new FirebreakError(outcome.code, outcome.message));
        }
      } catch (error) {
        for (const { reject } of batch) reject(error);
      }
    }
    this.#busy = false;
  }
}

export class SitePool<Service> implements Sites<Service> {
  readonly start: number[];
  readonly #executor: Executor;
  readonly #sites: Site[] = [];
  readonly #siteOf: number[];

  /** Each site must be `open`ed before it is called. */
  constructor(executor: Executor, start: number[]) {
    this.start = start;
    this.#executor = executor;
    this.#siteOf = start.slice(1).flatMap((end, site) => new Array<number>(end - start[site]).fill(site));
  }

  /** A site that is lost is made again from its data. `size` stands for its share of the work. */
  open(site: number, data: unknown, size: number): void {
    this.#sites[site]?.dispose();
    this.#sites[site] = new Site(this.#executor, data, size);
  }

  siteOf(item: number): number {
    return this.#siteOf[item];
  }

  call<Name extends keyof Service & string>(site: number, name: Name, order: unknown, signal?: AbortSignal) {
    return this.#sites[site].call(name, order, signal) as Promise<ResultOf<Service[Name]>>;
  }

  dispose(): void {
    for (const site of this.#sites) site?.dispose();
  }
}

/** The site's end of a batch. */
export async function serve(service: object, request: Payload, signal: AbortSignal): Promise<Payload> {
  const outcomes: Outcome[] = [];
  for (const [name, order] of fromPayload<[string, unknown][]>(request)) {
    try {
      signal.throwIfAborted();
      if (!Object.hasOwn(service, name)) throw new FirebreakError("invalid-input", `a site cannot "${name}"`);
      const operation = (service as Record<string, (order: unknown, signal: AbortSignal) => unknown>)[name];
      outcomes.push({ result: await operation(order, signal) });
    } catch (error) {
      outcomes.push(describeFault(error));
    }
  }
  return asPayload(outcomes);
}

/** Cuts a list into at most `count` runs of about equal size. Gives where each starts, and one more. */
export function evenRuns(sizes: number[], count: number): number[] {
  const start = [0];
  let [left, own] = [sizes.reduce((total, size) => total + size, 0), 0];
  for (const [item, size] of sizes.entries()) {
    const runsLeft = count - start.length + 1;
    const full = own + size / 2 > left / runsLeft || sizes.length - item < runsLeft;
    if (item > start[start.length - 1] && runsLeft > 1 && full) {
      start.push(item);
      [left, own] = [left - own, 0];
    }
    own += size;
  }
  return sizes.length > 0 ? [...start, sizes.length] : start;
}
