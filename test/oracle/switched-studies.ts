// Random studies whose feeders have switches, risk, ties and forming batteries, each drawn on its own.
import type { Circuit, Study } from "../../lib/index.js";
import { Draw, randomStudy, type Size } from "./studies.js";

type Line = Circuit["lines"][number];

/** The line cut down to some of its phases. */
function onPhases(line: Line, nodes: number[], name: string): Line {
  const order = line.to.nodes.length;
  const kept = nodes.map((node) => line.to.nodes.indexOf(node));
  const [rOhm, xOhm, bSiemens] = [line.rOhm, line.xOhm, line.bSiemens].map((matrix) =>
    kept.flatMap((row) => kept.map((column) => matrix[row * order + column])),
  );
  return { ...line, name, from: { ...line.from, nodes }, to: { ...line.to, nodes }, rOhm, xOhm, bSiemens };
}

function addSwitching(draw: Draw, circuit: Circuit, periods: number, riskUnit: number): Circuit {
  const phases = [[1, 2, 3], ...circuit.lines.map(({ to }) => to.nodes)];
  const share = draw.one(0, 0.4, 0.7, 0.7, 1);
  const lines = circuit.lines.flatMap((line) => {
    if (!draw.chance(share)) return line;
    const apart = line.to.nodes.length === 3 && draw.chance(0.15);
    return (apart ? [1, 2, 3].map((node) => onPhases(line, [node], `${line.name}_${node}`)) : [line]).map((one) => ({
      ...one,
      operable: true,
    }));
  });
  const ties = [0, 1, 2].slice(0, draw.one(0, 0, 1, 2, 3)).flatMap((k) => {
    const [from, to] = draw.shuffled(phases.keys());
    const nodes = phases[from].filter((node) => phases[to].includes(node));
    const like = circuit.lines.find((line) => nodes.every((node) => line.to.nodes.includes(node)));
    if (nodes.length === 0 || !like) return [];
    return {
      ...onPhases(like, nodes, `line.t${k}`),
      from: { bus: from, nodes },
      to: { bus: to, nodes },
      operable: true,
    };
  });
  const forming = draw.chance(0.6);
  const batteries = circuit.batteries.slice(0, 3).map((battery) => {
    if (!forming || draw.chance(0.25)) return battery;
    const [kw, kwh] = [battery.kw, battery.kwh].map((size) => 6 * size);
    return { ...battery, forming, kw, kwh, kvar: draw.maybe(0.9, 0.3, 1) * kw, soc: draw.between(0.3, 1) };
  });
  const risks = [...lines, ...ties]
    .filter(() => draw.chance(0.7))
    .map(({ name, from }) => ({
      name,
      bus: from.bus,
      risk: Array.from({ length: periods }, () => riskUnit * draw.maybe(0.8, 0, 100)),
    }));
  return { ...circuit, lines, batteries, ...(ties.length > 0 && { ties }), ...(draw.chance(0.9) && { risks }) };
}

export function switchedStudy(seed: number, size?: Size): Study {
  const study = randomStudy(seed, size, true);
  const draw = new Draw(seed, "sections");
  const riskUnit = Math.max(...(study.risk ?? []).flat(), 1e-4) / 100;
  return {
    ...study,
    feeders: study.feeders.map((feeder) => ({
      ...feeder,
      circuit: addSwitching(draw, feeder.circuit, study.periods.length, riskUnit),
    })),
    model: { ...study.model, feederShedding: draw.one("continuous", "sections") },
  };
}
