// The optimum of a small grid by trying every switch set, each on an LP that is written here and solved by another solver.
import { expect, it } from "vitest";
import type { Study } from "../../lib/index.js";
import { changed, expectBrackets, generated, loadHighs, plan } from "./support.js";

const highs = await loadHighs();
const terms = (...pairs: [number, string][]) =>
  pairs.map(([value, name]) => `${value < 0 ? "-" : "+"} ${Math.abs(value)} ${name}`).join(" ");

function parts({ grid }: Study, on: boolean[]): number[][] {
  let groups = grid.buses.map(({ id }) => [id]);
  for (const { from, to } of grid.branches.filter((_, k) => on[k])) {
    const joined = groups.filter((group) => group.includes(from) || group.includes(to));
    groups = [...groups.filter((group) => !joined.includes(group)), joined.flat()];
  }
  return groups;
}

/** The least MW that one live island sheds, in per unit throughout. */
function leastShed({ grid, periods }: Study, on: boolean[], island: number[]): number {
  const { baseMva } = grid;
  const rows: string[] = [];
  const bounds: string[] = [];
  const branches = [...grid.branches.entries()].filter(([k, { from }]) => on[k] && island.includes(from));
  const generators = [...grid.generators.entries()].filter(([, { bus }]) => island.includes(bus));
  const buses = grid.buses.filter(({ id }) => island.includes(id));
  for (const [k, { from, to, rPu, xPu, tap, rateMva }] of branches) {
    rows.push(`${terms([1 / tap ** 2, `w${from}`], [-1, `w${to}`], [-2 * rPu, `p${k}`], [-2 * xPu, `q${k}`])} = 0`);
    rows.push(`${terms([1, `a${from}`], [-1, `a${to}`], [-xPu, `p${k}`], [rPu, `q${k}`])} = 0`);
    for (const flow of "pq") bounds.push(`${-rateMva / baseMva} <= ${flow}${k} <= ${rateMva / baseMva}`);
  }
  for (const [g, unit] of generators) {
    bounds.push(`${unit.pMinMw / baseMva} <= gp${g} <= ${unit.pMaxMw / baseMva}`);
    bounds.push(`${unit.qMinMvar / baseMva} <= gq${g} <= ${unit.qMaxMvar / baseMva}`);
  }
  for (const { id, pdMw, qdMvar, gsMw, bsMvar, vMinPu, vMaxPu } of buses) {
    bounds.push(`${vMinPu ** 2} <= w${id} <= ${vMaxPu ** 2}`, `a${id} free`, `0 <= s${id} <= 1`);
    for (const [flow, load, shunt] of [
      ["p", pdMw, -gsMw],
      ["q", qdMvar, bsMvar],
    ] as const) {
      const demand = (periods[0].load * load) / baseMva;
      const flows = branches
        .filter(([, { from, to }]) => from === id || to === id)
        .map(([k, { to }]): [number, string] => [to === id ? 1 : -1, `${flow}${k}`]);
      const outputs = generators
        .filter(([, { bus }]) => bus === id)
        .map(([g]): [number, string] => [1, `g${flow}${g}`]);
      rows.push(`${terms(...flows, ...outputs, [demand, `s${id}`], [shunt / baseMva, `w${id}`])} = ${demand}`);
    }
  }
  const objective = terms(...buses.map(({ id, pdMw }): [number, string] => [periods[0].load * pdMw, `s${id}`]));
  const result = highs.solve(["Minimize", objective, "Subject To", ...rows, "Bounds", ...bounds, "End"].join("\n"));
  return result.Status === "Optimal" ? result.ObjectiveValue : Infinity;
}

function enumerate(study: Study): number {
  const { grid, gamma, periods } = study;
  const risks = study.risk?.[0] ?? [];
  const total = (values: number[]) => values.reduce((a, b) => a + b, 0);
  const demand = (ids: number[]) =>
    total(grid.buses.filter(({ id }) => ids.includes(id)).map(({ pdMw }) => periods[0].load * pdMw));
  let best = Infinity;
  for (let mask = 0; mask < 2 ** risks.length; mask++) {
    const on = risks.map((_, k) => (mask & (1 << k)) !== 0);
    const islands = parts(study, on);
    const riskPart = (gamma * total(risks.filter((_, k) => on[k]))) / total(risks);
    if (riskPart >= best || (islands.length > 1 && study.model.connectivity === "connected")) continue;
    const sheds = islands.map((island) => {
      const live = grid.generators.some(({ bus }) => island.includes(bus)) ? leastShed(study, on, island) : Infinity;
      // Only a bus with no line on can be dead.
      return island.length === 1 ? Math.min(live, demand(island)) : live;
    });
    best = Math.min(best, riskPart + ((1 - gamma) * total(sheds)) / demand(islands.flat()));
  }
  return best;
}

const cases = [1, 2, 3, 4].flatMap((seed) =>
  (["connected", "islands"] as const).map((connectivity) => ({ seed, connectivity })),
);

it.each(cases)("brackets the best of all switch sets: seed $seed, $connectivity", async ({ seed, connectivity }) => {
  const recipe = { seed, buses: 6, loops: 3, feeders: 0, periods: 1, gamma: 0.2 * seed };
  const study = changed(await generated(recipe), { model: { connectivity } });
  for (const unit of study.grid.generators) unit.pMinMw = 0;
  const optimum = enumerate(study);
  expectBrackets(await plan(study), optimum);
  expect((await plan(study, { method: "central", gap: 0 })).objective).toBeCloseTo(optimum, 6);
});
