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

import * as c from "./complex.js";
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
  let z = c.matrixOf(all.length, (i, j) => {
    const [a, b] = [all[Math.max(i, j)], all[Math.min(i, j)]];
    const screen = Math.max(i, j) >= count ? a.screen : undefined;
    let distance = spacing(a, b);
    if (i === j) distance = (screen ?? a).gmr;
    else if (screen && a === b) distance = screen.radius;
    else if (screen?.strands && Math.min(i, j) < count) {
      distance *= (1 - (screen.radius / distance) ** screen.strands) ** (1 / screen.strands);
    }
    const r = i !== j ? 0 : (screen?.r ?? (earth.model === "deri" ? skinResistance(a.rDc, earth.hz) : a.rAc));
    return c.plus([r, -earth.hz * mu * Math.log(distance)], earthReturn(a, b, earth));
  });
  while (z.length > kept) z = c.eliminate(z, z.length - 1);

  const relative =
    screened.length > 0
      ? c.matrixOf(count, (i, j) => [i === j ? (conductors[i].screen?.insulation ?? 0) : 0, 0])
      : c.invert(c.matrixOf(count, (i, j) => [potential(conductors[i], conductors[j]), 0]));
  const capacitance = c.matrixOf(kept, (i, j) => c.scale(relative[i][j], 2 * Math.PI * epsilon * 1e9));
  return { r: c.realPart(z), x: c.imaginaryPart(z), nanofarads: c.realPart(capacitance) };
}

const spacing = (a: Conductor, b: Conductor) => Math.hypot(a.x - b.x, a.height - b.height);

const potential = (a: Conductor, b: Conductor) =>
  Math.log(Math.hypot(a.x - b.x, a.height + b.height) / (a === b ? a.radius : spacing(a, b)));

function earthReturn(a: Conductor, b: Conductor, { model, ohmMetres, hz }: Earth): c.Complex {
  const wMu = 2 * Math.PI * hz * mu;
  if (model === "carson") return [wMu / 8, hz * mu * Math.log(658.5 * Math.sqrt(ohmMetres / hz))];
  const heights = Math.abs(a.height) + Math.abs(b.height);
  const x = a.x - b.x;
  if (model === "deri") {
    const depth = Math.sqrt(ohmMetres / wMu / 2);
    const vertical: c.Complex = [heights + 2 * depth, -2 * depth];
    return c.times([0, (hz * mu) / 2], c.logarithm(c.plus(c.times(vertical, vertical), [x * x, 0])));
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
  return c.scale([p, q + Math.log(image) / 2], wMu / Math.PI);
}

/** The real part of r (a / 2) I0(a) / I1(a), with a^2 = 2 j f mu / r, from the two power series in a^2 / 4. */
function skinResistance(rDc: number, hz: number): number {
  const quarter = (hz * mu) / rDc / 2;
  if (4 * quarter > 35 ** 2) return Math.sqrt(rDc * hz * mu) / 2;
  let term: c.Complex = [1, 0];
  let [upper, lower] = [term, term];
  for (let k = 1; k < 80; k++) {
    term = c.times(term, [0, quarter / (k * k)]);
    upper = c.plus(upper, term);
    lower = c.plus(lower, c.scale(term, 1 / (k + 1)));
  }
  return rDc * c.times(upper, c.reciprocal(lower))[0];
}
