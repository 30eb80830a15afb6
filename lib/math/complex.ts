/** The little complex arithmetic that phasors need. */
export interface Complex {
  readonly re: number;
  readonly im: number;
}

export const complex = (re: number, im = 0): Complex => ({ re, im });
export const zero = complex(0);
export const one = complex(1);
export const polar = (size: number, degrees: number): Complex =>
  complex(size * Math.cos((degrees * Math.PI) / 180), size * Math.sin((degrees * Math.PI) / 180));
export const plus = (a: Complex, b: Complex): Complex => complex(a.re + b.re, a.im + b.im);
export const minus = (a: Complex, b: Complex): Complex => complex(a.re - b.re, a.im - b.im);
export const scaled = (a: Complex, by: number): Complex => complex(a.re * by, a.im * by);
export const times = (a: Complex, b: Complex): Complex => complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
export const conjugate = (a: Complex): Complex => complex(a.re, -a.im);
export const squared = (a: Complex): number => a.re * a.re + a.im * a.im;
export const magnitude = (a: Complex): number => Math.sqrt(squared(a));
/** Slower, but free of overflow and underflow, for figures straight from a file. */
export const safeMagnitude = (a: Complex): number => Math.hypot(a.re, a.im);
export const over = (a: Complex, b: Complex): Complex => scaled(times(a, conjugate(b)), 1 / squared(b));
export const reciprocal = (a: Complex): Complex => scaled(conjugate(a), 1 / squared(a));
export const logarithm = (a: Complex): Complex => complex(Math.log(safeMagnitude(a)), Math.atan2(a.im, a.re));
