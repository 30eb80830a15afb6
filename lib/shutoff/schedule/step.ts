// One step to a better schedule. The master chooses moves as if their costs added up. Where they do not, as when two lines
// that can each be spared cannot both be, as many are kept as pay, and the master chooses again without the pairs to blame.
import type { TypedModel } from "../../native/protocol/index.js";
import { schedule as settings } from "../settings.js";
import type { Limits } from "../tracker.js";
import type { Draft, Taken } from "./draft.js";
import { joined, type Move, strandsOf } from "./moves.js";

export class Step {
  readonly #draft: Draft;
  readonly #master: TypedModel<"schedule">;
  readonly #limits: Limits;
  readonly #tolerance: number;
  /** Moves, by their keys, that cost more together in some block, and so are not taken together in any. */
  readonly #conflicts = new Map<string, string[]>();

  constructor(draft: Draft, master: TypedModel<"schedule">, limits: Limits, tolerance: number) {
    this.#draft = draft;
    this.#master = master;
    this.#limits = limits;
    this.#tolerance = tolerance;
  }

  /** Gives a draft of less merit, if it finds one. */
  async run(): Promise<Draft | undefined> {
    const [draft, tolerance] = [this.#draft, this.#tolerance];
    const before = await draft.judge();
    const offLimits = draft.distance > 0;
    let best: { merit: number; draft?: Draft } = { merit: before };
    for (let attempt = 1; attempt <= settings.attempts; attempt++) {
      // One move in each block is sure to cost what it seems to.
      const choice = await this.#choose(offLimits && attempt === settings.attempts ? 1 : Infinity);
      if (!choice) break;
      const { taken, distance } = choice;
      const promised = draft.promise(taken, distance);
      if (!(promised < best.merit - tolerance * settings.leastGain)) break;
      const holds = (await draft.judge(taken, distance)) <= promised + tolerance;
      for (const some of holds || offLimits ? [taken] : [taken, await this.#salvage(taken)]) {
        const merit = await draft.judge(some, distance);
        if (merit < best.merit) best = { merit, draft: draft.after(some, distance) };
      }
      if (holds || before - best.merit > settings.enoughOfPromise * (before - promised)) break;
      await this.#findConflicts(taken);
    }
    return best.draft;
  }

  async #choose(mostMoves: number): Promise<{ taken: Taken; distance: number } | undefined> {
    const draft = this.#draft;
    const { signal, secondsLeft } = this.#limits;
    const { nodes, mostKinds, timeShare } = settings;
    const request = {
      ...draft.program([...this.#conflicts.values()], timeShare * secondsLeft()),
      ...{
        mostMoves,
        nodes,
        mostKinds,
        absoluteGap: this.#tolerance,
        penalty: draft.distance > 0 ? draft.penalty : Infinity,
      },
    };
    const { solution } = await this.#master.run("choose", request, signal);
    signal.throwIfAborted();
    if (!solution) return undefined;
    const taken = draft.blocks.map(({ moves }, block) => Array.from(solution.blocks[block].taken, (m) => moves[m]));
    return { taken, distance: Math.round(solution.distance) };
  }

  /** As many of the moves as pay together and keep the limits. They are tried in strands, the most promising first. */
  async #salvage(taken: Taken): Promise<Taken> {
    const draft = this.#draft;
    let kept: Taken = taken.map(() => []);
    for (const strands of [strandsOf(taken, true), strandsOf(taken, false)]) {
      let open = strands.sort((a, b) => draft.promise(a, 0) - draft.promise(b, 0));
      // A strand may need the switchings that a later one frees.
      for (let size = Infinity; open.length < size; ) {
        size = open.length;
        const waiting: Taken[] = [];
        for (const strand of open) {
          const trial = kept.map((moves, block) => [...new Set([...moves, ...strand[block]])]);
          if (!draft.keepsLimits(trial)) waiting.push(strand);
          else if ((await draft.judge(trial)) < (await draft.judge(kept))) kept = trial;
        }
        open = waiting;
      }
    }
    return kept;
  }

  /** The pairs that are to blame where a block's moves cost more together, or else all of its moves. */
  async #findConflicts(taken: Taken): Promise<void> {
    const found = await Promise.all(
      this.#draft.blocks.map(async (own, block) => {
        const moves = taken[block];
        const clash = (some: Move[]): boolean =>
          own.value(joined(some)).cost - own.added(some).cost > this.#tolerance / taken.length;
        if (!clash(moves)) return [];
        const pairs =
          moves.length > settings.mostPaired
            ? []
            : moves.flatMap((move, m) => moves.slice(m + 1).map((other) => [move, other]));
        await own.learn(pairs.map(joined));
        return pairs.some(clash) ? pairs.filter(clash) : [moves];
      }),
    );
    for (const moves of found.flat()) {
      const keys = moves.map((move) => move.join()).sort();
      this.#conflicts.set(keys.join(";"), keys);
    }
  }
}
