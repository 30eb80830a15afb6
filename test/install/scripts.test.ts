import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { loadAdvice } from "../../lib/native/advice.js";
import { repoPath, tempFolder } from "../support/index.js";

const bash = execFileSync("bash", ["-c", "command -v bash"], { encoding: "utf8" }).trim();

/** A package folder on a pretend machine that has a compiler, lacks CMake and Ipopt, and logs what it would install. */
function machine(user: number): {
  folder: string;
  run(command: string): { code: number | null; said: string; ran: string };
} {
  const stubs: Record<string, string> = {
    "g++": "",
    make: "",
    xz: "",
    id: `echo ${user}`,
    "pkg-config": '[ "$2" != ipopt ]',
    "apt-get": 'echo "apt-get $*" >>log',
    sudo: 'echo sudo >>log; "$@"',
  };
  const files = Object.entries(stubs).map(([name, body]) => [`bin/${name}`, `#!${bash}\n${body}\n`]);
  const folder = tempFolder({ ...Object.fromEntries(files), log: "" });
  for (const [name] of files) chmodSync(join(folder, name), 0o755);
  for (const tool of ["bash", "dirname", "env"]) {
    symlinkSync(execFileSync(bash, ["-c", `type -P ${tool}`], { encoding: "utf8" }).trim(), join(folder, "bin", tool));
  }
  cpSync(repoPath("scripts"), join(folder, "scripts"), { recursive: true });
  const run = (command: string) => {
    const env = { PATH: join(folder, "bin"), HOME: folder };
    const { status, stderr } = spawnSync(bash, ["--norc", "-c", command], { cwd: folder, env, encoding: "utf8" });
    return { code: status, said: stderr, ran: readFileSync(join(folder, "log"), "utf8") };
  };
  return { folder, run };
}

describe("system packages", () => {
  const install = "source scripts/lib/system.sh; install_packages $(missing_packages run)";

  it("installs only what is missing, says so, and as root uses no sudo", () => {
    const { said, ran } = machine(0).run(install);
    expect(said).toContain("installing system packages: cmake coinor-libipopt-dev\n");
    expect(ran).toMatch(/^apt-get update.*\napt-get install .*recommends cmake coinor-libipopt-dev\n$/);
  });

  it("uses sudo for another user, but not when nothing is missing", () => {
    expect(machine(1000).run(install).ran).toMatch(/sudo\napt-get install/);
    expect(machine(1000).run("source scripts/lib/system.sh; install_packages")).toEqual({ code: 0, said: "", ran: "" });
  });

  it("has the install hook of a dependency fail with their names, and install none", () => {
    const { code, said, ran } = machine(0).run("bash scripts/install-hook.sh");
    expect([code, ran]).toEqual([1, ""]);
    expect(said).toContain("apt-get install cmake coinor-libipopt-dev");
  });

  it("lets `npm install` finish in a checkout, so that `npm start` can follow", () => {
    const { folder, run } = machine(0);
    writeFileSync(join(folder, "tsconfig.json"), "{}");
    const { code, said, ran } = run("bash scripts/install-hook.sh");
    expect([code, ran]).toEqual([0, ""]);
    expect(said).toContain("cmake coinor-libipopt-dev");
  });
});

describe("HIGHS_SOURCE", () => {
  /** A stand-in source tree that installs only the header with its version. */
  function standIn(version: string): string {
    const parts = ["MAJOR", "MINOR", "PATCH"].map(
      (part, i) => `#define HIGHS_VERSION_${part} ${version.split(".")[i]}\n`,
    );
    return tempFolder({
      "highs/HConfig.h": parts.join(""),
      "highs/CMakeLists.txt":
        "cmake_minimum_required(VERSION 3.18)\nproject(highs NONE)\ninstall(FILES HConfig.h DESTINATION include/highs)\n",
    });
  }

  function prefixFor(source: string, cache: string) {
    const env = { ...process.env, HIGHS_SOURCE: source, XDG_CACHE_HOME: cache };
    return spawnSync(bash, ["-c", "source scripts/lib/highs.sh; highs_prefix"], {
      cwd: repoPath(),
      env,
      encoding: "utf8",
    });
  }

  it("builds an archive into the cache once", () => {
    const [source, cache] = [standIn("1.11.0"), tempFolder()];
    execFileSync("tar", ["czf", "highs.tar.gz", "highs"], { cwd: source });
    const first = prefixFor(join(source, "highs.tar.gz"), cache);
    expect(first.stdout.startsWith(cache)).toBe(true);
    expect(existsSync(join(first.stdout.trim(), "include/highs/HConfig.h"))).toBe(true);
    expect(prefixFor(join(source, "highs.tar.gz"), cache)).toMatchObject({ stdout: first.stdout, stderr: "" });
  });

  it.each(["1.9.0", "1.14.0"])("refuses a tree of version %s, and leaves nothing behind", (version) => {
    const cache = tempFolder();
    const { status, stdout, stderr } = prefixFor(join(standIn(version), "highs"), cache);
    expect([status, stdout]).toEqual([1, ""]);
    expect(stderr).toContain("not HiGHS 1.10 or later");
    expect(readdirSync(join(cache, "firebreak"))).toEqual([]);
  });
});

describe("an addon that does not load", () => {
  it("names the build's packages when it was never built", () => {
    const advice = loadAdvice({ code: "MODULE_NOT_FOUND", message: "Cannot find module" });
    expect(advice).toMatch(/not built.*apt-get install g\+\+.*coinor-libipopt-dev.*npm rebuild firebreak/);
  });

  it("names the one package that holds a missing library", () => {
    const message = "libipopt.so.1: cannot open shared object file: No such file or directory";
    expect(loadAdvice({ code: "ERR_DLOPEN_FAILED", message })).toContain("apt-get install coinor-libipopt-dev)");
  });
});
