import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { FirebreakError } from "../../lib/errors.js";
import { parseMatpower } from "../../lib/io/matpower/read.js";
import { formatMatpower } from "../../lib/io/matpower/write.js";
import { parseRaw } from "../../lib/io/psse/read.js";
import { loadStudy } from "../../lib/io/study/index.js";
import { validateStudy } from "../../lib/network/validate/study.js";
import { rawFile, threeBuses, tinyFiles, tinyStudy } from "./support.js";

/** Raise FIREBREAK_FUZZ to search for longer. */
const runs = (usual: number) => ({ seed: 1, numRuns: usual * Number(process.env.FIREBREAK_FUZZ ?? 1) });
const pieces = [
  ..."[]{}()'\";,:=.%#-+*/^ \n\t\\0",
  "...",
  "%{\n",
  "end",
  "if ",
  "Inf",
  "NaN",
  "1e999",
  "-1",
  "0",
  "4",
  "[]",
  "''",
  "null",
  "Q",
  "mpc",
  "mpc.bus",
  "__proto__",
  "constructor",
  "\0",
  "é",
];

/** The text with a few cuts, insertions and copies. */
function damaged(text: string): fc.Arbitrary<string> {
  const position = fc.noBias(fc.nat(text.length));
  const copy = fc.tuple(position, fc.nat(40)).map(([start, length]) => text.slice(start, start + length));
  const edit = fc.tuple(
    position,
    fc.constantFrom(0, 0, 1, 1, 2, 5, 60),
    fc.oneof(fc.constantFrom("", ...pieces), copy),
  );
  return fc
    .array(edit, { minLength: 1, maxLength: 4 })
    .map((edits) => edits.reduce((now, [at, cut, put]) => now.slice(0, at) + put + now.slice(at + cut), text));
}

/** Gives nothing where the input is refused properly. Any other error is a crash. */
async function attempt<T>(action: () => T, needsFile = true): Promise<Awaited<T> | undefined> {
  try {
    return await action();
  } catch (error) {
    if (error instanceof FirebreakError && (error.file !== undefined || !needsFile)) return undefined;
    throw error;
  }
}

describe("damaged input is read or refused, and never crashes", { timeout: 600_000 }, () => {
  const matpower = `${threeBuses}define_constants;\nk = 2;\nif k\nmpc.bus(2:end, [PD QD]) = mpc.bus(2:3, 3:4) .* [1 2; 3 4]' / sqrt(k);\nend
%column_names% power_risk base_risk\nmpc.branch_risk = [1 0; 2 0];\nmpc.bus_name = {'a'; 'b'; 'c'};\nmpc.dcline = [1 7 1 0 0 0 0 1 1 -5 6 -1 2 -3 4 0 0];`;
  const raw = rawFile({
    loads: "2,'1',1,1,1,10,4,1,1,1,1",
    generators: "1,'1',40,5,60,-50,1.02,0,100,0,1,0,0,1,1,100,200,10,,,,,,,,,2,0.9",
    lines: "1,2,'1',0.01,0.1,0.02,90",
    transformers:
      "1,2,3,'1',3,3,2,1000,0.01,2,'T',1\n100,0.3,100,100,0.25,50,100,0.08,20\n1.05,220,0,0,0,0,1,0,1,1,1,1,33,7\n1\n1,0,-30",
    twoTerminal: "'DC',1,10,-100,200\n1,2\n2,2",
    voltageSource: "'VSC',1,0\n2,2,1,-50,1,100,1\n3,1,1,100,1,200,1",
    corrections: "7,0.9,0.8,1.1,1.4",
  });

  it.each([
    ["MATPOWER", matpower, parseMatpower],
    ["RAW", raw, parseRaw],
  ])("in %s", async (_, sound, parse) => {
    parse(sound, "case");
    const property = fc.asyncProperty(damaged(sound), async (text) => {
      const grid = (await attempt(() => parse(text, "case")))?.grid;
      if (grid)
        expect(parseMatpower(formatMatpower(grid, "copy"), "copy.m").grid.branches).toHaveLength(grid.branches.length);
    });
    await fc.assert(property, runs(1500));
  });

  it.each(["study.json", "risk.csv", "profile.csv", "north-storage.csv"])("in %s", async (name) => {
    const file = tinyStudy();
    const property = fc.asyncProperty(damaged(tinyFiles[name]), async (text) => {
      writeFileSync(file.replace("study.json", name), text);
      const study = await attempt(() => loadStudy(file));
      if (study) expect(() => validateStudy(study)).not.toThrow();
    });
    await fc.assert(property, runs(120));
  });

  it("in a study built in memory", async () => {
    const sound = await loadStudy(tinyStudy());
    const wrong = fc.constantFrom<unknown>(undefined, null, NaN, -1, "1", [], {}, [null], true);
    const property = fc.asyncProperty(
      fc.array(fc.noBias(fc.nat()), { minLength: 1, maxLength: 7 }),
      wrong,
      async (steps, value) => {
        const study = structuredClone(sound);
        let holder = study as unknown as Record<string, unknown>;
        for (const [index, step] of steps.entries()) {
          const key = Object.keys(holder)[step % Object.keys(holder).length];
          const next = holder[key];
          if (index === steps.length - 1 || typeof next !== "object" || next === null) {
            holder[key] = value;
            break;
          }
          holder = next as typeof holder;
        }
        await attempt(() => validateStudy(study), false);
      },
    );
    await fc.assert(property, runs(600));
  });
});
