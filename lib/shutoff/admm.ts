// The default method. Each pass searches every block's switches at the current prices, which proves a bound; consults
// the feeders at the grid's copies, which adds cuts; mixes the switch sets found, which gives the next prices; and
// polishes the best choice into a plan. When prices alone cannot close the gap, it splits battery groups or branches.
import { consult, largestFirst, type Proposal } from "./consult.js";
import { Coupling, type Prices } from "./coupling.js";
import { Infeasible } from "./hints.js";
import { Master, type Mix, strays } from "./master.js";
import type { Network } from "./network.js";
import { Polish } from "./polish.js";
import { Pool } from "./pool.js";
import type { Domain } from "./problem.js";
import { sum } from "./protocol.js";
import { refineGroups } from "./refine.js";
import { scheduleFeeder } from "./schedule.js";
import { type Finding, type Pass, searchBlocks } from "./searches.js";
import type { Tracker } from "./tracker.js";

/** A part of the search: the plans whose switches lie in these domains. */
export interface Node {
  domains: Domain[];
  bound: number;
  /** The prices belong to the coupling. */
  coupling: Coupling;
  prices: Prices;
  findings: (Finding | undefined)[];
  /** What the best mix of known switch sets costs. No prices can prove more. */
  mixCost?: number;
}

const firstWork = Number(process.env.WORK ?? 3e8);
/** Passes that move neither the plan nor the bound, before the loop gives up. */
const patience = 6;

export class Admm {
  readonly pool: Pool;
  readonly #network: Network;
  readonly #tracker: Tracker;
  readonly #signal: AbortSignal;
  coupling: Coupling;
  #master!: Master;
  open: Node[];
  /** The least bound of the nodes that have been closed. */
  #closed = Infinity;
  work = firstWork;
  #idle = 0;
  #quickPasses = 0;
  /** Set once the cuts have been seen to underrate the feeders. */
  #consulting = false;
  /** How long the last pass took after its searches. */
  #settleSeconds = 0;

  constructor(network: Network, tracker: Tracker) {
    const { problem } = tracker;
    this.#network = network;
    this.#tracker = tracker;
    this.#signal = tracker.limits.signal;
    const coupling = new Coupling(problem, network.agents);
    this.coupling = coupling;
    this.pool = new Pool(problem.blocks.length);
    const domains = problem.blocks.map(({ domain }) => domain);
    this.open = [
      { domains, bound: -Infinity, coupling, prices: coupling.firstPrices(), findings: domains.map(() => undefined) },
    ];
  }

  /** Goes on until the gap is met, it stalls, or `mostPasses` are done. */
  async run(mostPasses: number): Promise<void> {
    const tracker = this.#tracker;
    const { periods, islands } = tracker.problem;
    const model = this.#network.executor.open("master", this.#network.grid.payload);
    try {
      this.#master = new Master(model, this.coupling, this.#signal);
      await Promise.all(
        largestFirst(this.coupling).map((f) => this.coupling.agents[f].seed(periods, this.#signal, islands)),
      );
      if (process.env.FB) console.log("seeded", performance.now() | 0);
      for (
        let pass = 0;
        pass < mostPasses && this.open.length > 0 && !tracker.closed && this.#idle < patience;
        pass++
      ) {
        await this.#pass(this.open.reduce((a, b) => (b.bound < a.bound ? b : a)));
        this.#prune();
      }
      if (this.open.length === 0 && !tracker.best) throw new Infeasible("");
    } finally {
      model.dispose();
    }
  }

  #prune(): void {
    const { cutoff } = this.#tracker;
    for (const { bound } of this.open) if (bound >= cutoff) this.#closed = Math.min(this.#closed, bound);
    this.open = this.open.filter(({ bound }) => bound < cutoff);
    this.#tracker.prove(Math.min(this.#closed, this.#tracker.cost, ...this.open.map(({ bound }) => bound)));
  }

  #slack(cost: number | undefined): number {
    const tracker = this.#tracker;
    return tracker.slack(Math.min(tracker.cost, cost ?? tracker.problem.worstCost / 2, tracker.problem.worstCost));
  }

