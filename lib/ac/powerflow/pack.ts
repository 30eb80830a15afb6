/** Packs a circuit for native/ac/feeder_network.h, which describes the equations. */

import { magnitude } from "../../math/complex.js";
import type { CircuitArrays, DeviceArrays, VoltageDependence } from "../../native/protocol/ac.js";
import type { Circuit, Connection, Load, VoltageTerms } from "../../network/circuit.js";
import type { Regulator } from "../../network/known.js";
import { floatingMeters } from "../../network/linear/meters.js";
import type { Feeder } from "../../network/study.js";
import { centreStars, looseStars } from "../../network/wiring/loose-stars.js";
import { ground } from "../../network/wiring/nodes.js";
import { NominalVoltages, sourcePhasors } from "../../network/wiring/nominal.js";
import { feederRegulators } from "../../network/wiring/windings.js";
import { addCore, addGrounding, addLine, addSeries } from "./elements.js";
import { energisedNodes } from "./energised.js";
import { baseVa, Rows } from "./rows.js";

export interface PackedFeeder {
  data: CircuitArrays;
  nominal: NominalVoltages;
  /** In the order of a setting's `taps`. */
  regulators: Regulator[];
  /** For each packed node: its node in `nominal` (-1 for the ideal source's), and its volts at 1 pu. */
  circuitNode: Int32Array;
  baseVolts: Float64Array;
  /** 1 for each packed node that voltage limits apply to. For a phase with no path to ground, that is its meter. */
  held: Int32Array;
  /** The packed node for each node of `nominal`; -1 if nothing energises it. */
  position: Int32Array;
  /** For each row of an element: the element's name with its class, and the rating on its per-unit current. */
  rowNames: string[];
  rowLimit: Float64Array;
}

/** Ties a node that the source does not reach to ground, so that it cannot float. In per unit. */
const leakPu = 1e-10;

/** Unless `asWritten`, each star point that nothing holds is centred, as a plan has it. */
export type FlowFeeder = Pick<Feeder, "circuit" | "headRegulator"> & { asWritten?: boolean };

export function packFeeder(feeder: FlowFeeder): PackedFeeder {
  const { asWritten = false } = feeder;
  const nominal = new NominalVoltages(feeder.circuit);
  const stars = looseStars(feeder.circuit, nominal);
  const circuit = asWritten ? feeder.circuit : centreStars(feeder.circuit, stars);
  const regulators = feederRegulators(feeder);
  const source = sourcePhasors(circuit.source);
  const wired = [...source.map(() => ground), ...energisedNodes(circuit, nominal)];
  const meters = floatingMeters(nominal);
  const circuitNode = Int32Array.from([...wired, ...meters.map(({ node }) => node)]);
  const position = new Int32Array(nominal.nodes.count).fill(ground);
  const [baseVolts, nominalRe, nominalIm] = [0, 1, 2].map(() => new Float64Array(circuitNode.length));
  const held = new Int32Array(circuitNode.length);
  for (let k = 0; k < circuitNode.length; k++) {
    const node = circuitNode[k];
    const meter = k < wired.length ? undefined : meters[k - wired.length];
    const volts = meter?.nominal ?? (node === ground ? source[k] : nominal.phasor(node));
    if (node !== ground && !meter) position[node] = k;
    baseVolts[k] = (node === ground ? 0 : nominal.baseVolts(node)) || magnitude(source[0]);
    nominalRe[k] = volts.re / baseVolts[k];
    nominalIm[k] = volts.im / baseVolts[k];
    held[k] = meter || (nominal.isLive(node) && !nominal.floats[node]) ? 1 : 0;
  }

  const rows = new Rows(position, baseVolts);
  addElements(rows, circuit, nominal, regulators);
  for (let k = source.length + nominal.order.length; k < wired.length; k++) {
    rows.shunt("", [k], [(leakPu * baseVa) / baseVolts[k] ** 2], [0]);
  }
  for (const [m, { terms }] of meters.entries()) {
    const volts = baseVolts[wired.length + m];
    for (const [node, weight] of terms) rows.across(position[node], ground, volts / weight);
    rows.across(ground, wired.length + m, volts).endRow("");
    rows.endElement("impedance", [1], [0], 1);
  }
  const devices = addDevices(rows, circuit, nominal);
  const rowLimit = Float64Array.from(rows.rowLimit);
  const data: CircuitArrays = {
    sourceCount: source.length,
    nominalRe,
    nominalIm,
    held,
    loose: stars.some(({ centring }) => asWritten || !centring),
    headRegulator: feeder.headRegulator,
    regulatorCount: regulators.length,
    termStart: new Int32Array(rows.termStart),
    termNode: new Int32Array(rows.termNode),
    termRegulator: new Int32Array(rows.termRegulator),
    termGain: new Float64Array(rows.termGain),
    elementStart: new Int32Array(rows.elementStart),
    elementSeries: new Int32Array(rows.elementSeries),
    matrixRe: new Float64Array(rows.matrixRe),
    matrixIm: new Float64Array(rows.matrixIm),
    rowLimit,
    ...devices,
  };
  return { data, nominal, regulators, circuitNode, position, held, baseVolts, rowNames: rows.rowNames, rowLimit };
}

