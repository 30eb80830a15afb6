// A plan's feeder switches and sections, as the tables and the report show them.
import { existsSync, readFileSync } from "node:fs";
import { loadPowers } from "../network/demand.js";
import { dead, sourceFeed } from "../network/sections/feeds.js";
import { rootsOf, type Sections, sectionRisks, sectionsOf } from "../network/sections/sections.js";
import { switchName } from "../network/sections/switches.js";
import type { Study } from "../network/study.js";
import type { Plan, PlanPeriod } from "../plan/plan.js";
import { topologyIn } from "../plan/sections.js";
import { csvRow } from "./csv.js";
import { fromGrid, fromNothing } from "./data.js";

export interface SectionStates {
  sections: Sections;
  /** Each of these is by section. The supply is a battery's position, `fromGrid` or `fromNothing`. */
  supply: number[];
  demandKw: Float64Array;
  risk: Float64Array;
  /** The names of the switches. */
  open: Set<string>;
}

export function sectionStates(study: Study, period: PlanPeriod, f: number): SectionStates {
  const { circuit } = study.feeders[f];
  const sections = sectionsOf(circuit);
  const supply = Array.from(rootsOf(sections, topologyIn(study, period, f)), (root) =>
    root === dead ? fromNothing : root === sourceFeed ? fromGrid : sections.feeds[root].battery,
  );
  const demandKw = new Float64Array(sections.count);
  for (const [k, kw] of loadPowers(study, circuit, period.period - 1).kw.entries()) {
    const section = sections.ofBus[circuit.loads[k].bus];
    if (section >= 0) demandKw[section] += Math.max(kw, 0);
  }
  const open = new Set(period.feeders[f].open ?? sections.circuit.ties?.map(switchName));
  return { sections, supply, demandKw, risk: sectionRisks(sections, period.period - 1), open };
}

const switchHeader = csvRow("period", "feeder", "switch", "from_bus", "to_bus", "normal", "status");

/** A user's own list of switches may well have the same name. */
export const hasFeederSwitchTable = (file: string): boolean =>
  existsSync(file) && readFileSync(file, "latin1").startsWith(switchHeader);

/** Every operable switch in every period. */
export function feederSwitchTable(study: Study, plan: Plan): string {
  const parts = [switchHeader];
  const state = (closed: boolean): string => (closed ? "closed" : "open");
  const switches = study.feeders.map(({ name: feeder, circuit }) =>
    sectionsOf(circuit).switches.flatMap(({ lines, closed }) =>
      lines.map((line) => {
        const ends = [line.from, line.to].map(({ bus }) => circuit.buses[bus].name);
        return {
          name: switchName(line),
          closed,
          cells: csvRow(feeder, switchName(line), ...ends, state(closed)).trimEnd(),
        };
      }),
    ),
  );
  for (const { period, feeders } of plan.periods) {
    for (const [f, own] of switches.entries()) {
      const open = feeders[f].open && new Set(feeders[f].open);
      parts.push(
        own.map(({ name, closed, cells }) => `${period},${cells},${state(open ? !open.has(name) : closed)}\n`).join(""),
      );
    }
  }
  return parts.join("");
}

/** Every section that the grid does not feed. */
export function sectionTable(study: Study, plan: Plan): string {
  let table = csvRow("period", "feeder", "section", "status", "source", "demand_mw", "risk");
  for (const period of plan.periods) {
    for (const [f, { name, circuit }] of study.feeders.entries()) {
      const { sections, supply, demandKw, risk } = sectionStates(study, period, f);
      for (const [s, from] of supply.entries()) {
        if (from === fromGrid) continue;
        const [status, source] = from === fromNothing ? ["dead", ""] : ["microgrid", circuit.batteries[from].name];
        table += csvRow(period.period, name, sections.names[s], status, source, demandKw[s] / 1000, risk[s]);
      }
    }
  }
  return table;
}
