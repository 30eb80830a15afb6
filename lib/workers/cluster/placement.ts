import type { Link } from "./link.js";
import type { Call } from "./remote-model.js";

/** Gives calls to workers, and removes from `waiting` those that it placed. */
export function placeCalls(waiting: Set<Call>, links: Link[]): void {
  if (links.length === 0) return;
  const homes = new Map<Call, Link>();
  const homeless: Call[] = [];
  for (const call of waiting) {
    if (call.model.traits.isolated) continue;
    const home = links.find((link) => link.holds(call.model));
    if (home) homes.set(call, home);
    else if (!call.model.traits.pinned) homeless.push(call);
  }

  // A model stays where it first runs, so size stands in for all its future work. Largest first packs best.
  const added = new Map(links.map((link) => [link, 0]));
  const add = (link: Link, call: Call) => added.set(link, (added.get(link) ?? 0) + size(call));
  for (const [call, home] of homes) add(home, call);
  for (const call of homeless.sort((a, b) => size(b) - size(a))) {
    const share = (link: Link, bytes: number) => (bytes + (added.get(link) ?? 0) + size(call)) / link.threads;
    const home = least(links, (a, b) => {
      return share(a, a.busyBytes) - share(b, b.busyBytes) || share(a, a.heldBytes) - share(b, b.heldBytes);
    });
    homes.set(call, home);
    add(home, call);
  }

  for (const call of waiting) {
    const link = homes.get(call) ?? (call.model.traits.pinned ? leastPinned(links) : freeLink(links));
    if (!link) continue;
    waiting.delete(call);
    link.assign(call);
  }
}

/** An isolated call can run anywhere, so it waits for a free thread instead of queueing behind a slow call. */
function freeLink(links: Link[]): Link | undefined {
  const free = links.filter((link) => link.callCount < link.threads);
  if (free.length === 0) return undefined;
  return least(free, (a, b) => a.callCount / a.threads - b.callCount / b.threads);
}

/** Pinned models have next to no data, and equal work. */
function leastPinned(links: Link[]): Link {
  return least(links, (a, b) => a.pinnedCount / a.threads - b.pinnedCount / b.threads);
}

function size(call: Call): number {
  return call.model.data.size;
}

function least<T>(items: T[], compare: (a: T, b: T) => number): T {
  return items.reduce((best, item) => (compare(item, best) < 0 ? item : best));
}
