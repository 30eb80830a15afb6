// The live parts of a feeder under one topology, each as a circuit with a source of its own.
import type { Battery, Circuit, Line, Source } from "../circuit.js";
import type { Feeder } from "../study.js";
import { batteryNodes, dead, sourceFeed } from "./feeds.js";
import { rootsOf, type Sections, type Topology } from "./sections.js";

/** Its circuit keeps all of the feeder's buses, so that their positions hold, and only its own elements. */
export interface Tree extends Pick<Feeder, "circuit" | "headRegulator"> {
  /** The feed at its root. */
  root: number;
  /** A microgrid's source, which is not among the circuit's batteries. */
  battery?: Battery;
}

/** A source needs some impedance. This much, on the battery's own rating, is below every tolerance. */
const sourcePu = 1e-7;

function batterySource(battery: Battery, { nominal }: Sections): Source {
  const nodes = batteryNodes(battery, nominal);
  const volts = nominal.baseVolts(nodes[0]);
  const ohms = (sourcePu * volts ** 2 * nodes.length) / (1000 * Math.max(battery.kw, battery.kvar, 1));
  const diagonal = nodes.flatMap((row) => nodes.map((column) => (row === column ? ohms : 0)));
  const degrees = nodes.map((node) => nominal.phasor(node)).map(({ re, im }) => (Math.atan2(im, re) * 180) / Math.PI);
  return {
    terminal: { bus: battery.bus, nodes: nodes.map((node) => nominal.nodes.phase[node]) },
    ...{ baseKv: volts / 1000, vPu: 1, degrees: 0, rOhm: diagonal, xOhm: diagonal },
    phaseDegrees: degrees.map((angle) => angle - degrees[0]),
  };
}

/** The one that the grid feeds comes first, if there is one. */
export function treesOf(sections: Sections, headRegulator: boolean, topology: Topology): Tree[] {
  const { ofBus, feeds, switches } = sections;
  const { ties = [], risks: _, ...circuit } = sections.circuit;
  const roots = rootsOf(sections, topology);
  const closed = new Set(Array.from(topology, (feed) => feeds[feed]?.switch));
  const open = new Set(switches.flatMap(({ lines }, k) => (closed.has(k) ? [] : lines)));
  return [...new Set(roots)]
    .filter((root) => root !== dead)
    .sort((a, b) => a - b)
    .map((root) => {
      const has = ({ bus }: { bus: number }): boolean => ofBus[bus] >= 0 && roots[ofBus[bus]] === root;
      const carries = (line: Line): boolean => has(line.from) && has(line.to) && !open.has(line);
      const battery = root === sourceFeed ? undefined : circuit.batteries[feeds[root].battery];
      const own: Circuit = {
        ...circuit,
        source: battery ? batterySource(battery, sections) : circuit.source,
        lines: [...circuit.lines, ...ties].filter(carries),
        transformers: circuit.transformers.filter(({ windings }) => has(windings[0].terminal)),
        shunts: circuit.shunts.filter(({ terminal }) => has(terminal)),
        loads: circuit.loads.filter(has),
        generators: circuit.generators.filter(has),
        batteries: circuit.batteries.filter((one) => has(one) && one !== battery),
      };
      return { circuit: own, headRegulator: headRegulator && !battery, root, ...(battery && { battery }) };
    });
}
