/** One period of one feeder as an OpenDSS script, for checking a plan in another tool. */

import { unusedName } from "../../network/batteries.js";
import type { Circuit } from "../../network/circuit.js";
import { switchName } from "../../network/sections/switches.js";
import { centreStars, looseStars } from "../../network/wiring/loose-stars.js";
import { NodeIndex } from "../../network/wiring/nodes.js";
import { NominalVoltages } from "../../network/wiring/nominal.js";
import { feederRegulators } from "../../network/wiring/windings.js";
import type { OperatingPoint } from "../../plan/operating-point.js";
import type { PlanFeeder } from "../../plan/plan.js";
import { networkLines, openLine } from "./network.js";
import { comment, constantPower, drawLines, figure, list, localName, token } from "./syntax.js";

/**
 * One script for the part on the grid, and one for each microgrid. Each has only what is live in it, and the open switches
 * at its edge as disabled lines. `whole` is the circuit that the points are parts of.
 */
export function feederScripts(
  whole: Circuit,
  points: OperatingPoint[],
  stated: PlanFeeder,
  title: string,
): { suffix: string; text: string }[] {
  const open = new Set(stated.open);
  const switches = [...whole.lines, ...(whole.ties ?? [])].filter((line) => open.has(switchName(line)));
  const state = (["open", "dead", "sources"] as const).flatMap(
    (list) => stated[list]?.map((name) => comment(`${list}: ${name}`)) ?? [],
  );
  const nothing = {
    ...whole,
    lines: [],
    ties: [],
    transformers: [],
    shunts: [],
    loads: [],
    generators: [],
    batteries: [],
  };
  const none = new Float64Array();
  const cutOff = { circuit: nothing, headRegulator: false, vPu: 0, degrees: 0, taps: none, pMw: none, qMvar: none };
  const all: OperatingPoint[] = points.every(({ battery }) => battery) ? [cutOff, ...points] : points;
  return all.map((point, k) => {
    const { circuit, battery } = point;
    const live = new Set(switches.length > 0 ? new NodeIndex(circuit).bus : []);
    const edge = switches
      .filter(({ from, to }) => live.has(from.bus) || live.has(to.bus))
      .map((line) => openLine(circuit, line));
    if (!battery) return { suffix: "", text: feederScript(point, title, [...state, ...edge]) };
    return {
      suffix: `-microgrid-${k}`,
      text: feederScript(point, `${title}: the microgrid of battery ${battery.name}`, edge),
    };
  });
}

/** The script names no other file and holds no control or shape, so nothing but the plan decides its state. */
export function feederScript(point: OperatingPoint, title: string, switching: string[] = []): string {
  const { circuit } = point;
  const bases = [...new Set(circuit.buses.map(({ baseKv }) => baseKv))].filter((kv) => kv > 0);
  return [
    comment(title),
    "Clear",
    ...networkLines(centreStars(circuit, looseStars(circuit, new NominalVoltages(circuit)))),
    ...switching,
    ...deviceLines(point),
    `Set voltagebases=${list(bases)}`,
    "Calcvoltagebases",
    ...settings(point),
    "Set mode=snapshot",
    "Set controlmode=off maxiterations=200 tolerance=1e-8",
    "Solve",
    "",
  ].join("\n");
}

/** PV, generators and batteries become loads of constant power. */
function deviceLines({ circuit, pMw, qMvar }: OperatingPoint): string[] {
  const constant = { pTerms: constantPower, qTerms: constantPower };
  const taken = new Set(circuit.loads.map(({ name }) => name));
  const named = (name: string) => ({ ...constant, name: unusedName(`firebreak_${name}`, taken) });
  const devices = [
    ...circuit.loads,
    ...circuit.generators.map((unit) => ({ ...unit, ...named(localName(unit.name, "")) })),
    ...circuit.batteries.map((unit) => ({ ...unit, ...named(`battery_${localName(unit.name, "storage")}`) })),
  ];
  return devices.flatMap((device, d) =>
    drawLines({ ...device, bus: circuit.buses[device.bus].name, kw: 1000 * pMw[d], kvar: 1000 * qMvar[d] }),
  );
}

/** Stands for 0, since a source cannot be switched off. */
const deadPu = 1e-9;

/** The boundary and the taps. An ideal head regulator is a change of the source's voltage. */
function settings(point: OperatingPoint): string[] {
  const { circuit, vPu, degrees, taps } = point;
  const lines = vPu === 0 ? [comment("The feeder is cut off in this period")] : [];
  let sourcePu = Math.max(vPu, deadPu);
  for (const [r, { transformer, winding }] of feederRegulators(point).entries()) {
    if (transformer < 0) {
      sourcePu *= taps[r];
      lines.push(comment(`The boundary is at ${figure(vPu)} pu, and the head regulator at ${figure(taps[r])}`));
    } else {
      const element = token(`Transformer.${circuit.transformers[transformer].name}`);
      lines.push(`Edit ${element} wdg=${winding + 1} tap=${figure(taps[r])}`);
    }
  }
  return [...lines, `Edit Vsource.source pu=${figure(sourcePu)} angle=${figure(degrees)}`];
}
