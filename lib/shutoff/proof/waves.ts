// Pricing in which the blocks take turns, so that each starts from what those before it have just found.
import { sum } from "../../math/arrays.js";
import type { SearchReply, States } from "../../native/protocol/grid.js";

export interface Waves {
  /** All the blocks, in groups that run side by side. */
  groups: number[][];
  /** By block, its latest search. The prices must not change from one round to the next. */
  replies: SearchReply[];
}

/** A block starts from the switch sets of so many blocks before it. */
const lenders = 2;

/** `search` replaces the block's reply. Its `share` is the block's work over the usual. */
export async function inWaves(
  { groups, replies }: Waves,
  seconds: number,
  threads: number,
  search: (block: number, lent: States[], seconds: number, share: number) => Promise<void>,
): Promise<void> {
  const hasPlan = (block: number): boolean => replies[block]?.periods.length > 0;
  const known = groups.flat().every(hasPlan);
  // A wider gap has more to gain.
  const gapOf = (block: number): number =>
    known ? Math.max(replies[block].objective - replies[block].bound, 1e-9) : 1;
  const claims = groups.map((group) => sum(group, gapOf) / group.length);
  const started = performance.now();
  let lent: States[] = [];
  for (const [k, group] of groups.entries()) {
    const left = seconds - (performance.now() - started) / 1000;
    if (left <= 0 && known) return;
    const each = (Math.max(left, 0) * claims[k]) / sum(claims.slice(k)) / Math.ceil(group.length / threads);
    await Promise.all(group.map((block) => search(block, lent, each, (claims[k] * claims.length) / sum(claims))));
    const found = group.filter(hasPlan).map((block) => replies[block].states);
    lent = [...found.reverse(), ...lent].slice(0, lenders);
  }
}
