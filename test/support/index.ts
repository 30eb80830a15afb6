import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";

const root = fileURLToPath(new URL("../..", import.meta.url));

/** A path inside the repository. */
export function repoPath(...parts: string[]): string {
  return join(root, ...parts);
}

const data = process.env.FIREBREAK_DATA;
if (data && !existsSync(data)) throw new Error(`FIREBREAK_DATA names ${data}, which does not exist`);

/** Whether the public data sets are at hand. Tests on them use `describe.skipIf(!hasData)`. */
export const hasData = Boolean(data);

/** A path inside the folder that `FIREBREAK_DATA` names. */
export function dataPath(...parts: string[]): string {
  return resolve(data ?? "FIREBREAK_DATA-is-not-set", ...parts);
}

const folders: string[] = [];
afterAll(() => {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
});

/** A new folder that holds the given files, and is removed after the test file's last test. */
export function tempFolder(files: Record<string, string | Uint8Array> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), "firebreak-"));
  folders.push(folder);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export interface Outcome {
  /** Null if a signal ended it. */
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface RunOptions {
  cwd?: string;
  /** Added to this process's environment. */
  env?: Record<string, string>;
}

export interface Running {
  child: ChildProcessWithoutNullStreams;
  done: Promise<Outcome>;
}

/** Starts Node on a script. */
export function startNode(args: string[], { cwd, env }: RunOptions = {}): Running {
  const child = spawn(process.execPath, args, { cwd, env: { ...process.env, ...env } });
  const text = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (chunk: string) => {
      text[stream] += chunk;
    });
  }
  const done = new Promise<Outcome>((finish, fail) => {
    child.on("error", fail).on("close", (code) => finish({ code, ...text }));
  });
  return { child, done };
}

/** Starts the built command, for a test that watches or signals it. */
export function startCommand(args: string[], options?: RunOptions): Running {
  return startNode([repoPath("dist/cli/main.js"), ...args], options);
}

/** Runs the built command to its end. */
export function runCommand(args: string[], options?: RunOptions): Promise<Outcome> {
  return startCommand(args, options).done;
}
