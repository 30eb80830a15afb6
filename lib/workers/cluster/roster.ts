// Who is there. Each run and worker subscribes to a channel whose name describes it, and nothing is ever published.
// Redis then keeps the list itself: an entry goes the moment its process dies, and returns after a restart.
import { randomBytes } from "node:crypto";
import type { Connection } from "./connection.js";
import { keyPrefix, version } from "./protocol.js";

export interface Peer {
  role: "run" | "worker";
  id: string;
  threads: number;
  version: string;
}

/** Long enough for everyone to reconnect to a restarted Redis. */
const graceTicks = 6;
const channelForm = /:(run|worker):([0-9a-f]{16}):([1-9]\d{0,5}):([\w.+-]{1,64})$/;
const keyForm = new RegExp(`^${keyPrefix}:(?:run|worker)-([0-9a-f]{16}):`);

export class Roster {
  readonly self: Peer;
  readonly #connection: Connection;
  /** Channels, unlike keys, are shared between a server's databases. */
  readonly #scope: string;
  readonly #peers = new Map<string, { peer: Peer; missed: number }>();

  constructor(connection: Connection, role: Peer["role"], threads = 1) {
    this.#connection = connection;
    this.#scope = `${keyPrefix}:${connection.address.database}`;
    this.self = { role, id: randomBytes(8).toString("hex"), threads, version };
  }

  async join(): Promise<void> {
    const { role, id, threads } = this.self;
    await this.#connection.client.duplicate().subscribe(`${this.#scope}:${role}:${id}:${threads}:${version}`);
  }

  /** Those seen by the latest `refresh`. */
  present(role: Peer["role"]): Peer[] {
    return [...this.#peers.values()].flatMap(({ peer, missed }) => (missed === 0 && peer.role === role ? peer : []));
  }

  /** Looks once, and gives those that have now been absent for too long. */
  async refresh(): Promise<Peer[]> {
    const channels = (await this.#connection.client.pubsub("CHANNELS", `${this.#scope}:*`)) as string[];
    for (const entry of this.#peers.values()) entry.missed++;
    for (const channel of channels.sort()) {
      const match = channelForm.exec(channel);
      if (!match) continue;
      const peer = { role: match[1] as Peer["role"], id: match[2], threads: Number(match[3]), version: match[4] };
      this.#peers.set(peer.id, { peer, missed: 0 });
    }
    const gone = [...this.#peers.values()].filter(({ missed }) => missed > graceTicks).map(({ peer }) => peer);
    for (const { id } of gone) this.#peers.delete(id);
    return gone;
  }

  /** Starts the grace of one that was heard from but has not been seen, and may already be gone. */
  expect(peer: Peer): void {
    if (!this.#peers.has(peer.id)) this.#peers.set(peer.id, { peer, missed: 1 });
  }

  /** Removes the keys of runs and workers that are gone, and this one's too if it is leaving. */
  async sweep(leaving = false): Promise<void> {
    const { client } = this.#connection;
    const keys: string[] = [];
    let cursor = "0";
    do {
      const [next, found] = await client.scan(cursor, "MATCH", `${keyPrefix}:*`, "COUNT", 2000);
      for (const key of found) keys.push(key);
      cursor = next;
    } while (cursor !== "0");
    // Everyone joins before writing, so the owner of a key found above is listed here unless it is gone.
    const channels = (await client.pubsub("CHANNELS", `${this.#scope}:*`)) as string[];
    const alive = new Set([...this.#peers.keys(), ...channels.map((channel) => channelForm.exec(channel)?.[2])]);
    if (leaving) alive.delete(this.self.id);
    const orphans = keys.filter((key) => {
      const owner = keyForm.exec(key)?.[1];
      return owner !== undefined && !alive.has(owner);
    });
    if (orphans.length > 0) await client.unlink(orphans);
  }
}
