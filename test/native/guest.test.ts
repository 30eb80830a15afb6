import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { generateStudy } from "../../lib/generate/index.js";
import { repoPath, startNode, tempFolder } from "../support/index.js";

const slowStudy = generateStudy({ buses: 120, loops: 60, feeders: 2, feederBuses: 60, periods: 8 }, tempFolder());
const host = (scenario: string) => startNode([repoPath("test/native/guest.mjs"), scenario, slowStudy]).done;

function optimum(index: number) {
  const { objective } = JSON.parse(readFileSync(repoPath(`cases/tiny-${index}/expected.json`), "utf8"));
  return expect.closeTo(objective, 6);
}

describe("in mid-solve, a host can", () => {
  it("exit with its own code", async () => {
    expect(await host("exit")).toEqual({ code: 7, stdout: "", stderr: "" });
  });

  it("exit while a worker thread solves", async () => {
    expect(await host("exitWithBusyThread")).toEqual({ code: 7, stdout: "", stderr: "" });
  });

  it("die of its own error", async () => {
    expect(await host("throw")).toEqual({ code: 1, stdout: "", stderr: expect.stringContaining("the host failed") });
  });

  it("close the study and come to its end", async () => {
    expect(await host("close")).toEqual({ code: 0, stdout: "", stderr: "" });
  });

  it("terminate worker threads and go on solving", async () => {
    const { stdout, ...rest } = await host("terminate");
    expect(rest).toEqual({ code: 0, stderr: "" });
    expect(JSON.parse(stdout)).toEqual([optimum(0)]);
  });

  it("solve other studies, in the same thread and in others", async () => {
    const { stdout, ...rest } = await host("concurrent");
    expect(rest).toEqual({ code: 0, stderr: "" });
    expect(JSON.parse(stdout)).toEqual([0, 1, 2, 3].map(optimum));
  });
});
