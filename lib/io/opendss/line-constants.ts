// Impedance and capacitance per metre of parallel conductors over earth, by the models that OpenDSS uses.
//
//   z_ij = r_i [i = j] + j w mu / (2 pi) ln(1 / d_ij) + e_ij      d_ii is the geometric mean radius
//
// The earth return e_ij has three forms, with h the heights and x the horizontal distance:
//   carson      w mu / 8 + j w mu / (2 pi) ln(658.5 sqrt(rho / f))
//   fullcarson  w mu / pi (P + j Q + j ln(D) / 2), Carson's series to the fourth power, D the distance to the image
//   deri        j w mu / (2 pi) ln sqrt((h_i + h_j + 2 p)^2 + x^2), with the complex depth p = sqrt(rho / (j w mu))
// With deri, r_i is the skin-effect resistance of a solid wire with the given DC resistance; otherwise the AC one.
//
// A cable's concentric neutral or tape is one more conductor, grounded and so eliminated. Overhead capacitance is the
// inverse of the potential coefficients ln(D_ij / d_ij) / (2 pi eps). A cable's field stays inside its insulation.

import { type Complex, complex, logarithm, one, plus, reciprocal, scaled, times } from "../../math/complex.js";
import { eliminate, imaginaryPart, invert, matrixOf, realPart } from "./matrices.js";
import { Problem } from "./problem.js";

export type EarthModel = "carson" | "fullcarson" | "deri";

/** In metres and ohms per metre. */
export interface Conductor {
  x: number;
  height: number;
  rDc: number;
  rAc: number;
  gmr: number;
  /** For capacitance. */
  radius: number;
  screen?: Screen;
}

export interface Screen {
  r: number;
  gmr: number;
  radius: number;
  /** 0 for a tape. */
  strands: number;
  /** Relative permittivity over the logarithm of the ratio of the insulation's radii. */
  insulation: number;
}

export interface Earth {
  model: EarthModel;
  ohmMetres: number;
  hz: number;
}

/** Per unit of length, row-major. */
export interface LineMatrices {
  r: readonly number[];
  x: readonly number[];
  nanofarads: readonly number[];
}

const mu = 4e-7 * Math.PI;
const epsilon = 8.854e-12;

/** The matrices of the first `kept` conductors, with the others grounded. */
export function lineConstants(conductors: Conductor[], kept: number, earth: Earth): LineMatrices {
  const screened = conductors.filter((conductor) => conductor.screen);
  conductors.forEach((a, i) => {
    if (screened.length === 0 && a.height <= 0) throw new Problem(`conductor ${i + 1} must be above the ground`);
    const twin = conductors.findIndex((b) => spacing(a, b) === 0);
    if (twin < i) throw new Problem(`conductors ${twin + 1} and ${i + 1} are in the same place`);
  });
  const count = conductors.length;
  const all = [...conductors, ...screened];
  let z = matrixOf(all.length, (i, j) => {
    const [a, b] = [all[Math.max(i, j)], all[Math.min(i, j)]];
    const screen = Math.max(i, j) >= count ? a.screen : undefined;
    let distance = spacing(a, b);
    if (i === j) distance = (screen ?? a).gmr;
    else if (screen && a === b) distance = screen.radius;
    else if (screen?.strands && Math.min(i, j) < count) {
      distance *= (1 - (screen.radius / distance) ** screen.strands) ** (1 / screen.strands);
    }
    const r = i !== j ? 0 : (screen?.r ?? (earth.model === "deri" ? skinResistance(a.rDc, earth.hz) : a.rAc));
    return plus(complex(r, -earth.hz * mu * Math.log(distance)), earthReturn(a, b, earth));
  });
  while (z.length > kept) z = eliminate(z, z.length - 1);

  const relative =
    screened.length > 0
      ? matrixOf(count, (i, j) => complex(i === j ? (conductors[i].screen?.insulation ?? 0) : 0))
      : invert(matrixOf(count, (i, j) => complex(potential(conductors[i], conductors[j]))));
  const capacitance = matrixOf(kept, (i, j) => scaled(relative[i][j], 2 * Math.PI * epsilon * 1e9));
  return { r: realPart(z), x: imaginaryPart(z), nanofarads: realPart(capacitance) };
}

const spacing = (a: Conductor, b: Conductor) => Math.hypot(a.x - b.x, a.height - b.height);

const potential = (a: Conductor, b: Conductor) =>
  Math.log(Math.hypot(a.x - b.x, a.height + b.height) / (a === b ? a.radius : spacing(a, b)));

function earthReturn(a: Conductor, b: Conductor, { model, ohmMetres, hz }: Earth): Complex {
  const wMu = 2 * Math.PI * hz * mu;
  if (model === "carson") return complex(wMu / 8, hz * mu * Math.log(658.5 * Math.sqrt(ohmMetres / hz)));
  const heights = Math.abs(a.height) + Math.abs(b.height);
  const x = a.x - b.x;
  if (model === "deri") {
    const depth = Math.sqrt(ohmMetres / wMu / 2);
    const vertical = complex(heights + 2 * depth, -2 * depth);
    return times(complex(0, (hz * mu) / 2), logarithm(plus(times(vertical, vertical), complex(x * x))));
  }
  const image = Math.hypot(heights, x);
  const theta = Math.acos(heights / image);
  const m = 2.8099e-3 * image * Math.sqrt(hz / ohmMetres);
  const plain = (k: number) => m ** k * Math.cos(k * theta);
  const logged = (k: number, offset: number) =>
    (offset - Math.log(m)) * plain(k) + m ** k * theta * Math.sin(k * theta);
  const [b1, b2, c2] = [Math.SQRT2 / 6, 1 / 16, 1.3659315];
  const [b3, b4, c4] = [b1 / 15, b2 / 24, c2 + 5 / 12];
  const p = Math.PI / 8 - b1 * plain(1) + b2 * logged(2, c2) + b3 * plain(3) - (Math.PI / 4) * b4 * plain(4);
  const q =
    Math.log(1.85138 / m) / 2 + b1 * plain(1) - (Math.PI / 4) * b2 * plain(2) + b3 * plain(3) - b4 * logged(4, c4);
  return scaled(complex(p, q + Math.log(image) / 2), wMu / Math.PI);
}

/** The real part of r (a / 2) I0(a) / I1(a), with a^2 = 2 j f mu / r, from the two power series in a^2 / 4. */
function skinResistance(rDc: number, hz: number): number {
  const quarter = (hz * mu) / rDc / 2;
  if (4 * quarter > 35 ** 2) return Math.sqrt(rDc * hz * mu) / 2;
  let term = one;
  let [upper, lower] = [term, term];
  for (let k = 1; k < 80; k++) {
    term = times(term, complex(0, quarter / (k * k)));
    upper = plus(upper, term);
    lower = plus(lower, scaled(term, 1 / (k + 1)));
  }
  return rDc * times(upper, reciprocal(lower)).re;
}
