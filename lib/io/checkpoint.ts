// A checkpoint file is the line "firebreak checkpoint VERSION", the SHA-256 of the rest, and an encoded payload.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { FirebreakError } from "../errors.js";
import { decodePayload, encodePayload } from "../native/codec.js";
import type { Payload } from "../native/payload.js";
import type { Circuit } from "../network/circuit.js";
import { outlines } from "../network/known.js";
import type { Study } from "../network/study.js";
import { writeAtomic } from "./atomic.js";

/** Rises whenever a released state would be misread. */
const formatVersion = 1;
const checksumBytes = 32;

export function writeCheckpoint(file: string, { fingerprint, state }: { fingerprint: string; state: Payload }): void {
  const body = encodePayload({ fingerprint, state });
  writeAtomic(file, Buffer.concat([Buffer.from(`firebreak checkpoint ${formatVersion}\n`), checksum(body), body]));
}

/**
 * The saved state, or nothing if the file does not exist. Any other study's state is refused. `other` gives the study's
 * other fingerprint, if the first does not match.
 */
export function readCheckpoint(file: string, fingerprint: string, other?: () => string): Payload | undefined {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (code === "ENOENT") return undefined;
    throw new FirebreakError("io", `cannot be read: ${message}`, { file, cause });
  }
  const refusal = (reason: string): FirebreakError =>
    new FirebreakError("checkpoint-mismatch", `${reason}; solve without resuming to start afresh`, { file });

  const header = /^firebreak checkpoint (\d+)\n/.exec(bytes.toString("latin1", 0, 40));
  if (!header) throw refusal("this is not a Firebreak checkpoint");
  const version = Number(header[1]);
  if (version !== formatVersion) {
    const writer = version > formatVersion ? "a newer" : "an older";
    throw refusal(
      `${writer} Firebreak wrote this checkpoint in format ${version}, and this one reads ${formatVersion}`,
    );
  }
  const sealed = bytes.subarray(header[0].length);
  const body = sealed.subarray(checksumBytes);
  if (!checksum(body).equals(sealed.subarray(0, checksumBytes))) throw refusal("the checkpoint is damaged");
  const saved = decodePayload(body);
  if (saved.fingerprint !== fingerprint && !(other && saved.fingerprint === other())) {
    throw refusal("the study or its options have changed since this checkpoint was written");
  }
  return saved.state as Payload;
}

function checksum(bytes: Buffer): Buffer {
  return createHash("sha256").update(bytes).digest();
}

/**
 * Names the content of a study and of `extra`, any plain data that changes the problem too. It is the same after the
 * study's files are moved or reformatted, and whatever the order of keys. `byDigests` gives its other fingerprint, in
 * which each circuit is known by its own digest, and which so needs none that lives elsewhere.
 */
export function studyFingerprint(study: Study, extra?: unknown, byDigests = false): string {
  const feeders = study.feeders.map((feeder) => {
    if (!byDigests) return { ...feeder, file: undefined };
    const { name, bus, headRegulator } = feeder;
    return { name, bus, headRegulator, digest: outlines.get(feeder)?.digest ?? circuitDigest(feeder.circuit) };
  });
  return digestOf([{ ...study, feeders, warnings: undefined }, extra]);
}

export const circuitDigest = (circuit: Circuit): string => digestOf(circuit);

function digestOf(value: unknown): string {
  const digest = new Digest();
  digest.add(value);
  return digest.finish();
}

/** Keys of a study that change no solve. Release 1 had none of them, and its checkpoints must still match. */
const onlyReported = new Set(["circuitId", "customers", "priorities", "startTime"]);

/** Hashes plain data as a stream of doubles, which is several times quicker than printing it. */
class Digest {
  readonly #hash = createHash("sha256");
  readonly #chunk = new Float64Array(8192);
  #used = 0;
  /** Each string enters the stream as its position here. */
  readonly #strings = new Map<string, number>();
  /** The last record's keys, by its first. */
  readonly #shapes = new Map<string, Record<"keys" | "sorted", string[]>>();

  add(value: unknown): void {
    if (typeof value === "number") {
      this.#put(0, value + 0);
    } else if (typeof value === "string") {
      this.#put(1, this.#position(value));
    } else if (typeof value !== "object" || value === null) {
      this.#put(2, this.#position(String(value)));
    } else if (Array.isArray(value) || ArrayBuffer.isView(value)) {
      const list = value as unknown[];
      this.#put(3, list.length);
      for (const item of list) this.add(item);
    } else {
      const record = value as Record<string, unknown>;
      for (const key of this.#sortedKeys(record)) {
        if (record[key] === undefined) continue;
        this.#put(4, this.#position(key));
        this.add(record[key]);
      }
      this.#put(5, 0);
    }
  }

  finish(): string {
    this.#hash.update(this.#chunk.subarray(0, this.#used));
    return this.#hash.update(JSON.stringify([...this.#strings.keys()])).digest("hex");
  }

  /** Records come in long runs of one shape. */
  #sortedKeys(record: object): string[] {
    const keys = Object.keys(record);
    const last = this.#shapes.get(keys[0]);
    if (last?.keys.length === keys.length && keys.every((key, k) => key === last.keys[k])) return last.sorted;
    const sorted = keys.filter((key) => !onlyReported.has(key)).sort();
    this.#shapes.set(keys[0], { keys, sorted });
    return sorted;
  }

  #position(text: string): number {
    let position = this.#strings.get(text);
    if (position === undefined) {
      position = this.#strings.size;
      this.#strings.set(text, position);
    }
    return position;
  }

  #put(type: number, value: number): void {
    if (this.#used === this.#chunk.length) {
      this.#hash.update(this.#chunk);
      this.#used = 0;
    }
    this.#chunk[this.#used++] = type;
    this.#chunk[this.#used++] = value;
  }
}
