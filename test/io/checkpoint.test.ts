import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { writeAllAtomic, writeAtomic } from "../../lib/io/atomic.js";
import { readCheckpoint, studyFingerprint, writeCheckpoint } from "../../lib/io/checkpoint.js";
import { decodePayload, encodePayload } from "../../lib/native/codec.js";
import type { Study } from "../../lib/network/study.js";
import { repoPath, tempFolder } from "../support/index.js";

const state = {
  bound: -Infinity,
  note: "é",
  cuts: [{ slope: Float64Array.of(-0, Number.NaN, 1e-300) }, {}],
  best: { off: Int32Array.of(3, -1) },
};

describe("atomic writes", () => {
  /** Runs a script that has the built module's functions, after a line of shell. */
  function runScript(folder: string, shell: string, script: string) {
    const module = pathToFileURL(repoPath("dist/io/atomic.js"));
    const source = `import { writeAllAtomic } from "${module}"; ${script}`;
    const command = ["-c", `${shell}; exec "$@"`, "sh", process.execPath, "--input-type=module", "-e", source];
    return spawnSync("sh", command, { cwd: folder, encoding: "utf8" });
  }

  it("replace no file when the space runs out at the last", () => {
    const folder = tempFolder({ a: "old a", b: "old b" });
    const { stderr } = runScript(folder, "ulimit -f 8", `writeAllAtomic([["a", "new"], ["b", "x".repeat(1e6)]]);`);
    expect(stderr).toContain("b: cannot be written: the file is larger");
    expect(readdirSync(folder).map((name) => readFileSync(join(folder, name), "utf8"))).toEqual(["old a", "old b"]);
  });

  it("leave the old file when killed, and clear up after a killed writer but not a live one", () => {
    const folder = tempFolder({ a: "old" });
    runScript(folder, ":", `writeAllAtomic((function* () { yield ["a", "new"]; process.kill(process.pid, 9); })());`);
    expect(readFileSync(join(folder, "a"), "utf8")).toBe("old");
    expect(readdirSync(folder)).toHaveLength(2);
    writeAllAtomic(
      (function* () {
        yield [join(folder, "b"), "b"] as const;
        writeAtomic(join(folder, "c"), "c");
      })(),
    );
    expect(readdirSync(folder)).toEqual(["a", "b", "c"]);
  });

  it("name the file and the cause", () => {
    const folder = tempFolder({ file: "" });
    mkdirSync(join(folder, "folder"));
    expect(() => writeAtomic(join(folder, "folder"), "")).toThrow("folder: cannot be written: it is a folder");
    expect(() => writeAtomic(join(folder, "file", "a"), "")).toThrow("part of its path is not a folder");
    expect(readdirSync(folder)).toEqual(["file", "folder"]);
  });
});

describe("checkpoints", () => {
  function saved(): string {
    const file = join(tempFolder(), "new", "checkpoint");
    writeCheckpoint(file, { fingerprint: "f", state });
    return file;
  }

  it("give back the state bit for bit, or nothing if there is none", () => {
    const file = saved();
    expect(readCheckpoint(file, "f")).toEqual(state);
    expect(readCheckpoint(`${file}2`, "f")).toBeUndefined();
  });

  it("refuse another study and a newer format", () => {
    const file = saved();
    expect(() => readCheckpoint(file, "g")).toThrow("the study or its options have changed");
    writeFileSync(file, "firebreak checkpoint 99\n");
    expect(() => readCheckpoint(file, "f")).toThrow("a newer Firebreak wrote this checkpoint in format 99");
  });

  it("refuse every truncation and every changed byte", () => {
    const file = saved();
    const bytes = readFileSync(file);
    for (let at = 0; at < bytes.length; at++) {
      for (const damaged of [bytes.subarray(0, at), bytes.with(at, bytes[at] ^ 4)]) {
        writeFileSync(file, damaged);
        expect(() => readCheckpoint(file, "f")).toThrow(expect.objectContaining({ code: "checkpoint-mismatch" }));
      }
    }
  });
});

describe("a study's fingerprint", () => {
  const study = { gamma: 0.5, risk: [[1], [2, 3]], feeders: [{ name: "a", file: "x", circuit: { amps: Infinity } }] };
  const of = (change: object, extra?: unknown) => studyFingerprint({ ...study, ...change } as unknown as Study, extra);

  it("ignores where the files are, warnings and the order of keys", () => {
    const feeders = [{ circuit: { amps: Infinity }, file: "y", name: "a" }];
    expect(of({ feeders, warnings: ["w"], finalSoc: undefined })).toBe(of({}));
  });

  it("changes with any value, name or shape", () => {
    const prints = [
      of({}),
      of({}, { periods: [1, 2] }),
      of({ gamma: 0.5000000000000001 }),
      of({ risk: [[1, 2], [3]] }),
      of({ risk: null }),
      of({ feeders: [{ name: "b", circuit: { amps: Infinity } }] }),
      of({ feeders: [{ name: "a", circuit: { amps: -Infinity } }] }),
      of({ risk: [Array(10_000).fill(1)] }),
      of({ risk: [Array(10_000).fill(1).with(7, 2)] }),
    ];
    expect(new Set(prints).size).toBe(prints.length);
  });
});

describe("encoded payloads", () => {
  it("follow the documented layout, whatever the order of keys", () => {
    const bytes = "02000000" + "0100000061" + "01000000000000f03f" + "0100000062" + "040400000007000000";
    expect(encodePayload({ b: Int32Array.of(9, 7).subarray(1), a: 1, c: undefined }).toString("hex")).toBe(bytes);
  });

  it("decode or are refused, whatever is done to them", () => {
    const bytes = encodePayload(state);
    let refused = 0;
    const edit = fc.tuple(fc.nat(bytes.length - 1), fc.nat(255));
    const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const changed = Buffer.from(bytes);
      for (const [at, value] of edits) changed[at] = value;
      try {
        decodePayload(changed);
      } catch (error) {
        refused++;
        expect(error).toMatchObject({ code: "invalid-input" });
      }
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
    expect(refused).toBeGreaterThan(100);
  });
});
