import { largestFirst } from "./consult.js";
import type { Coupling } from "./coupling.js";
import { bisect, traits } from "./groups.js";
import { outcome, sum } from "./protocol.js";
import type { Hold } from "./schedule.js";

/**
 * Splits battery groups in the feeders where holding each battery to its share costs more than the group's freedom
 * promised. A group is split by what its members' power was worth, or else by how they differ. Says whether any was.
 */
export async function refineGroups(
  coupling: Coupling,
  holds: (Hold[] | undefined)[],
  tolerance: number,
  signal: AbortSignal,
) {
  const { agents, problem } = coupling;
  const findings = await Promise.all(
    largestFirst(coupling).map(async (feeder) => {
      const agent = agents[feeder];
      const own = holds[feeder];
      if (agent.groups.every((members) => members.length === 1)) return { agent, loss: 0, slopes: [] };
      if (!own) return { agent, loss: Infinity, slopes: [] };
      const free = own.map(({ wanted, dead }, slot) => ({
        period: problem.periods[slot],
        target: wanted,
        dead: Number(dead),
      }));
      const held = free.map((query, slot) => ({ ...query, power: own[slot].power, detail: 1 }));
      const [loose, tight] = await Promise.all([agent.respond(free, signal), agent.respond(held, signal)]);
      const losses = tight.map((reply, slot) =>
        reply.outcome === outcome.optimal ? reply.value - loose[slot].value : Infinity,
      );
      const slopes = tight.flatMap(({ batterySlopes }, slot) =>
        batterySlopes && losses[slot] > 1e-9 ? [batterySlopes] : [],
      );
      return { agent, loss: sum(losses), slopes };
    }),
  );
  const worst = Math.max(0, ...findings.map(({ loss }) => loss));
  if (!(sum(findings.map(({ loss }) => loss)) > tolerance)) return false;
  for (const { agent, loss, slopes } of findings) {
    if (!(loss >= worst / 10)) continue;
    const features = [
      slopes.map((slope) => (b: number) => slope[b]),
      traits(agent.data.feeder.circuit.batteries),
      [(b: number) => b],
    ];
    agent.regroup(
      agent.groups.map(
        (members) => features.map((kind) => bisect(members, kind, 1e-4)).find(({ length }) => length > 1) ?? [members],
      ),
    );
  }
  return true;
}
