import { isIP } from "node:net";
import type { RedisOptions } from "ioredis";
import { FirebreakError } from "../../errors.js";

export interface Address {
  /** The URL without its user and password: the only form that may be shown. */
  label: string;
  database: number;
  redis: Pick<RedisOptions, "host" | "port" | "db" | "username" | "password" | "tls">;
  /** How many workers a run waits for before it starts. */
  workers: number;
  /** How long to wait for Redis or for workers, if the URL says. */
  waitSeconds: number | undefined;
}

const form = "redis[s]://[[USER]:PASSWORD@]HOST[:PORT][/DATABASE][?workers=N&wait=SECONDS]";

/** No error quotes any part of the URL: an unescaped password can end up in any of them. */
export function parseAddress(text: string): Address {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.hostname || !/^rediss?:$/.test(url.protocol) || !/^(\/\d{0,5})?$/.test(url.pathname) || url.hash) {
    throw malformed();
  }
  const settings: { workers?: number; wait?: number } = {};
  for (const [name, value] of url.searchParams) {
    if ((name !== "workers" && name !== "wait") || !/^[1-9]\d{0,5}$/.test(value)) throw malformed();
    settings[name] = Number(value);
  }
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const port = Number(url.port || 6379);
  const database = Number(url.pathname.slice(1));
  return {
    label: `${url.protocol}//${url.hostname}:${port}${database > 0 ? `/${database}` : ""}`,
    database,
    redis: {
      host,
      port,
      db: database,
      username: unescaped(url.username) || undefined,
      password: unescaped(url.password) || process.env.FIREBREAK_REDIS_PASSWORD || undefined,
      tls: url.protocol === "rediss:" ? { servername: isIP(host) ? undefined : host } : undefined,
    },
    workers: settings.workers ?? 1,
    waitSeconds: settings.wait,
  };
}

/** An error's message, safe to show: Redis may echo a command that it refuses, password and all. */
export function redacted(error: unknown, { redis: { password } }: Address): string {
  const { message, code } = error as NodeJS.ErrnoException;
  const text = (message || code || String(error)).replace(/,? with args beginning with.*/s, "");
  return password ? text.replaceAll(password, "***") : text;
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw malformed();
  }
}

function malformed(): FirebreakError {
  return new FirebreakError("usage", `the Redis URL must be ${form}, with any / ? # % in a password percent-encoded`);
}
