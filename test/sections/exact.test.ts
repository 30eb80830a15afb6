// The optima in cases/switched come from a MILP that was written independently. That of microgrid-3 is the oracle's, since a
// battery that could charge and discharge at once would give 1.5e-6 less.
import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { loadStudy } from "../../lib/index.js";
import { exportMps } from "../../lib/shutoff/baselines/mps.js";
import { expectBrackets, loadHighs, plan } from "../shutoff/support.js";
import { repoPath } from "../support/index.js";
import { verified } from "./support.js";

const load = (name: string) => loadStudy(repoPath("cases/switched", name, "study.json"));
const optimumOf = (name: string): number =>
  JSON.parse(readFileSync(repoPath("cases/switched", name, "expected.json"), "utf8")).objective;

describe.each(readdirSync(repoPath("cases/switched")))("%s", (name) => {
  it("has its optimum from central", async () => {
    expect((await plan(await load(name), { method: "central", gap: 0 })).objective).toBeCloseTo(optimumOf(name), 7);
  });

  it("is bracketed by the default method, and holds in AC", async () => {
    expectBrackets(await verified(await load(name), { threads: 2 }), optimumOf(name));
  });
});

it("has the same optimum as MPS in another solver, and in the paper's form", async () => {
  const study = await load("all-4");
  const data = Buffer.from(await exportMps(study, {}));
  const objective = (await loadHighs()).withModel({ format: "mps", data }, (model) => {
    model.options.set({ mip_rel_gap: 0, mip_abs_gap: 0, output_flag: false });
    model.run();
    return model.getObjectiveValue();
  });
  expect(objective).toBeCloseTo(optimumOf("all-4"), 6);
  expect((await plan(study, { method: "paper-central", gap: 0 })).objective).toBeCloseTo(optimumOf("all-4"), 7);
});
