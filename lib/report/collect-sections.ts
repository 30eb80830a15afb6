import { sum } from "../math/arrays.js";
import { UnionFind } from "../math/union-find.js";
import type { Circuit, Line } from "../network/circuit.js";
import { sectionsOf } from "../network/sections/sections.js";
import { switchName } from "../network/sections/switches.js";
import { fromGrid, type ReportArea, type ReportSections, type ReportTopology } from "./data.js";
import type { SectionStates } from "./sections.js";

const brief = (value: number): number => Number(value.toPrecision(4));

/** With sections, the ties are drawn too. */
export const drawnLines = (circuit: Circuit, sectioned: boolean): Line[] => [
  ...circuit.lines,
  ...((sectioned && sectionsOf(circuit).circuit.ties) || []),
];

/** `drawn` has the line of each of the feeder's first links. */
export function collectSections(circuit: Circuit, drawn: Line[]): ReportSections {
  const { ofBus, switches } = sectionsOf(circuit);
  const links = new Map(drawn.map((line, link) => [line, link]));
  return {
    ofBus: [...ofBus],
    switches: switches.flatMap(({ lines, closed }) =>
      lines.map((line) => ({ name: switchName(line), link: links.get(line) as number, tie: !closed })),
    ),
  };
}

export function collectTopology({ sections, supply, demandKw, risk, open }: SectionStates): ReportTopology {
  const joined = new UnionFind(sections.count);
  for (const { lines, ends } of sections.switches) if (!open.has(switchName(lines[0]))) joined.join(...ends);
  const areas = new Map<number, ReportArea>();
  for (const [section, from] of supply.entries()) {
    if (from === fromGrid) continue;
    const area = areas.get(joined.find(section)) ?? { supply: from, sections: [], demandKw: 0, risk: 0 };
    areas.set(joined.find(section), area);
    area.sections.push(section);
    area.demandKw += demandKw[section];
    area.risk += risk[section];
  }
  return {
    open: sections.switches.flatMap(({ lines }) => lines).flatMap((line, k) => (open.has(switchName(line)) ? k : [])),
    areas: [...areas.values()].map((area) => ({ ...area, demandKw: brief(area.demandKw), risk: brief(area.risk) })),
    riskAllOn: sum(risk),
  };
}
