import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, it, vi } from "vitest";
import { runAcStage } from "../../lib/ac/stage.js";
import { loadStudy } from "../../lib/io/study/index.js";
import type { Executor } from "../../lib/workers/executor.js";
import { ProcessExecutor } from "../../lib/workers/processes.js";
import { repoPath, startNode, tempFolder } from "../support/index.js";
import { branch, bus, executor, generator, gridOf, planned, repaired, studyOf } from "./support.js";

const built = (file: string): string => JSON.stringify(pathToFileURL(repoPath("dist", file)).href);

/** The real child, with `script` run first on each order. It logs a line for each: its pid and whether data came. */
function childWith(script: string): { program: URL; log(): string[][] } {
  const folder = tempFolder({
    log: "",
    "child.mjs": `
      import { appendFileSync, readFileSync } from "node:fs";
      import ${built("workers/processes-child.js")};
      const log = new URL("log", import.meta.url);
      process.prependListener("message", (order) => {
        if (order.type !== "run") return;
        const earlier = readFileSync(log, "utf8").split("\\n").length - 1;
        const heavy = order.request.grid?.buses.load.includes(20 / order.request.baseMva);
        appendFileSync(log, process.pid + " " + ("open" in order) + "\\n");
        ${script}
      });`,
  });
  const lines = () => readFileSync(join(folder, "log"), "utf8").split("\n").slice(0, -1);
  return { program: pathToFileURL(join(folder, "child.mjs")), log: () => lines().map((line) => line.split(" ")) };
}

const study = studyOf(gridOf([bus(1), bus(2, { pdMw: 10 })], [generator(1, 10)], [branch(1, 2)]), {}, [1, 2, 3]);

async function stageOn(pool: ProcessExecutor, more = {}) {
  try {
    return (await runAcStage(study, planned(study), { executor: pool, ...more })).periods;
  } finally {
    await pool.close();
  }
}

function isAlive(pid: string): boolean {
  try {
    // A process that nothing has reaped yet is dead all the same.
    return !/^\d+ \(.*\) Z/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

describe("solver processes", () => {
  it("get a model's data once, and end with their pool", async () => {
    const { program, log } = childWith("");
    await stageOn(new ProcessExecutor(1, program));
    expect(log().map(([, opened]) => opened)).toEqual(["true", "false", "false"]);
    expect(isAlive(log()[0][0])).toBe(false);
  });

  it("are tried again when one dies", async () => {
    const { program } = childWith('if (earlier === 1) process.kill(process.pid, "SIGSEGV");');
    const periods = await stageOn(new ProcessExecutor(1, program));
    expect(periods.map(({ ac }) => ac?.cost)).toEqual([100, 200, 300].map((cost) => expect.closeTo(cost, 3)));
  });

  it("fail only the period that keeps ending them with exit code 0", async () => {
    const { program, log } = childWith("if (heavy) process.exit(0);");
    const periods = await stageOn(new ProcessExecutor(2, program));
    expect(periods.map(({ ac }) => ac?.status)).toEqual(["feasible", "failed", "feasible"]);
    expect(periods[1].ac?.changes[0].why).toBe("the solver's process died 3 times, last with exit code 0");
    expect({ ...periods[1], ac: null }).toEqual(planned(study)[1]);
    expect(log()).toHaveLength(5);
  });

  it("are abandoned on an abort, and the unfinished periods stay as they came", async () => {
    const { program, log } = childWith("while (heavy);");
    const controller = new AbortController();
    const run = stageOn(new ProcessExecutor(1, program), { signal: controller.signal });
    await vi.waitUntil(() => log().length === 2, 60_000);
    controller.abort();
    const periods = await run;
    // The period with the most load goes first.
    expect(periods[2].ac?.status).toBe("feasible");
    expect(periods.slice(0, 2)).toEqual(planned(study).slice(0, 2));
  });

  it("pass on bad input as an error, and go on working", async () => {
    await expect(executor.open("ac", {}).run("solve", {})).rejects.toMatchObject({ code: "invalid-input" });
    await repaired(study);
  });

  it("die with a parent that is killed", async () => {
    const { program, log } = childWith("setInterval(() => {}, 1000);");
    const { child, done } = startNode([
      "--input-type=module",
      "-e",
      `import { ProcessExecutor } from ${built("workers/processes.js")};
       await new ProcessExecutor(1, new URL("${program}")).open("ac", {}).run("solve", {}).catch(() => {});
       setInterval(() => {}, 1000);`,
    ]);
    await vi.waitUntil(() => log().length === 1, 60_000);
    expect(isAlive(log()[0][0])).toBe(true);
    child.kill("SIGKILL");
    await done;
    await vi.waitUntil(() => !isAlive(log()[0][0]), 60_000);
  });

  it("give the same digits whichever of them serves a period", async () => {
    const tiny = await loadStudy(repoPath("cases/tiny-1/study.json"));
    const three = new ProcessExecutor(3);
    const spread = await repaired(tiny, undefined, { executor: three }).finally(() => three.close());
    expect(spread.periods).toEqual((await repaired(tiny)).periods);
  });
});

describe("the fallback", () => {
  it("is the full problem, when the reduced one finds no solution", async () => {
    const tiny = await loadStudy(repoPath("cases/tiny-0/study.json"));
    const fullOnly: Executor = {
      open: (kind, data) => {
        const model = executor.open(kind, data);
        const run: typeof model.run = async (operation, request) =>
          request.full ? model.run(operation, request) : { failure: "no agreement" };
        return { ...model, run };
      },
      close: async () => {},
    };
    expect((await repaired(tiny, undefined, { executor: fullOnly })).periods).toEqual(
      (await repaired(tiny, undefined, { acModel: "full" })).periods,
    );
  });
});