  async #search(node: Node): Promise<Pass> {
    const tracker = this.#tracker;
    const { limits } = tracker;
    if (node.coupling !== this.coupling)
      Object.assign(node, { coupling: this.coupling, prices: this.coupling.inherit(node.coupling, node.prices) });
    const slack = this.#slack(node.mixCost);
    // The searches may leave open all that the plan's own distance from the mix does not use up.
    const room = node.mixCost === undefined ? slack : Math.min(slack, node.mixCost - tracker.cutoff);
    const effort = {
      allowance: room > 0.05 * slack ? 0.95 * room : 0.1 * slack,
      work: this.work,
      quick: node.mixCost === undefined && this.#quickPasses++ === 0,
      thorough: tracker.iterations >= 2,
      seed: tracker.iterations,
      seconds:
        Math.max(0.95 * limits.secondsLeft() - 1.5 * this.#settleSeconds, 0.3 * limits.secondsLeft()) /
        (tracker.best ? 1 : 4),
    };
    const starts = node.domains.map((_, block) => this.pool.starts(block, 2));
    const pass = await searchBlocks(this.#network, this.coupling, { ...node, starts }, effort, limits);
    tracker.iterations++;
    node.findings = pass.findings;
    node.bound = Math.max(node.bound, pass.bound);
    this.#prune();
    if (process.env.FB)
      console.log(
        "pass",
        tracker.iterations,
        "open",
        this.open.length,
        "bound",
        pass.bound,
        node.bound,
        "best",
        tracker.cost,
        "allow",
        effort.allowance,
        pass.finished,
        performance.now() | 0,
      );
    return pass;
  }

  async #pass(node: Node): Promise<void> {
    const tracker = this.#tracker;
    const before = { cost: tracker.cost, bound: node.bound, mixCost: node.mixCost ?? -Infinity };
    const pass = await this.#search(node);
    if (!this.open.includes(node) || tracker.closed) return;
    this.#signal.throwIfAborted();
    const started = performance.now();
    const fresh = this.pool.use(pass.proposals);
    if (!pass.finished && tracker.iterations > 1) this.work *= 4;
    this.#idle = pass.finished && !fresh ? this.#idle + 1 : 0;
    if (pass.proposals.length < node.domains.length) return;

    const tolerance =
      this.#slack(sum(pass.findings.map((finding) => (finding as Finding).bound + (finding as Finding).open))) / 10;
    this.#consulting ||= tracker.iterations > 2;
    if (this.#consulting) await consult(this.coupling, pass.proposals, this.#signal);
    const mix = await this.#master.mix(
      this.coupling,
      this.pool.options(node.domains, tracker.iterations < 4 ? 1 : 6),
      tolerance,
      this.#consulting,
    );
    if (!mix) return;
    this.pool.use(mix.proposals);
    node.prices = mix.prices;
    node.mixCost = mix.cost;
    const refined = await this.#plan(node, mix, tolerance);
    this.#settleSeconds = (performance.now() - started) / 1000;
    const moved = before.cost - tracker.cost + Math.abs(mix.cost - before.mixCost) + (node.bound - before.bound);
    if (refined || moved > tolerance / 10) this.#idle = 0;
    if (process.env.FB) console.log("  mix", mix.cost, "best", tracker.cost, "refined", refined, performance.now() | 0);

    // Once prices have little left to prove and still fall short, the mix itself has to go.
    const settled = mix.cost - node.bound <= Math.max(3 * tolerance, (tracker.cutoff - mix.cost) / 2);
    if (refined || !settled || mix.cost > tracker.cutoff + tolerance / 2) return;
    if (strays(mix)) this.#master.penalty *= 30;
    else if (pass.finished) this.#branch(node, mix);
  }

  /** Polishes the best choice within the mix, if that promises a better plan. Says whether battery groups were split. */
  async #plan(node: Node, mix: Mix, tolerance: number): Promise<boolean> {
    const tracker = this.#tracker;
    const { coupling } = this;
    if (mix.cost > tracker.cost - tolerance) return false;
    const choice = await this.#master.choose(mix, tolerance);
    if (!choice || strays(choice) || choice.cost > tracker.cost - tolerance) return false;
    const chosen: Proposal[] = choice.proposals;
    const holds = coupling.agents.map((_, feeder) => scheduleFeeder(coupling, chosen, feeder));
    const held = holds.filter((own) => own !== undefined);
    const solution =
      held.length < holds.length
        ? undefined
        : await new Polish(this.#network, coupling, chosen, held, this.#signal).run(tolerance);
    if (process.env.FB) console.log("  choice", choice.cost, "polished", solution?.cost);
    if (solution) tracker.offer(solution);
    const loss = tracker.cost - choice.cost;
    if (loss > 2 * tolerance && !this.#consulting) {
      this.#consulting = true;
      return false;
    }
    // While the bound is further off than the polish was, finer groups would only slow the search.
    if (tracker.closed || loss <= 4 * tolerance || (tracker.best && loss < (choice.cost - node.bound) / 4))
      return false;
    if (!solution) for (const agent of coupling.agents) agent.stiffness = Math.min(10 * agent.stiffness, 1e6);
    if (!(await refineGroups(coupling, holds, tolerance, this.#signal))) return false;
    this.coupling = new Coupling(tracker.problem, coupling.agents);
    return true;
  }

  /** Splits the node on a switch that two sets of the mix disagree about: the one with the most risk at stake. */
  #branch(node: Node, mix: Mix): void {
    const { problem } = this.#tracker;
    let best: { block: number; index: number; score: number } | undefined;
    for (const [block, { slots }] of problem.blocks.entries()) {
      const parts = mix.proposals.filter((part) => part.block === block);
      if (parts.length < 2) continue;
      for (const [index, state] of node.domains[block].states.entries()) {
        const on = sum(parts.map(({ states, weight }) => weight * states[index]));
        if (state >= 0 || parts.every(({ states }) => states[index] === parts[0].states[index])) continue;
        const risk = sum(slots.map((slot) => (problem.slot(slot).risk as Float64Array)[index]));
        const score = Math.min(on, 1 - on) * (risk + 1e-9);
        if (!best || score > best.score) best = { block, index, score };
      }
    }
    if (!best) return;
    const { block, index } = best;
    const child = (state: number): Node => {
      const domain = { ...node.domains[block], states: node.domains[block].states.with(index, state) };
      return { ...node, domains: node.domains.with(block, domain) };
    };
    this.open = [...this.open.filter((other) => other !== node), child(0), child(1)];
    this.#idle = 0;
  }
}
