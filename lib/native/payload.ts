/** All that crosses into the addon, a child process or the network: named numbers, text and typed arrays. */
export interface Payload {
  [name: string]: number | string | Float64Array | Int32Array | Payload | Payload[] | undefined;
}
