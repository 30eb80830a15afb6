// The fields that replies are made of. Unlike zod's own, a number here may be infinite.
import { z } from "zod";

export const number = z.custom<number>((value) => typeof value === "number", "expected a number");
export const flag = number.transform((value) => value !== 0);
export const reals = z.custom<Float64Array>((value) => value instanceof Float64Array, "expected a Float64Array");
export const ints = z.custom<Int32Array>((value) => value instanceof Int32Array, "expected an Int32Array");

/** Several fields of one type. */
export function each<Name extends string, Field>(field: Field, ...names: Name[]): Record<Name, Field> {
  return Object.fromEntries(names.map((name) => [name, field])) as Record<Name, Field>;
}

export type Reals<Name extends string> = Record<Name, Float64Array>;
export type Ints<Name extends string> = Record<Name, Int32Array>;
