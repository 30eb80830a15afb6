export interface RedisServer {
  port: number;
  url: string;
  /** Starts it again, empty, after `crash`. */
  start(): Promise<void>;
  crash(): Promise<void>;
  stop(): Promise<void>;
}

export function freePort(): Promise<number>;
export function startRedis(settings?: string[]): Promise<RedisServer>;
