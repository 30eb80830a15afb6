/** A circuit's source and passive elements as OpenDSS commands. */

import { type Complex, complex, one, over, plus, polar, times, zero } from "../../math/complex.js";
import { unusedName } from "../../network/batteries.js";
import type { Circuit, Line, Shunt, Source, Terminal, Transformer } from "../../network/circuit.js";
import { shuntBranches } from "../../network/wiring/shunts.js";
import { busToken, figure, list, localName, token } from "./syntax.js";

export function networkLines(circuit: Circuit): string[] {
  const { frequencyHz, lines, transformers, shunts } = circuit;
  // Series and shunt elements of several classes are written as one, so their names may clash.
  const taken = new Set([`line.${sourceLine}`]);
  const own = (name: string, className: string): string =>
    unusedName(`${className}.${localName(name, className)}`, taken).slice(className.length + 1);
  return [
    `Set DefaultBaseFrequency=${frequencyHz}`,
    ...sourceLines(circuit),
    ...lines.map((line) => lineCommand(circuit, { ...line, name: own(line.name, "line") }, at(circuit, line.from))),
    ...transformers.flatMap((transformer) => transformerLines(circuit, transformer)),
    ...shunts.flatMap((shunt) => shuntLines(circuit, shunt, own)),
  ];
}

export const openLine = (circuit: Circuit, line: Line): string =>
  `${lineCommand(circuit, { ...line, name: localName(line.name, "line") }, at(circuit, line.from))} enabled=no`;

const at = ({ buses }: Circuit, { bus, nodes }: Terminal): string => busToken(buses[bus].name, nodes);
const pair = ({ re, im }: Complex): string => list([re, im]);

/** The zero, positive and negative sequence impedances, if every phase sees the same. */
function sequenceOhms({ terminal, rOhm, xOhm }: Source): Complex[] | undefined {
  const n = terminal.nodes.length;
  const inFirstRow = (k: number): number => ((k % n) - Math.floor(k / n) + n) % n;
  const cyclic = (ohms: number[]) =>
    ohms.every((z, k) => Math.abs(z - ohms[inFirstRow(k)]) <= 1e-12 * Math.abs(ohms[0]));
  if ((n !== 1 && n !== 3) || !cyclic(rOhm) || !cyclic(xOhm) || (rOhm[0] === 0 && xOhm[0] === 0)) return undefined;
  return [0, 1, 2].map((sequence) =>
    terminal.nodes.reduce(
      (sum, _, k) => plus(sum, times(complex(rOhm[k], xOhm[k]), polar(1, -120 * k * sequence))),
      zero,
    ),
  );
}

function sourceLines(circuit: Circuit): string[] {
  const { source } = circuit;
  const { terminal, baseKv, rOhm, xOhm, phaseDegrees } = source;
  const line = {
    name: sourceLine,
    from: terminal,
    to: terminal,
    rOhm,
    xOhm,
    bSiemens: rOhm.map(() => 0),
    normalAmps: Infinity,
  };
  if (phaseDegrees) {
    // A source's phases are evenly spaced, so a microgrid takes those that it needs of one with two or three.
    const phases = phaseDegrees.some((degrees) => Math.abs(Math.abs(degrees) - 180) < 1) ? 2 : 3;
    const nodes = phaseDegrees.map((degrees) => 1 + ((Math.round((-degrees * phases) / 360) + phases) % phases));
    const kv = 2 * baseKv * Math.sin(Math.PI / phases);
    return [
      `New ${token(`Circuit.${circuit.name}`)} phases=${phases} basekv=${figure(kv)} bus1=${sourceLine} ${stiff}`,
      lineCommand(circuit, line, busToken(sourceLine, nodes)),
    ];
  }
  const head = `New ${token(`Circuit.${circuit.name}`)} phases=${terminal.nodes.length} basekv=${figure(baseKv)}`;
  const z = sequenceOhms(source);
  if (z) return [`${head} bus1=${at(circuit, terminal)} z1=${pair(z[1])} z0=${pair(z[0])} z2=${pair(z[2])}`];
  if ([...rOhm, ...xOhm].every((ohms) => ohms === 0)) return [`${head} bus1=${at(circuit, terminal)} ${stiff}`];
  return [`${head} bus1=${sourceLine} ${stiff}`, lineCommand(circuit, line, sourceLine)];
}

