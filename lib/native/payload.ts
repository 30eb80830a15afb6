/**
 * All that crosses into the addon, a child process or the network: named numbers, text and typed arrays. A boolean travels
 * as 1 or 0. Bytes are for scripted models, and the addon refuses them.
 */
export interface Payload {
  [name: string]: number | boolean | string | Float64Array | Int32Array | Uint8Array | Payload | Payload[] | undefined;
}
