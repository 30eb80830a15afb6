// A payload as bytes, for checkpoints and the network. Every double keeps its bits, which JSON would not do for
// infinities, and equal payloads give equal bytes, so that they can be named by a hash. All is little-endian.
//
//   payload = count, then for each name in sorted order: text, tag, value
//   text, array = count, then the bytes     list = count, then the payloads
import { FirebreakError } from "../errors.js";
import type { Payload } from "./payload.js";

const tags = { number: 1, text: 2, reals: 3, integers: 4, child: 5, list: 6, bytes: 7 } as const;
/** The addon's own limit. */
const maxDepth = 16;
const maxBytes = 2 ** 32 - 1;

/** Fresh memory costs a page fault for every 4 kB, which is more than encoding does. So this much is kept to encode in. */
const mostScratchBytes = 64 << 20;
let scratch: Buffer = Buffer.allocUnsafe(1024);

export function encodePayload(payload: Payload): Buffer {
  const writer = new Writer(Buffer.allocUnsafe(1024));
  writer.payload(payload, 0);
  return writer.bytes.subarray(0, writer.end);
}

export function encodeInBase64(payload: Payload): string {
  const writer = new Writer(scratch);
  writer.payload(payload, 0);
  if (writer.bytes.length <= mostScratchBytes) scratch = writer.bytes;
  return writer.bytes.toString("base64", 0, writer.end);
}

/** Takes any bytes: what is not a payload is refused, and nothing larger than the input is allocated. */
export function decodePayload(bytes: Buffer): Payload {
  const reader = new Reader(bytes);
  const payload = reader.payload(0);
  if (reader.at !== bytes.length) throw malformed();
  return payload;
}

function malformed(): FirebreakError {
  return new FirebreakError("invalid-input", "the encoded data is malformed");
}

class Writer {
  end = 0;

  constructor(public bytes: Buffer) {}

  payload(payload: Payload, depth: number): void {
    if (typeof payload !== "object" || payload === null || Array.isArray(payload) || ArrayBuffer.isView(payload)) {
      throw new FirebreakError("invalid-input", "expected a number, text, Float64Array, Int32Array or object");
    }
    if (depth > maxDepth) throw new FirebreakError("invalid-input", "the data is nested too deeply");
    const names = Object.keys(payload).filter((name) => payload[name] !== undefined);
    this.#count(names.length);
    for (const name of names.sort()) {
      this.#name(name);
      this.#value(payload[name] as NonNullable<Payload[string]>, depth);
    }
  }

  #value(value: NonNullable<Payload[string]>, depth: number): void {
    if (typeof value === "number" || typeof value === "boolean") {
      this.#tag(tags.number);
      this.#reserve(8);
      this.end = this.bytes.writeDoubleLE(Number(value), this.end);
    } else if (typeof value === "string") {
      this.#tag(tags.text);
      this.#raw(Buffer.from(value));
    } else if (value instanceof Float64Array || value instanceof Int32Array) {
      this.#tag(value instanceof Float64Array ? tags.reals : tags.integers);
      this.#raw(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    } else if (value instanceof Uint8Array) {
      this.#tag(tags.bytes);
      this.#raw(value);
    } else if (Array.isArray(value)) {
      this.#tag(tags.list);
      this.#count(value.length);
      for (const child of value) this.payload(child, depth + 1);
    } else {
      this.#tag(tags.child);
      this.payload(value, depth + 1);
    }
  }

  /** Names are short and nearly always ASCII, and there are thousands in a request. */
  #name(name: string): void {
    this.#reserve(4 + name.length);
    for (let k = 0; k < name.length; k++) {
      const code = name.charCodeAt(k);
      if (code > 0x7f) {
        this.#raw(Buffer.from(name));
        return;
      }
      this.bytes[this.end + 4 + k] = code;
    }
    this.end = this.bytes.writeUInt32LE(name.length, this.end) + name.length;
  }

  #tag(tag: number): void {
    this.#reserve(1);
    this.bytes[this.end++] = tag;
  }

  #count(count: number): void {
    this.#reserve(4);
    this.end = this.bytes.writeUInt32LE(count, this.end);
  }

  #raw(bytes: Uint8Array): void {
    this.#count(bytes.length);
    this.#reserve(bytes.length);
    this.bytes.set(bytes, this.end);
    this.end += bytes.length;
  }

  #reserve(size: number): void {
    if (this.end + size <= this.bytes.length) return;
    if (this.end + size > maxBytes) throw new FirebreakError("limit-exceeded", "a model or state is larger than 4 GB");
    const larger = Buffer.allocUnsafe(Math.min(2 * this.bytes.length + size, maxBytes));
    this.bytes.copy(larger, 0, 0, this.end);
    this.bytes = larger;
  }
}

class Reader {
  readonly #bytes: Buffer;
  at = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  payload(depth: number): Payload {
    if (depth > maxDepth) throw malformed();
    const payload: Payload = {};
    for (let left = this.#count(); left > 0; left--) {
      const name = this.#raw().toString();
      if (name === "__proto__") throw malformed();
      payload[name] = this.#value(depth);
    }
    return payload;
  }

  #value(depth: number): Payload[string] {
    switch (this.#bytes[this.#take(1)]) {
      case tags.number:
        return this.#bytes.readDoubleLE(this.#take(8));
      case tags.text:
        return this.#raw().toString();
      case tags.reals:
        return new Float64Array(this.#aligned(8));
      case tags.integers:
        return new Int32Array(this.#aligned(4));
      case tags.bytes:
        return this.#raw();
      case tags.child:
        return this.payload(depth + 1);
      case tags.list: {
        const list: Payload[] = [];
        for (let left = this.#count(); left > 0; left--) list.push(this.payload(depth + 1));
        return list;
      }
      default:
        throw malformed();
    }
  }

  #aligned(itemSize: number): ArrayBuffer {
    const bytes = this.#raw();
    if (bytes.length % itemSize !== 0) throw malformed();
    return new Uint8Array(bytes).buffer;
  }

  #raw(): Buffer {
    const start = this.#take(this.#count());
    return this.#bytes.subarray(start, this.at);
  }

  #count(): number {
    return this.#bytes.readUInt32LE(this.#take(4));
  }

  #take(size: number): number {
    const start = this.at;
    this.at += size;
    if (this.at > this.#bytes.length) throw malformed();
    return start;
  }
}
