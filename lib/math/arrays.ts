export function sum(values: Iterable<number>): number;
export function sum<T>(items: Iterable<T>, value: (item: T, index: number) => number): number;
export function sum<T>(items: Iterable<T>, value?: (item: T, index: number) => number): number {
  // The iterator protocol allocates for each item wherever many kinds of list come through, as they do here.
  const list = Array.isArray(items) || ArrayBuffer.isView(items) ? (items as unknown as ArrayLike<T>) : [...items];
  let total = 0;
  for (let index = 0; index < list.length; index++)
    total += value ? value(list[index], index) : (list[index] as number);
  return total;
}

/** 0, 1, ..., size - 1. */
export function range(size: number): number[] {
  const list: number[] = [];
  for (let index = 0; index < size; index++) list.push(index);
  return list;
}

export const reals = (values: Iterable<number>): Float64Array => new Float64Array(values);
export const ints = (values: Iterable<number>): Int32Array => new Int32Array(values);
