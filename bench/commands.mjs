// Runs the command as a user does, and watches what it takes. It reads /proc, so it needs Linux.
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { generateStudy, readRecipe } from "../dist/generate/index.js";
import { scratchFolder } from "./measure.mjs";
import { watchMemory } from "./memory-watch.mjs";

const ticksPerSecond = 100;
export const repoPath = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

export function printTable(head, rows) {
  console.log([head, head.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n"), "\n");
}

/** `cases/state.json`, with so many feeders. */
export const stateStudy = (feeders) =>
  generateStudy({ ...readRecipe(repoPath("cases/state.json")), feeders }, scratchFolder());

export const startCommand = (args, nodeFlags = []) =>
  spawn(process.execPath, [...nodeFlags, repoPath("dist/cli/main.js"), ...args], {
    stdio: ["ignore", "ignore", "pipe"],
  });

/** A running process's own, and that of its children: those that it has waited for, and those that still run. */
export function cpuSeconds(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  const [user, system, endedUser, endedSystem] = fields.slice(11, 15).map((ticks) => ticks / ticksPerSecond);
  const running = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);
  const children = running.reduce((total, child) => total + cpuSeconds(child).own, endedUser + endedSystem);
  return { own: user + system, children };
}

const endedChildrenSeconds = () => {
  const fields = readFileSync("/proc/self/stat", "utf8").split(") ")[1].split(" ");
  return (Number(fields[13]) + Number(fields[14])) / ticksPerSecond;
};

/** From start to exit, with its child processes. No other child of this process may end meanwhile. */
export async function timeCommand(...args) {
  const [start, before] = [performance.now(), endedChildrenSeconds()];
  const child = startCommand(args);
  const [peak, messages] = [watchMemory(child.pid), child.stderr.toArray()];
  const [code] = await once(child, "exit");
  const result = { seconds: (performance.now() - start) / 1000, cpu: endedChildrenSeconds() - before, peakMb: peak() };
  if (code !== 0) throw new Error(`${args[0]} ended with ${code}: ${(await messages).join("")}`);
  return result;
}

/** A plan's figures, and a digest of its periods. */
export function planIn(folder) {
  const bytes = readFileSync(join(folder, "plan.json"));
  const start = bytes.indexOf('  "periods": [');
  const digest = createHash("sha256").update(bytes.subarray(start)).digest("hex").slice(0, 12);
  return { ...JSON.parse(`${bytes.toString("utf8", 0, start)}"periods": []}`), digest };
}
