import type { Position } from "./layout.js";

/** A network as it is drawn in one period. Sizes are in screen pixels, whatever the zoom. */
export interface Drawing {
  strokes: Stroke[];
  marks: Mark[];
}

export interface Scene {
  /** Where the buses really are, if enough of them have coordinates. */
  mapped: Position[] | undefined;
  /** Whether those are kilometres, which gives the map a scale bar. */
  geographic: boolean;
  /** A layout from the connections alone. */
  schematic(): Position[];
  legend: Node[];
  draw(t: number): Drawing;
}

interface Described {
  /** The lines of its tooltip, the first being its name. */
  describe?: () => string[];
}

export interface Stroke extends Described {
  from: number;
  to: number;
  colour: string;
  width: number;
  dashed?: boolean;
  /** To the side, which keeps parallel lines apart. */
  offset?: number;
  /** Crossed out at its middle. */
  crossed?: boolean;
  /** With a ring at its middle. */
  ringed?: boolean;
  /** Its place among the worst single outages, from 1. */
  rank?: number | undefined;
}

export interface Mark extends Described {
  bus: number;
  shape: "circle" | "square" | "triangle" | "diamond";
  radius: number;
  fill: string;
  outline?: string;
  label?: string;
  /** It is drawn only once the map is enlarged so many times. */
  fromZoom?: number;
  /** The feeder that a click opens. */
  feeder?: number;
}

export const colours = {
  ink: "#1f2933",
  wire: "#7b8794",
  unused: "#cbd2d9",
  shed: "rgba(0, 114, 178, 0.38)",
  shedOutline: "#0072b2",
  feeder: "#00745a",
  trip: "#1f2933",
  tripHalo: "rgba(255, 214, 0, 0.75)",
};

/** Both ramps darken steadily, so their order survives any colour blindness. */
export const riskRamp = ["#d9cfae", "#f2b134", "#e8702a", "#bb3754", "#57106e"];
export const chargeRamp = ["#ffffff", "#7fd1b9", "#00543f"];
