import { FirebreakError } from "../../errors.js";
import { sum } from "../../math/arrays.js";
import type { Connection, VoltageTerms } from "../../network/circuit.js";

/** Fifteen digits drop the noise of binary arithmetic, and nothing that matters. */
export const figure = (value: number): string => String(Number(value.toPrecision(15)));
export const list = (values: number[]): string => `[${values.map(figure).join(" ")}]`;

/** A name or path as one token. OpenDSS has no escapes, so some text cannot be written at all. */
export function token(text: string): string {
  if (/^[\w.\-+#$%&@~:]+$/.test(text)) return text;
  const quote = ['"', "'"].find((mark) => !text.includes(mark));
  if (quote === undefined || /[\r\n]/.test(text)) {
    throw new FirebreakError("unsupported", `${JSON.stringify(text)} cannot be written as an OpenDSS name`);
  }
  return quote + text + quote;
}

export function busToken(bus: string, nodes: number[]): string {
  if (bus.includes(".")) throw new FirebreakError("unsupported", `an OpenDSS bus name cannot hold a dot: "${bus}"`);
  return token([bus, ...nodes].join("."));
}

export function comment(text: string): string {
  return `! ${text.replace(/\s+/g, " ")}`;
}

/** An element's name without its class, or with the class folded in where that is not the one it is written as. */
export function localName(name: string, className: string): string {
  return (name.startsWith(`${className}.`) ? name.slice(className.length + 1) : name).replaceAll(".", "_");
}

/** A plan's loads keep their own model at any voltage. */
const anyVoltage = "vlowpu=0.01 vminpu=0.02 vmaxpu=100";

export const constantPower: VoltageTerms = [{ share: 1, exponent: 0 }];

export interface Draw extends Omit<Connection, "bus"> {
  name: string;
  bus: string;
  kw: number;
  kvar: number;
  pTerms: VoltageTerms;
  qTerms: VoltageTerms;
}

/** `zipv` for terms that are all of constant impedance, current or power. */
function zipModel({ pTerms, qTerms }: Pick<Draw, "pTerms" | "qTerms">): string {
  const shares = (terms: VoltageTerms): number[] =>
    [2, 1, 0].map((power) => sum(terms, ({ share, exponent }) => (exponent === power ? share : 0)));
  return `model=8 zipv=${list([...shares(pTerms), ...shares(qTerms), 0])}`;
}

/** A device as one-phase loads, which can stand for any set of legs. An injection is a negative load. */
export function drawLines(draw: Draw): string[] {
  const { name, bus, legs, legKv, pTerms, qTerms } = draw;
  const terms = [...pTerms, ...qTerms];
  let parts: { p: number; q: number; model: string }[];
  if (terms.every(({ share, exponent }) => share === 1 && exponent === 0)) {
    parts = [{ p: pTerms.length, q: qTerms.length, model: "model=1" }];
  } else if (terms.every(({ exponent }) => exponent === 0 || exponent === 1 || exponent === 2)) {
    parts = [{ p: 1, q: 1, model: zipModel(draw) }];
  } else {
    parts = Array.from({ length: Math.max(pTerms.length, qTerms.length) }, (_, k) => {
      const [p, q] = [pTerms, qTerms].map((side) => side[k] ?? { share: 0, exponent: 1 });
      return { p: p.share, q: q.share, model: `model=4 cvrwatts=${figure(p.exponent)} cvrvars=${figure(q.exponent)}` };
    });
  }
  const elements = legs.flatMap((leg) =>
    parts.map(({ p, q, model }) => {
      const power = `kw=${figure((p * draw.kw) / legs.length)} kvar=${figure((q * draw.kvar) / legs.length)}`;
      return `phases=1 bus1=${busToken(bus, leg)} kv=${figure(legKv)} ${power} ${model} ${anyVoltage}`;
    }),
  );
  return elements.map((text, k) => `New ${token(`Load.${name}${elements.length > 1 ? `#${k + 1}` : ""}`)} ${text}`);
}
