/** All that crosses into the addon, a child process or the network: named numbers, text and typed arrays. A boolean travels as 1 or 0. */
export interface Payload {
  [name: string]: number | boolean | string | Float64Array | Int32Array | Payload | Payload[] | undefined;
}
