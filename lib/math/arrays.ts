export function sum(values: Iterable<number>): number;
export function sum<T>(items: Iterable<T>, value: (item: T, index: number) => number): number;
export function sum<T>(items: Iterable<T>, value?: (item: T, index: number) => number): number {
  let total = 0;
  let index = 0;
  for (const item of items) total += value ? value(item, index++) : (item as number);
  return total;
}

/** 0, 1, ..., size - 1. */
export const range = (size: number): number[] => Array.from({ length: size }, (_, index) => index);

export const reals = (values: Iterable<number>): Float64Array => new Float64Array(values);
export const ints = (values: Iterable<number>): Int32Array => new Int32Array(values);
