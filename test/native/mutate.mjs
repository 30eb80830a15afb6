// Records what real solves send to the addon, then sends it again with one thing broken. Each case is printed before it
// runs, so the last line names the one that crashed.
//
//   node test/native/mutate.mjs [CASES_PER_OPERATION] [SEED] [KIND]
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { Dispatcher } from "../../dist/ac/dispatch/dispatcher.js";
import { acService } from "../../dist/ac/dispatch/site.js";
import { everythingOn } from "../../dist/ac/opf.js";
import { powerFlow } from "../../dist/ac/powerflow/index.js";
import { contingencies } from "../../dist/contingencies/index.js";
import { loadStudy } from "../../dist/io/study/index.js";
import { studyIn } from "../../dist/network/frame.js";
import { exportMps } from "../../dist/shutoff/baselines/mps.js";
import { solve } from "../../dist/solve.js";
import { LocalExecutor } from "../../dist/workers/local.js";

const [cases = 40, seed = 1] = process.argv.slice(2, 4).map(Number);
const onlyKind = process.argv[4];
const require = createRequire(import.meta.url);
const addonFile = require.resolve(process.env.FIREBREAK_ADDON ?? "../../build/Release/firebreak.node");
const addon = require(addonFile);

/** By kind and operation: a model's data and its calls, the last of which is that operation. */
async function record() {
  const samples = new Map();
  const histories = new Map();
  require.cache[addonFile].exports = {
    ...addon,
    open(kind, data) {
      const handle = addon.open(kind, data);
      histories.set(handle, { kind, data: structuredClone(data), calls: [] });
      return handle;
    },
    run(handle, operation, request) {
      const { kind, data, calls } = histories.get(handle);
      calls.push({ operation, request: structuredClone(request) });
      const name = `${kind}.${operation}`;
      // Only these need their earlier calls.
      const spread = kind === "acGrid" || kind === "acSite";
      const sample = { kind, data, calls: kind === "master" || spread ? [...calls] : calls.slice(-1) };
      if (sample.calls.length <= (spread ? 40 : 4)) samples.set(name, [...(samples.get(name) ?? []), sample]);
      return addon.run(handle, operation, request);
    },
  };
  // Keeps the AC stage in this process.
  const { open } = LocalExecutor.prototype;
  LocalExecutor.prototype.open = function (kind, data) {
    return open.call(this, kind, data);
  };

  const study = await loadStudy(fileURLToPath(new URL("../../cases/tiny-0/study.json", import.meta.url)));
  const islands = { ...study, model: { ...study.model, connectivity: "islands" }, feederShedCap: 0.9 };
  const short = { threads: 1, periods: [1, 1], gap: 0.05 };
  await powerFlow(study.feeders[0].circuit);
  await exportMps(study, short);
  await solve(study, { ...short, periods: [1, 2] });
  await solve(islands, { ...short, acModel: "full" });
  for (const method of ["central", "paper-admm"]) await solve(study, { ...short, method, ac: false });
  const switched = await loadStudy(fileURLToPath(new URL("../../cases/switched/all-3/study.json", import.meta.url)));
  await solve(switched, { ...short, periods: [1, 2], gap: 1e-4 });
  const limited = { ...study, minOffPeriods: 2, maxSwitchings: 4, restoration: { budget: 1 } };
  await solve(limited, { ...short, periods: [1, 2], gap: 1e-4, ac: false });
  await contingencies(study, await solve({ ...study, gamma: 0 }, { ...short, ac: false }), { threads: 1 });

  // One site, in this thread.
  const executor = new LocalExecutor(1);
  const service = acService((frame) => studyIn(frame, study.feeders[frame.index].circuit), executor);
  const sites = { start: [0, study.feeders.length], call: (_, name, order) => service[name](order) };
  await new Dispatcher(study, { executor, sites }).solve(everythingOn(study, 1), { shed: true });
  return samples;
}

