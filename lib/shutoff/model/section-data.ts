// A feeder's sections, packed for `Sections` in native/linear/parts/feeder.h.
import { ints, range, reals } from "../../math/arrays.js";
import { onCycles } from "../../math/cycles.js";
import type { SectionArrays } from "../../native/protocol/feeder.js";
import type { LinearFeeder } from "../../network/linear/feeder.js";
import { linearise } from "../../network/linear/linearise.js";
import { sourceFeed } from "../../network/sections/feeds.js";
import { type Sections, sectionRisks } from "../../network/sections/sections.js";
import { type Feeder, type Study, shedsWholeSections } from "../../network/study.js";

/** By section, whether it has a feed other than the one that the files give it. */
function refedSections({ feeds, asFiled, count }: Sections): boolean[] {
  const refed = new Array<boolean>(count).fill(false);
  for (const [feed, { to }] of feeds.entries()) refed[to] ||= feed !== asFiled[to];
  return refed;
}

/** The feeder with every switch in it. */
export function lineariseWhole({ headRegulator }: Feeder, sections: Sections): LinearFeeder {
  const refed = refedSections(sections);
  return linearise(
    { circuit: sections.circuit, headRegulator },
    Array.from(sections.ofBus, (section) => refed[section]),
  );
}

/** By section, whether each of its laws only carries a voltage along a line. */
function plainSections(linear: LinearFeeder, nodeSection: Int32Array, count: number): boolean[] {
  const { lawConductor, conductorTo, feedStart, feedNode, termStart, termGain } = linear;
  const plain = new Array<boolean>(count).fill(true);
  for (const [law, conductor] of lawConductor.entries()) {
    const from = feedNode[feedStart[conductor]];
    const gains = termGain.subarray(termStart[law], termStart[law + 1]);
    const along = gains.length === (linear.lawTo[law] < 0 ? 2 : 1) && gains.every((gain) => Math.abs(gain) === 1);
    if (conductor < 0) plain[nodeSection[linear.lawTo[law]]] = false;
    else if (from > 0 && !(along && conductorTo[conductor] >= 0))
      for (const node of [from, Math.max(conductorTo[conductor], from)]) plain[nodeSection[node]] = false;
  }
  return plain;
}

export function packSections(study: Study, sections: Sections, linear: LinearFeeder): SectionArrays {
  const { ofBus, count, switches, feeds, asFiled } = sections;
  const islands = study.model.connectivity === "islands";
  const nodeSection = linear.nodeBus.map((bus) => (bus < 0 ? 0 : ofBus[bus]));
  const plain = plainSections(linear, nodeSection, count);
  const looped = onCycles(
    count,
    switches.map(({ ends }) => ends),
  );

  // A switch may be taken as closed if nothing beyond it can be live while it is open, and only lines lie there. The
  // files' own feeds are numbered outwards from the source.
  const filed = feeds.filter((feed, k) => k !== sourceFeed && asFiled[feed.to] === k);
  const simple = refedSections(sections).map((refed, section) => !refed && plain[section]);
  for (const { to, from, switch: k } of filed.toReversed()) {
    simple[to] &&= !looped[k];
    simple[from] &&= simple[to];
  }
  const floats = plain.map((isPlain, section) => !isPlain && (section > 0 || islands));
  for (const { to, from } of filed) floats[to] ||= simple[to] && floats[from];
  const taken = new Set(filed.filter(({ to }) => simple[to]).map((feed) => feed.switch));
  const numbers = new Map(
    switches.flatMap(({ lines }, k) => (taken.has(k) ? [] : lines.map(({ name }) => [name, k + 1] as const))),
  );
  if (islands) numbers.set("vsource.source", 0);
  return {
    size: count,
    switches: switches.length + 1,
    whole: shedsWholeSections(study),
    nodeSection,
    conductorSwitch: ints(linear.conductorNames.map((name) => numbers.get(name) ?? -1)),
    lawConductor: linear.lawConductor,
    nodeAngle: linear.nodeAngle,
    floats: ints(floats.map(Number)),
    feedTo: ints(feeds.map(({ to }) => to)),
    feedFrom: ints(feeds.map(({ from }) => from)),
    feedSwitch: ints(feeds.map((feed) => (feed.battery >= 0 ? -1 : feed.switch + 1))),
    feedBattery: ints(feeds.map(({ battery }) => battery)),
    feedLooped: ints(feeds.map((feed) => Number(looped[feed.switch] ?? false))),
    risk: reals(range(study.periods.length).flatMap((period) => [...sectionRisks(sections, period)])),
  };
}