const sourceLine = "firebreak_source";
const stiff = "z1=[0 1e-8] z0=[0 1e-8]";

function lineCommand(circuit: Circuit, line: Line, from: string): string {
  const n = line.to.nodes.length;
  const triangle = (matrix: number[]): string =>
    `[${line.to.nodes.map((_, row) => list(matrix.slice(row * n, row * n + row + 1)).slice(1, -1)).join(" | ")}]`;
  const nanofarads = line.bSiemens.map((b) => (b * 1e9) / (2 * Math.PI * circuit.frequencyHz));
  return [
    `New ${token(`Line.${line.name}`)} phases=${n} bus1=${from} bus2=${at(circuit, line.to)}`,
    `rmatrix=${triangle(line.rOhm)} xmatrix=${triangle(line.xOhm)} cmatrix=${triangle(nanofarads)} length=1`,
    `normamps=${Number.isFinite(line.normalAmps) ? figure(line.normalAmps) : 0}`,
  ].join(" ");
}

function transformerLines(circuit: Circuit, transformer: Transformer): string[] {
  const { name, phases, windings, xPu, normalKva } = transformer;
  const each = windings.map(({ terminal, connection, kv, kva, rPu, tap, minTap, maxTap, tapSteps, neutralOhm }, w) =>
    [
      `~ wdg=${w + 1} bus=${at(circuit, terminal)} conn=${connection} kv=${figure(kv)} kva=${figure(kva)}`,
      `%r=${figure(100 * rPu)} mintap=${figure(minTap)} maxtap=${figure(maxTap)} numtaps=${tapSteps} tap=${figure(tap)}`,
      ...(neutralOhm ? [`rneut=${figure(neutralOhm[0])} xneut=${figure(neutralOhm[1])}`] : []),
    ].join(" "),
  );
  const shared = [
    // Setting the second of two windings' kVA sets both, so the list comes after.
    `~ kvas=${list(windings.map(({ kva }) => kva))} xscarray=${list(xPu.map((x) => 100 * x))}`,
    `%noloadloss=${figure(100 * transformer.noLoadLossPu)} %imag=${figure(100 * transformer.magnetisingPu)}`,
    `leadlag=${transformer.leads ? "lead" : "lag"} ppm_antifloat=${figure(transformer.antiFloatPpm)}`,
    ...(Number.isFinite(normalKva) ? [`normhkva=${figure(normalKva)}`] : []),
  ];
  return [
    `New ${token(`Transformer.${name}`)} phases=${phases} windings=${windings.length}`,
    ...each,
    shared.join(" "),
  ];
}

function shuntLines(circuit: Circuit, shunt: Shunt, own: (name: string, className: string) => string): string[] {
  const {
    name,
    terminal: { bus },
  } = shunt;
  const kv = circuit.buses[bus].baseKv / Math.sqrt(3) || 1;
  return shuntBranches(shunt).map(({ from, to, siemens: y }, k) => {
    const ends = `phases=1 bus1=${at(circuit, { bus, nodes: [from] })} bus2=${at(circuit, { bus, nodes: [to] })}`;
    if (Math.abs(y.re) <= 1e-12 * y.im) {
      const rating = `kv=${figure(kv)} kvar=${figure(1000 * y.im * kv ** 2)}`;
      return `New ${token(`Capacitor.${own(`${name}#${k + 1}`, "capacitor")}`)} ${ends} ${rating}`;
    }
    const z = over(one, y);
    return `New ${token(`Reactor.${own(`${name}#${k + 1}`, "reactor")}`)} ${ends} r=${figure(z.re)} x=${figure(z.im)}`;
  });
}
