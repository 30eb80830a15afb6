import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { repoPath, startNode, tempFolder } from "../support/index.js";

it("runs a study of the generated suite beside another build", async () => {
  const out = tempFolder();
  const flags = ["--suite", "--only", "small", "--baseline", repoPath(), "--out", out];
  const { code, stdout } = await startNode([repoPath("bench/main.mjs"), ...flags]).done;
  expect([code, stdout]).toEqual([0, expect.stringMatching(/small .* passes\n {2}baseline .* passes\n/)]);
  const { studies, means } = JSON.parse(readFileSync(join(out, "suite.json"), "utf8"));
  const [{ ours, baseline }] = studies;
  expect(means[0].mean).toBeCloseTo(baseline.wallSeconds / ours.wallSeconds, 9);
  expect(readFileSync(join(out, "suite.svg"), "utf8")).toContain(">small<");
});