function addElements(rows: Rows, circuit: Circuit, nominal: NominalVoltages, regulators: Regulator[]): void {
  const { source } = circuit;
  const packed = (terminal: Circuit["source"]["terminal"]) => nominal.nodes.of(terminal).map((node) => rows.node(node));
  const impedance = { name: "vsource.source", rOhm: source.rOhm, xOhm: source.xOhm, normalAmps: Infinity };
  addSeries(rows, [...source.terminal.nodes.keys()], packed(source.terminal), impedance);
  for (const line of circuit.lines) addLine(rows, line, nominal);
  for (const shunt of circuit.shunts) rows.shunt(shunt.name, packed(shunt.terminal), shunt.gSiemens, shunt.bSiemens);
  let first = 0;
  for (const [t, transformer] of circuit.transformers.entries()) {
    const cores = nominal.cores.slice(first, first + transformer.phases);
    first += transformer.phases;
    const moving = transformer.windings.map(({ regulated }, w) =>
      regulated ? regulators.findIndex((one) => one.transformer === t && one.winding === w) : -1,
    );
    for (const core of cores) addCore(rows, transformer, core, moving);
    addGrounding(rows, transformer, cores);
  }
}

type Dependence = Pick<Load, "pTerms" | "qTerms" | "model" | "vLowPu" | "vMinPu" | "vMaxPu" | "cutoffPu">;

const constant: VoltageTerms = [{ share: 1, exponent: 0 }];
const injector = (vMinPu: number, vMaxPu: number): Dependence => ({
  pTerms: constant,
  qTerms: constant,
  model: 0,
  vLowPu: 0,
  vMinPu,
  vMaxPu,
});
/** The limits are OpenDSS's defaults for storage. */
const battery = injector(0.9, 1.1);

function addDevices(rows: Rows, circuit: Circuit, { nodes }: NominalVoltages): DeviceArrays {
  const legStart = [0];
  const dependences: VoltageDependence[] = [];
  const known = new Map<string, number>();
  const deviceDependence: number[] = [];
  const add = ({ bus, legs, legKv }: Connection, dependence: Dependence): void => {
    for (const [from, to] of legs) {
      rows.across(rows.node(nodes.at(bus, from)), rows.node(nodes.at(bus, to)), legKv * 1000).endLeg();
    }
    legStart.push(legStart[legStart.length - 1] + legs.length);
    const { model, vLowPu, vMinPu, vMaxPu, cutoffPu = 0, pTerms, qTerms } = dependence;
    const text = (terms: VoltageTerms) => terms.map(({ share, exponent }) => `${share}^${exponent}`).join();
    const key = `${model} ${vLowPu} ${vMinPu} ${vMaxPu} ${cutoffPu} ${text(pTerms)} ${text(qTerms)}`;
    if (!known.has(key)) {
      known.set(key, dependences.length);
      const [pShare, qShare] = [pTerms, qTerms].map((terms) => Float64Array.from(terms, ({ share }) => share));
      const [pExponent, qExponent] = [pTerms, qTerms].map((terms) => Float64Array.from(terms, (term) => term.exponent));
      const limits = { vLow: vLowPu, vMin: vMinPu, vMax: vMaxPu, cutoff: cutoffPu };
      dependences.push({ model, ...limits, pShare, pExponent, qShare, qExponent });
    }
    deviceDependence.push(known.get(key) as number);
  };
  for (const load of circuit.loads) add(load, load);
  for (const unit of circuit.generators) add(unit, injector(unit.vMinPu, unit.vMaxPu));
  for (const unit of circuit.batteries) add(unit, battery);
  const [typicalMw, typicalMvar] = [0, 1].map(() => new Float64Array(deviceDependence.length));
  for (const [d, { kw, kvar }] of circuit.loads.entries()) {
    typicalMw[d] = Math.max(kw, 0) / 1000;
    typicalMvar[d] = Math.max(kvar, 0) / 1000;
  }
  return {
    legStart: new Int32Array(legStart),
    dependences,
    deviceDependence: new Int32Array(deviceDependence),
    typicalMw,
    typicalMvar,
  };
}
