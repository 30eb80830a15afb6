// Stage 1 as one plain big-M MILP, written from docs/model.md and solved by HiGHS as WebAssembly. It takes nothing from
// the product but the types of a study. Powers are per unit of the grid's base, and feeders are radial and without
// transformers, with their lines written away from the source.
import type { Circuit, Study } from "../../lib/index.js";
import { loadHighs } from "../shutoff/support.js";
import { big, Program, radians, type Terms, times } from "./program.js";
import { addSchedule } from "./schedule.js";
import { addFeeds, addSwitchedNetwork, type Feeds, hasSections } from "./sections.js";

type Switches = Record<"branches" | "buses" | "generators", string[]> & { feeds: (Feeds | undefined)[] };

class Oracle {
  readonly program = new Program();
  readonly risk: Terms = [];
  readonly shed: Terms = [];
  wholeRisk = 0;
  wholeShed = 0;
  readonly #study: Study;
  readonly #islands: boolean;
  /** By feeder: what it sheds beyond its cap, and what each battery holds. */
  readonly #overCap: Terms[];
  readonly #energy: Terms[][];

  constructor(study: Study) {
    this.#study = study;
    this.#islands = study.model.connectivity === "islands";
    this.#overCap = study.feeders.map(() => []);
    this.#energy = study.feeders.map(({ circuit }) =>
      circuit.batteries.map(({ kwh, soc }) => [[this.#pu(kwh * soc), "1"]]),
    );
    const length = study.switchingBlock === "horizon" ? study.periods.length : (study.switchingBlock ?? 1);
    let switches = this.#addSwitches();
    const schedule = study.periods.map((_, t) => {
      if (t > 0 && t % length === 0) switches = this.#addSwitches();
      this.#addPeriod(t, switches);
      return { branches: switches.branches, sections: switches.feeds.flatMap((feeds) => feeds?.live ?? []) };
    });
    addSchedule(this.program, study, schedule);
    if (study.feederShedCap !== undefined) for (const terms of this.#overCap) this.program.atMost(...terms);
    if (study.riskBudget !== undefined)
      this.program.atMost(...times(1 / (this.wholeRisk || 1), this.risk), [-study.riskBudget, "1"]);
  }

  #pu(kw: number): number {
    return kw / 1000 / this.#study.grid.baseMva;
  }

  #at(id: number): number {
    return this.#study.grid.buses.findIndex((bus) => bus.id === id);
  }

  /** Every live bus takes one unit of a commodity, from the first bus or from any running generator. */
  #addSwitches(): Switches {
    const { program } = this;
    const { grid, model, linesOn = [], linesOff = [] } = this.#study;
    const held = (row: number) => (linesOn.includes(row) ? true : linesOff.includes(row) ? false : undefined);
    const buses = grid.buses.map(() => program.binary(this.#islands ? undefined : true));
    const inflows = buses.map((live): Terms => [[-1, live]]);
    const branches = grid.branches.map(({ from, to, inService }, k) => {
      const on = program.binary(inService && held(k + 1));
      const flow = program.switched(-buses.length, buses.length, on);
      for (const [sign, end] of [
        [-1, from],
        [1, to],
      ]) {
        program.atMost([1, on], [-1, buses[this.#at(end)]]);
        inflows[this.#at(end)].push([sign, flow]);
      }
      return on;
    });
    const generators = grid.generators.map(({ bus, inService }) => {
      const on = program.binary(inService && (this.#islands || model.commitment ? undefined : true));
      program.atMost([1, on], [-1, buses[this.#at(bus)]]);
      if (this.#islands) inflows[this.#at(bus)].push([1, program.switched(0, buses.length, on)]);
      return on;
    });
    for (const terms of inflows.slice(this.#islands ? 0 : 1)) program.zero(...terms);
    const feeds = this.#study.feeders.map(({ bus, circuit }) =>
      hasSections(this.#study) ? addFeeds(program, circuit, buses[this.#at(bus)]) : undefined,
    );
    return { branches, buses, generators, feeds };
  }

  #addRisk(status: Terms, power: number, base: number): void {
    this.risk.push(...times(power, status), [base, "1"]);
    this.wholeRisk += power + base;
  }

  #addComponentRisk(status: Terms, { power, base } = { power: 0.1, base: 0.1 }): void {
    if (this.#study.model.componentRisk) this.#addRisk(status, power, base);
  }

  #addShed(served: string, demand: number): void {
    this.shed.push([demand, "1"], [-demand, served]);
    this.wholeShed += demand;
  }

  #addPeriod(t: number, on: Switches): void {
    const { program } = this;
    const { grid, model, periods, feeders, boundaryLoad, risk } = this.#study;
    const { baseMva } = grid;
    const reactive = model.flow !== "dc";
    const p = grid.buses.map((): Terms => []);
    const q = grid.buses.map((): Terms => []);
    const w = grid.buses.map(({ vMinPu, vMaxPu }, i) => program.switched(vMinPu ** 2, vMaxPu ** 2, on.buses[i]));
    const angles = grid.buses.map(() => program.column(-50, 50));

    for (const [i, bus] of grid.buses.entries()) {
      const live = on.buses[i];
      const replaced = boundaryLoad === "replace" && feeders.some((feeder) => feeder.bus === bus.id);
      const [pd, qd] = [bus.pdMw, bus.qdMvar].map((mw) => (replaced ? 0 : (periods[t].load * mw) / baseMva));
      const served = pd > 0 ? program.switched(0, 1, live) : live;
      if (pd > 0 && !model.bulkShedding) program.zero([1, served], [-1, "1"]);
      if (pd > 0) this.#addShed(served, pd * (bus.weight ?? 1));
      p[i].push([-pd, served], [-bus.gsMw / baseMva, reactive ? w[i] : live]);
      q[i].push([-qd, served], [bus.bsMvar / baseMva, w[i]]);
      this.#addComponentRisk([[1, live]], bus.risk);
      if (pd !== 0 || qd !== 0) this.#addComponentRisk([[1, served]], bus.loadRisk);
    }

    for (const [g, unit] of grid.generators.entries()) {
      if (!unit.inService) continue;
      p[this.#at(unit.bus)].push([1, program.switched(unit.pMinMw / baseMva, unit.pMaxMw / baseMva, on.generators[g])]);
      q[this.#at(unit.bus)].push([
        1,
        program.switched(unit.qMinMvar / baseMva, unit.qMaxMvar / baseMva, on.generators[g]),
      ]);
      this.#addComponentRisk([[1, on.generators[g]]], unit.risk);
    }

    for (const [k, branch] of grid.branches.entries()) {
      if (!branch.inService) continue;
      const [a, b, status] = [this.#at(branch.from), this.#at(branch.to), on.branches[k]];
      const rate = branch.rateMva / baseMva;
      const flowP = program.switched(-rate, rate, status);
      const flowQ = reactive ? program.switched(-rate, rate, status) : program.column(0, 0);
      p[a].push([-1, flowP]);
      p[b].push([1, flowP]);
      q[a].push([-1, flowQ]);
      q[b].push([1, flowQ]);
      const { rPu: r, xPu: x, tap } = branch;
      if (reactive)
        program.while(
          status,
          [
            [1 / tap ** 2, w[a]],
            [-1, w[b]],
            [-2 * r, flowP],
            [-2 * x, flowQ],
          ],
          0,
          0,
          3,
        );
      if (model.angles || !reactive) {
        const across: Terms = [
          [1, angles[a]],
          [-1, angles[b]],
        ];
        const shift = radians(branch.shiftDegrees);
        program.while(status, [...across, [-x, flowP], [r, flowQ]], shift, shift, 110);
        program.while(status, across, radians(branch.angleMinDegrees), radians(branch.angleMaxDegrees), 110);
      }
      this.#addRisk([[1, status]], risk?.[t][k] ?? 0, model.componentRisk ? (branch.risk?.base ?? 0) : 0);
    }

    for (const line of grid.dcLines) {
      const [a, b] = [this.#at(line.from), this.#at(line.to)];
      const both = program.binary();
      for (const end of [a, b]) program.atMost([1, both], [-1, on.buses[end]]);
      program.atMost([-1, both], [1, on.buses[a]], [1, on.buses[b]], [-1, "1"]);
      const flow = program.switched(line.pMinMw / baseMva, line.pMaxMw / baseMva, both);
      p[a].push([-1, flow]);
      p[b].push([1, flow]);
      q[a].push([1, program.switched(line.qFromMinMvar / baseMva, line.qFromMaxMvar / baseMva, both)]);
      q[b].push([1, program.switched(line.qToMinMvar / baseMva, line.qToMaxMvar / baseMva, both)]);
    }

    for (const [f, feeder] of feeders.entries()) {
      const i = this.#at(feeder.bus);
      const feeds = on.feeds[f];
      const drawn = feeds ? this.#addSwitchedFeeder(f, t, feeds, w[i]) : this.#addFeeder(f, t, on.buses[i], w[i]);
      p[i].push(...times(-1, drawn.p));
      q[i].push(...times(-1, drawn.q));
    }
    for (const terms of reactive ? [...p, ...q] : p) program.zero(...terms);
  }

  /** What each node's devices draw while their bus is live, by bus and then by phase from 0. */
  #addDevices(f: number, t: number, live: string[]) {
    const { program } = this;
    const { feeders, periods, hoursPerPeriod, finalSoc = 0, feederShedCap = 0, model } = this.#study;
    const { buses, loads, generators, batteries, shunts } = feeders[f].circuit;
    const nodes = buses.map(() => [0, 1, 2].map((): Record<"p" | "q", Terms> => ({ p: [], q: [] })));
    const draw = ({ bus, legs }: { bus: number; legs: number[][] }, p: number, q: number, column: string) => {
      for (const [from, to] of legs) {
        // A leg between two phases takes V_a / (V_a - V_b) of its power from phase a, at balanced voltages.
        const lag = to === 0 ? 0 : ((to - from + 3) % 3 === 1 ? -1 : 1) / Math.sqrt(12);
        for (const [node, re, im] of to === 0
          ? [[from, 1, 0]]
          : [
              [from, 0.5, lag],
              [to, 0.5, -lag],
            ]) {
          nodes[bus][node - 1].p.push([(re * p - im * q) / legs.length, column]);
          nodes[bus][node - 1].q.push([(re * q + im * p) / legs.length, column]);
        }
      }
    };
    const dead = live.map(() => program.column(0, 1));
    for (const [bus, own] of dead.entries()) program.zero([1, own], [1, live[bus]], [-1, "1"]);
    /** While dead, each bus's batteries give what its loads get. */
    const unmet = buses.map((): Terms => []);

    for (const bus of new Set(loads.map((load) => load.bus))) {
      const [whileLive, whileDead, served] = [
        program.switched(model.feederShedding === "sections" ? 1 : 0, 1, live[bus]),
        program.switched(0, 1, dead[bus]),
        program.column(0, 1),
      ];
      program.zero([1, whileLive], [1, whileDead], [-1, served]);
      for (const load of loads.filter((other) => other.bus === bus)) {
        const [p, q] = [load.kw, load.kvar].map((kw) => this.#pu(periods[t].load * kw));
        draw(load, p, q, whileLive);
        unmet[bus].push([p, whileDead]);
        this.#addShed(served, p * (load.weight ?? 1));
        this.#overCap[f].push([(1 - feederShedCap) * p, "1"], [-p, served]);
      }
    }
    for (const unit of generators) {
      const available = unit.solar ? periods[t].solar : 1;
      draw(unit, -this.#pu(unit.kw), -this.#pu(unit.kvar), program.switched(0, available, live[unit.bus]));
    }
    for (const { terminal, kvar } of shunts)
      draw(
        { bus: terminal.bus, legs: terminal.nodes.map((node) => [node, 0]) },
        0,
        -this.#pu(kvar),
        live[terminal.bus],
      );
    for (const [b, battery] of batteries.entries()) {
      const [kw, kvar, kwh] = [battery.kw, battery.kvar, battery.kwh].map((value) => this.#pu(value));
      const [charge, discharge, alone] = [live, live, dead].map((status) =>
        program.switched(0, kw, status[battery.bus]),
      );
      if (battery.efficiency < 1) {
        const charging = program.binary();
        program.atMost([1, charge], [-kw, charging]);
        program.atMost([1, discharge], [kw, charging], [-kw, "1"]);
      }
      draw(battery, 1, 0, charge);
      draw(battery, -1, 0, discharge);
      draw(battery, 0, -1, program.switched(-kvar, kvar, live[battery.bus]));
      unmet[battery.bus].push([-1, alone]);
      const energy = program.column(t === periods.length - 1 ? finalSoc * kwh : 0, kwh);
      const gain: Terms = [
        [battery.efficiency, charge],
        [-1 / battery.efficiency, discharge],
        [-1 / battery.efficiency, alone],
      ];
      program.zero([-1, energy], ...this.#energy[f][b], ...times(hoursPerPeriod, gain));
      this.#energy[f][b] = [[1, energy]];
    }
    for (const terms of unmet) program.zero(...terms);
    return nodes;
  }

  #addSwitchedFeeder(f: number, t: number, feeds: Feeds, boundaryW: string): Record<"p" | "q", Terms> {
    const feeder = this.#study.feeders[f];
    for (const { bus, risk } of feeder.circuit.risks ?? []) this.#addRisk([[1, feeds.live[bus]]], risk[t], 0);
    return addSwitchedNetwork(this.program, this.#study, feeder, feeds, this.#addDevices(f, t, feeds.live), boundaryW);
  }

  /** Three-phase LinDistFlow. A dead feeder's voltages are all 0. Returns what it draws. */
  #addFeeder(f: number, t: number, live: string, boundaryW: string): Record<"p" | "q", Terms> {
    const { program } = this;
    const { feeders, feederVoltage, model, grid } = this.#study;
    const { circuit, headRegulator } = feeders[f];
    const nodes = this.#addDevices(
      f,
      t,
      circuit.buses.map(() => live),
    );
    const kv = circuit.source.baseKv / Math.sqrt(3);
    const source = { ...circuit.source, from: undefined, to: circuit.source.terminal, normalAmps: Infinity };
    const elements: (typeof source | Circuit["lines"][number])[] = [source, ...circuit.lines];
    // From the ends inwards, each line carries all that is drawn beyond it.
    for (const { from, to } of circuit.lines.toReversed()) {
      for (const node of to.nodes)
        for (const part of ["p", "q"] as const) nodes[from.bus][node - 1][part].push(...nodes[to.bus][node - 1][part]);
    }
    const head: Terms = [[1, boundaryW]];
    if (headRegulator) head.push([1, program.switched(0.9 ** 2 - 1, 1.1 ** 2 - 1, live)]);
    const w: Terms[][] = [];
    for (const { from, to, rOhm, xOhm, normalAmps } of elements) {
      w[to.bus] = [];
      for (const [c, node] of to.nodes.entries()) {
        const own: Terms = [...(from ? w[from.bus][node] : head)];
        for (const [m, other] of to.nodes.entries()) {
          const [r, x] = [rOhm, xOhm].map((ohms) => (ohms[c * to.nodes.length + m] * grid.baseMva) / kv ** 2);
          const turn = radians(120 * (other - node));
          const { p, q } = nodes[to.bus][other - 1];
          own.push(...times(-2 * (r * Math.cos(turn) + x * Math.sin(turn)), p));
          own.push(...times(-2 * (x * Math.cos(turn) - r * Math.sin(turn)), q));
        }
        const [low, high] = feederVoltage?.map((v) => v ** 2) ?? [-big, big];
        w[to.bus][node] = [[1, program.switched(low, high, live)]];
        program.zero(...own, ...times(-1, w[to.bus][node]));
        const rating = this.#pu(normalAmps * kv);
        if (!model.feederLimits || rating === Infinity) continue;
        for (const flow of Object.values(nodes[to.bus][node - 1])) program.while("1", flow, -rating, rating, 0);
      }
    }
    const atHead = nodes[circuit.source.terminal.bus];
    return { p: atHead.flatMap(({ p }) => p), q: atHead.flatMap(({ q }) => q) };
  }
}

const highs = await loadHighs();

/** The study's least objective, or infinity if it has no plan. `whole` is the objective with everything on and all shed. */
export function oracle(study: Study, presolve: "on" | "off" = "on"): { optimum: number; whole: number } {
  const { program, risk, shed, wholeRisk, wholeShed } = new Oracle(study);
  const gamma = study.riskBudget === undefined ? study.gamma : 0;
  const [perRisk, perShed] =
    study.model.objective === "raw"
      ? [gamma, (1 - gamma) * study.grid.baseMva]
      : [wholeRisk && gamma / wholeRisk, wholeShed && (1 - gamma) / wholeShed];
  const whole = perRisk * wholeRisk + perShed * wholeShed || 1;
  // The solver's tolerances are absolute, so it is given an objective of a good size.
  const scale = 1e4 / whole;
  const result = highs.solve(program.format([...times(scale * perRisk, risk), ...times(scale * perShed, shed)]), {
    presolve,
    mip_rel_gap: 0,
    mip_abs_gap: 1e-5,
    mip_feasibility_tolerance: 1e-9,
    primal_feasibility_tolerance: 1e-9,
  });
  if (result.Status === "Infeasible") return { optimum: Infinity, whole };
  if (result.Status !== "Optimal") throw new Error(`the oracle ended with ${result.Status}`);
  return { optimum: result.ObjectiveValue / scale, whole };
}
