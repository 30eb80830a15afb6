import { expect, it } from "vitest";
import { studyOutages } from "../../lib/contingencies/index.js";
import { solve } from "../../lib/index.js";
import { idlingStudy, leastShed } from "./outages.js";
import { seeds } from "./seeds.js";

const seen = { screened: 0, solved: 0, costly: 0 };

it.each(seeds(process.env.FIREBREAK_SEEDS ?? "1-30"))(
  "each outage sheds what a fresh solve of it does: seed %i",
  async (seed) => {
    const study = idlingStudy(seed);
    const plan = await solve(study, { ac: false, threads: 1 });
    if (plan.status === "infeasible") return expect(studyOutages(study, plan, {})).rejects.toThrow("no periods");
    const { outages, unproven, screened, solved } = await studyOutages(study, plan, { threads: 1 });
    const rows = study.grid.branches.flatMap(({ inService }, k) =>
      inService && !study.linesOff?.includes(k + 1) ? k + 1 : [],
    );
    const expected = plan.periods.flatMap(({ period, linesOff, generatorsOff = [] }, t) => {
      const on = rows.filter((row) => !linesOff.includes(row));
      const [planned, allOn] = [
        [on, generatorsOff],
        [rows, []],
      ].map(([lines, stopped]) => {
        const before = leastShed(study, plan, t, lines, stopped);
        const extra = (row: number) => Math.max(leastShed(study, plan, t, lines, stopped, row) - before, 0);
        return on.map((row) =>
          before === Infinity ? null : expect.closeTo(extra(row), -Math.log10(2e-5 * study.grid.baseMva)),
        );
      });
      return on.map((branch, k) => ({ period, branch, shedMw: planned[k], allOnShedMw: allOn[k] }));
    });
    expect(outages).toEqual(expected);
    expect(unproven).toBe(0);
    seen.screened += screened;
    seen.solved += solved;
    seen.costly += outages.filter(({ shedMw }) => shedMw).length;
  },
);

it("settled some of those by factors and some by LPs", () => {
  for (const count of Object.values(seen)) expect(count).toBeGreaterThan(20);
});