const wild = [Number.NaN, Infinity, -Infinity, 1e300, -1e300, 1e-300, 2 ** 31 - 1, -(2 ** 31), 1e6, -1, 0, 1, 0.5];
const resized = (list, length) => list.constructor.from({ length }, (_, i) => list[i % list.length] ?? 0);

/** The ways to break a value, by name. `pick` is a random whole number. */
function breakages(value, pick) {
  const general = { removed: () => undefined, "made text": () => "1" };
  const extreme = wild[pick % wild.length];
  if (typeof value === "number" || typeof value === "boolean") {
    return { ...general, [`= ${extreme}`]: () => extreme, "+ 1": () => value + 1, "- 1": () => value - 1 };
  }
  if (typeof value === "string" || value.length === undefined) return { ...general, emptied: () => ({}) };
  const sizes = { emptied: () => value.slice(0, 0), shortened: () => value.slice(0, -1) };
  if (Array.isArray(value)) return { ...general, ...sizes, lengthened: () => [...value, value[0] ?? {}] };
  const [at, other] = [pick >> 4, pick >> 14].map((bits) => bits % (value.length || 1));
  const changed = (entry) => () => (value.length > 0 ? value.with(at, entry) : value);
  return {
    ...sizes,
    removed: general.removed,
    lengthened: () => resized(value, value.length + 1),
    reversed: () => value.toReversed(),
    [`all = ${extreme}`]: () => value.map(() => extreme),
    [`[${at}] = ${extreme}`]: changed(extreme),
    [`[${at}] = [${other}]`]: changed(value[other]),
    [`[${at}] + 1`]: changed(value[at] + 1),
    [`[${at}] - 1`]: changed(value[at] - 1),
  };
}

/** Every field's places, grouped by its name without list positions, so that long lists do not crowd out the rest. */
function fields(holder, path, found = new Map()) {
  for (const [key, value] of Object.entries(holder)) {
    if (value === undefined) continue;
    const name = Array.isArray(holder) ? path : `${path}.${key}`;
    if (!Array.isArray(holder)) found.set(name, [...(found.get(name) ?? []), { holder, key }]);
    if (typeof value === "object" && !ArrayBuffer.isView(value)) fields(value, name, found);
  }
  return found;
}

async function attempt({ kind, data, calls }) {
  const handle = addon.open(kind, data);
  // Broken data may make a solve endless, but never deaf.
  const impatience = setInterval(() => addon.cancel(handle), 250);
  const hang = setTimeout(() => process.exit(3), 60_000);
  let refusals = 0;
  for (const { operation, request } of calls) {
    await addon.run(handle, operation, request).catch((error) => {
      if (error.code !== "invalid-input" && error.code !== "solver") throw error;
      refusals++;
    });
  }
  clearInterval(impatience);
  clearTimeout(hang);
  addon.dispose(handle);
  return refusals > 0;
}

const choose = (list, pick) => list[pick % list.length];
const summary = {};
for (const [name, samples] of await record()) {
  if (onlyKind && samples[0].kind !== onlyKind) continue;
  if (await attempt(samples[0])) throw new Error(`${name} is refused even unbroken`);
  summary[name] = 0;
  const dice = fc.array(fc.noBias(fc.nat()), { minLength: 6, maxLength: 6 });
  for (const picks of fc.sample(dice, { seed, numRuns: cases })) {
    const sample = structuredClone(choose(samples, picks[0]));
    const last = sample.calls.at(-1);
    // A model that has refused a request must still take a sound one.
    sample.calls.push(structuredClone(last));
    const inRequest = [...fields(last.request, "request")];
    const inData = [...fields(sample.data, "data")];
    const candidates = (picks[1] % 2 && inRequest.length > 0) || inData.length === 0 ? inRequest : inData;
    const [field, places] = choose(candidates, picks[2]);
    const { holder, key } = choose(places, picks[3]);
    const [how, broken] = choose(Object.entries(breakages(holder[key], picks[4])), picks[5]);
    holder[key] = broken();
    console.log(`${name}: ${field} ${how}`);
    if (await attempt(sample)) summary[name]++;
  }
}
console.log(`refused: ${JSON.stringify(summary)}`);
