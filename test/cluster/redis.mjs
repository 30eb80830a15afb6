// A private redis-server on a free loopback port. Plain JavaScript, since the benchmarks use it too.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

export async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

/** It saves nothing, so a restart loses every key. `settings` are more arguments. */
export async function startRedis(settings = []) {
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), "firebreak-redis-"));
  let child;
  const kill = () => child.kill("SIGKILL");

  function start() {
    const fixed = ["--bind", "127.0.0.1", "--port", `${port}`, "--save", "", "--dir", folder];
    child = spawn("redis-server", [...fixed, ...settings], { stdio: ["ignore", "pipe", "inherit"] });
    let log = "";
    return new Promise((resolve, reject) => {
      child.on("error", (cause) => reject(new Error("redis-server did not start: is it installed?", { cause })));
      child.on("exit", () => reject(new Error(`redis-server ended:\n${log}`)));
      child.stdout.on("data", (text) => {
        log += text;
        if (log.includes("Ready to accept connections")) resolve();
      });
    });
  }

  async function crash() {
    if (child.exitCode === null && child.signalCode === null && kill()) await once(child, "exit");
  }

  async function stop() {
    process.off("exit", kill);
    await crash();
    rmSync(folder, { recursive: true, force: true });
  }

  process.on("exit", kill);
  await start();
  return { port, url: `redis://127.0.0.1:${port}`, start, crash, stop };
}
