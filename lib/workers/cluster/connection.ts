import { setTimeout as sleep } from "node:timers/promises";
import type { Redis, RedisOptions } from "ioredis";
import { FirebreakError } from "../../errors.js";
import { type Address, redacted } from "./address.js";
import { ioredis } from "./peers.js";
import { keyPrefix } from "./protocol.js";

const retryMs = 250;

/** One process's connections to Redis. They reconnect for as long as they are open. */
export class Connection {
  readonly address: Address;
  readonly client: Redis;
  /** The latest thing that went wrong, safe to show. */
  fault: string | undefined;
  readonly #clients: Redis[] = [];
  /** Set by a fault that trying again will not mend. */
  #refused = false;
  #closed = false;

  constructor(address: Address) {
    this.address = address;
    this.client = this.#newClient();
  }

  get isUp(): boolean {
    return this.client.status === "ready";
  }

  /** For every BullMQ object. Its version check would print, and the library never does. */
  get bullOptions() {
    return { connection: this.client, prefix: keyPrefix, skipVersionCheck: true };
  }

  readonly noteFault = (error: unknown): void => {
    this.fault = redacted(error, this.address);
    const { name, code = "" } = error as NodeJS.ErrnoException;
    this.#refused ||= name === "ReplyError" || /CERT|SSL|TLS|SIGNATURE/.test(code);
  };

  /** Waits for the first connection, or for the signal. */
  async opened(signal?: AbortSignal): Promise<void> {
    const deadline = performance.now() + 1000 * (this.address.waitSeconds ?? 5);
    while (!signal?.aborted) {
      if (this.#refused || (!this.isUp && performance.now() > deadline)) throw this.unusable();
      if (this.isUp) {
        this.fault = undefined;
        return;
      }
      await sleep(5);
    }
  }

  /** Never with a cause: the client's errors hold the password. */
  unusable(): FirebreakError {
    return new FirebreakError("cluster", `cannot use Redis at ${this.address.label}: ${this.fault ?? "no answer"}`);
  }

  /** Waits for a farewell to Redis, but not if Redis is gone. */
  async briefly(work: Promise<unknown>): Promise<void> {
    const handled = work.catch(this.noteFault);
    if (this.isUp) await Promise.race([handled, sleep(500, undefined, { ref: false })]);
  }

  close(): void {
    this.#closed = true;
    for (const client of this.#clients) if (client.status !== "end") client.disconnect();
  }

  #newClient(override?: Partial<RedisOptions>): Redis {
    const client = new ioredis.Redis({
      ...this.address.redis,
      // Version 2 is what every server and proxy speaks.
      protocol: 2,
      maxRetriesPerRequest: null,
      // BullMQ can reopen a closed connection that it was blocked on, whose retries would keep the process alive for ever.
      retryStrategy: () => (this.#closed ? null : retryMs),
      disconnectTimeout: 100,
      keepAlive: 10_000,
      connectionName: override?.connectionName,
    });
    client.on("error", this.noteFault);
    // ioredis listens for one error on each socket, and a broken TLS handshake can raise a second, which would be fatal.
    client.on("connecting", () => setImmediate(() => client.stream?.on("error", () => {})));
    // BullMQ makes its blocking connections this way, and cannot close them while Redis is down.
    client.duplicate = ((options) => this.#newClient(options as Partial<RedisOptions>)) as Redis["duplicate"];
    this.#clients.push(client);
    return client;
  }
}
