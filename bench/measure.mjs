// Runs one measurement in a process of its own, so that its peak memory is its own and a cap can be enforced.
import { fork } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** Gives `{ status: "killed" }` if the job outlives `killSeconds`, and `{ status: "crashed" }` if it dies. */
export function measure(job, killSeconds = 3600) {
  return new Promise((resolve) => {
    const child = fork(fileURLToPath(new URL("job.mjs", import.meta.url)), [JSON.stringify(job)]);
    let result = { status: "crashed" };
    const timer = setTimeout(() => {
      result = { status: "killed", seconds: killSeconds };
      child.kill("SIGKILL");
    }, 1000 * killSeconds);
    child.on("message", (message) => {
      result = message;
    });
    child.on("close", () => {
      clearTimeout(timer);
      resolve(result);
    });
  });
}

/** The run with the middle time. */
export async function median(runs, job) {
  const results = [];
  for (let run = 0; run < runs; run++) results.push(await measure(job));
  return results.sort((a, b) => a.seconds - b.seconds)[runs >> 1];
}

let scratchRoot;

/** A folder that goes when the process does. */
export function scratchFolder() {
  if (!scratchRoot) {
    scratchRoot = mkdtempSync(join(tmpdir(), "firebreak-bench-"));
    process.on("exit", () => rmSync(scratchRoot, { recursive: true, force: true }));
  }
  return mkdtempSync(join(scratchRoot, "run-"));
}
