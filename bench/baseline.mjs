import { execFileSync } from "node:child_process";
import { existsSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

/** The folder of a built checkout: the one given, or else that of a commit, which is built in `out/` and kept. */
export function buildOf(folderOrCommit) {
  const isBuilt = (folder) => existsSync(join(folder, "dist/cli/main.js"));
  if (isBuilt(folderOrCommit)) return resolve(folderOrCommit);
  const run = (cwd, program, ...args) =>
    String(execFileSync(program, args, { cwd, stdio: ["ignore", "pipe", "inherit"] }));
  const commit = run(root, "git", "rev-parse", "--verify", `${folderOrCommit}^{commit}`).trim();
  const folder = join(root, "out/builds", commit);
  if (isBuilt(folder)) return folder;
  if (!existsSync(folder)) {
    run(root, "git", "clone", "--quiet", "--no-checkout", ".", folder);
    run(folder, "git", "checkout", "--quiet", commit);
    symlinkSync(join(root, "node_modules"), join(folder, "node_modules"));
  }
  for (const script of ["addon", "compile"]) run(folder, "bash", `scripts/${script}.sh`);
  return folder;
}
