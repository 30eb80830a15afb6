import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readCase } from "../../lib/io/case.js";
import { loadStudy } from "../../lib/io/study/index.js";
import { repoPath, runCommand, tempFolder } from "../support/index.js";
import { rawFile, tempFile, threeBuses, tinyFiles, tinyStudy } from "./support.js";

describe("inspect", () => {
  it("adds up a study", async () => {
    const { code, stdout } = await runCommand(["inspect", repoPath("cases/tiny-0/study.json"), "--json"]);
    expect(code).toBe(0);
    // Bulk loads of 27.69 MW, less 6.57 that the feeders replace, and 3.186 and 4.207 MW in those.
    expect(JSON.parse(stdout)).toMatchObject({
      kind: "study",
      periods: 3,
      peakMw: expect.closeTo(28.513, 9),
      transmission: { buses: 9, branches: 14, branchesInService: 13, loops: 5, capacityMw: 59 },
      feeders: [{ name: "north", buses: 11, busPhases: 19, batteries: 3, storageMwh: 2.539 }, { name: "south" }],
    });
  });

  it("describes a case and a feeder in words", async () => {
    const raw = await runCommand(["inspect", tempFile("case.txt", rawFile({}))]);
    expect(raw.stdout).toContain("disconnected, in 3 parts");
    expect(raw.stderr).toContain("1 $/MWh");
    const feeder = await runCommand(["inspect", repoPath("cases/tiny-0/north.dss"), "--ignore", "Capacitor"]);
    expect(feeder.stdout).toMatch(/loads +13 \(3.186 MW.*ignored +1 capacitor/s);
  });

  it("exits with 2 and the cause for a risk table that does not fit", async () => {
    const { code, stderr } = await runCommand([
      "inspect",
      tinyStudy({}, { "risk.csv": `${tinyFiles["risk.csv"]}15,1,1,1\n` }),
    ]);
    expect([code, stderr]).toEqual([2, expect.stringMatching(/^error: .*risk.csv:16: branch 15 is not in the case/)]);
  });
});

describe("extract", () => {
  const files = { "whole.m": threeBuses, "places.csv": "bus,lat,lon\n1,37,-122.55\n2,37,-122.45\n7,37.1,-122.4" };

  it("cuts out a box, and can import over the ties", async () => {
    const cwd = tempFolder(files);
    const args = ["extract", "whole.m", "--coordinates", "places.csv", "--bbox", "-122.5,36,-120,39", "--out", "part"];
    expect((await runCommand(args, { cwd })).stderr).toContain("can generate 0.0 MW, less than its load of 80.0 MW");
    expect(await runCommand([...args, "--import-price", "40"], { cwd })).toMatchObject({ code: 0, stderr: "" });
    expect(readCase(join(cwd, "part/grid.m")).grid).toMatchObject({
      buses: [{ id: 2, kind: "reference" }, { id: 7 }],
      branches: [{ from: 2, to: 7, tap: 0.98 }],
      generators: [{ bus: 2, pMaxMw: 90, cost: { coefficients: [0, 40] } }],
    });
    expect(readFileSync(join(cwd, "part/buses.csv"), "utf8")).toBe("bus,lat,lon\n2,37,-122.45\n7,37.1,-122.4\n");
    expect(readFileSync(join(cwd, "part/branches.csv"), "utf8")).toBe(
      "branch,from_bus,to_bus,source_branch\n1,2,7,2\n",
    );
  });

  it("keeps the largest connected part of a list, and refuses an unknown bus", async () => {
    const cwd = tempFolder({ "list.csv": "bus\n1-5\n34\n" });
    const extract = (buses: string) =>
      runCommand(["extract", repoPath("cases/tiny-0/grid.m"), "--buses", buses, "--out", "part"], { cwd });
    expect((await extract("list.csv")).stderr).toContain("left out: 34");
    expect(readCase(join(cwd, "part/grid.m")).grid.buses.map(({ id }) => id)).toEqual([1, 3, 5]);
    expect(await extract("1,2")).toMatchObject({ code: 2, stderr: "error: unknown bus 2\n" });
  });
});

describe("generate", () => {
  it("lets flags override a recipe", async () => {
    const cwd = tempFolder({ "recipe.json": '{"buses": 6, "feeders": 2, "periods": 3}' });
    expect((await runCommand(["generate", "recipe.json", "--feeders", "0", "--out", "made"], { cwd })).code).toBe(0);
    const { grid, feeders, periods } = await loadStudy(join(cwd, "made/study.json"));
    expect([grid.buses.length, feeders.length, periods.length]).toEqual([6, 0, 3]);
  });

  it("gives an existing case risk", async () => {
    const cwd = tempFolder({ "case.m": threeBuses });
    await runCommand(["generate", "--case", "case.m", "--periods", "2", "--out", "made"], { cwd });
    expect((await loadStudy(join(cwd, "made/study.json"))).risk?.flat().map(Math.sign)).toEqual([1, 1, 1, 1]);
  });

  it("places batteries on a feeder as the paper does", async () => {
    const args = [
      "generate",
      "--storage-for",
      repoPath("cases/tiny-0/north.dss"),
      "--out",
      join(tempFolder(), "storage.csv"),
    ];
    expect((await runCommand(args)).stderr).toContain("no load bus below 1 kV");
    await runCommand([...args, "--below-kv", "13"]);
    const study = await loadStudy(tinyStudy({}, { "north-storage.csv": readFileSync(args[4]) }));
    const { batteries } = study.feeders[0].circuit;
    // A fifth of nine load buses, rounded up.
    expect(batteries).toHaveLength(2);
    for (const { kwh, kw, soc } of batteries) expect([kwh >= 30 && kwh <= 50, kwh / kw, soc]).toEqual([true, 2, 0.5]);
  });
});
