import { Element, type Properties, type Setter } from "../deck.js";
import type { Conductor, Screen } from "../line-constants.js";
import { Problem } from "../problem.js";
import { defineKind, inert } from "../properties.js";

/** Geometric mean radius over radius, for a solid wire. */
const solid = 0.7788;
const copperTapeOhmMetres = 2.3718e-8;

/** A bare wire. Values are NaN until they are set or implied, and units are in metres, with 0 for none. */
export class Wire extends Element {
  rDc = Number.NaN;
  rAc = Number.NaN;
  gmr = Number.NaN;
  radius = Number.NaN;
  capacitiveRadius = Number.NaN;
  resistanceUnit = 0;
  gmrUnit = 0;
  radiusUnit = 0;
  normalAmps = 0;

  /** The conductor at a position given in metres. */
  at(x: number, height: number): Conductor {
    const perMetre = 1 / (this.resistanceUnit || 1);
    this.require({ "rac or rdc": this.rAc + 1, "gmrac or radius": this.gmr });
    return {
      x,
      height,
      rDc: this.rDc * perMetre,
      rAc: this.rAc * perMetre,
      gmr: this.gmr * (this.gmrUnit || 1),
      radius: (this.capacitiveRadius || this.radius) * (this.radiusUnit || 1),
    };
  }

  /** The screen that it has as a phase conductor. */
  screen(): Screen | undefined {
    return undefined;
  }

  protected require(values: Record<string, number>): void {
    const missing = Object.keys(values).find((name) => !(values[name] > 0));
    if (missing) throw new Problem(`${this.label} needs ${missing}`);
  }
}

class Cable extends Wire {
  permittivity = 2.3;
  insulationThickness = Number.NaN;
  insulationDiameter = Number.NaN;
  diameter = Number.NaN;

  protected insulation(): number {
    const inner = this.insulationDiameter - 2 * this.insulationThickness;
    this.require({ inslayer: this.insulationThickness, "diains above twice inslayer": inner });
    return this.permittivity / Math.log(this.insulationDiameter / inner);
  }
}

class ConcentricNeutralCable extends Cable {
  strands = 2;
  strandDiameter = Number.NaN;
  strandGmr = Number.NaN;
  strandR = Number.NaN;

  override screen(): Screen {
    const { strands } = this;
    const radius = ((this.diameter - this.strandDiameter) / 2) * (this.radiusUnit || 1);
    this.require({ diastrand: this.strandDiameter, rstrand: this.strandR, "diacable above diastrand": radius });
    const strandGmr = (this.strandGmr || (solid * this.strandDiameter) / 2) * (this.gmrUnit || 1);
    const gmr = radius * ((strandGmr * strands) / radius) ** (1 / strands);
    const r = this.strandR / strands / (this.resistanceUnit || 1);
    return { r, gmr, radius, strands, insulation: this.insulation() };
  }
}

class TapeShieldCable extends Cable {
  shieldDiameter = Number.NaN;
  tapeThickness = Number.NaN;
  lapPercent = 20;

  override screen(): Screen {
    const [diameter, thickness] = [this.shieldDiameter, this.tapeThickness].map((d) => d * (this.radiusUnit || 1));
    const radius = (diameter - thickness) / 2;
    this.require({ tapelayer: thickness, "diashield above tapelayer": radius });
    const r = copperTapeOhmMetres / (Math.PI * diameter * thickness * Math.sqrt(50 / (100 - this.lapPercent)));
    return { r, gmr: radius, radius, strands: 0, insulation: this.insulation() };
  }
}

const radius =
  (share: number): Setter<Wire> =>
  (e, v) => {
    e.radius = v.positive() * share;
    e.gmr ||= solid * e.radius;
  };

const wireProperties: Properties<Wire> = {
  rdc: (e, v) => {
    e.rDc = v.number();
    if (Number.isNaN(e.rAc)) e.rAc = 1.02 * e.rDc;
  },
  rac: (e, v) => {
    e.rAc = v.number();
    if (Number.isNaN(e.rDc)) e.rDc = e.rAc / 1.02;
  },
  runits: (e, v) => (e.resistanceUnit = v.unit()),
  gmrac: (e, v) => {
    e.gmr = v.positive();
    e.radius ||= e.gmr / solid;
  },
  gmrunits: (e, v) => {
    e.gmrUnit = v.unit();
    e.radiusUnit ||= e.gmrUnit;
  },
  radius: radius(1),
  radunits: (e, v) => {
    e.radiusUnit = v.unit();
    e.gmrUnit ||= e.radiusUnit;
  },
  normamps: (e, v) => (e.normalAmps = v.number()),
  emergamps: (e, v) => (e.normalAmps ||= v.number() / 1.5),
  diam: radius(0.5),
  ...inert("seasons ratings"),
  capradius: (e, v) => (e.capacitiveRadius = v.positive()),
};

const cableProperties: Properties<Cable> = {
  epsr: (e, v) => (e.permittivity = v.positive()),
  inslayer: (e, v) => (e.insulationThickness = v.positive()),
  diains: (e, v) => (e.insulationDiameter = v.positive()),
  diacable: (e, v) => (e.diameter = v.positive()),
  ...wireProperties,
};

export const wiredata = defineKind("wiredata", Wire, wireProperties);

export const cndata = defineKind("cndata", ConcentricNeutralCable, {
  k: (e, v) => (e.strands = v.integer(1, 1000)),
  diastrand: (e, v) => (e.strandDiameter = v.positive()),
  gmrstrand: (e, v) => (e.strandGmr = v.positive()),
  rstrand: (e, v) => (e.strandR = v.positive()),
  ...cableProperties,
});

export const tsdata = defineKind("tsdata", TapeShieldCable, {
  diashield: (e, v) => (e.shieldDiameter = v.positive()),
  tapelayer: (e, v) => (e.tapeThickness = v.positive()),
  tapelap: (e, v) => (e.lapPercent = v.number()),
  ...cableProperties,
});
