import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { inspect } from "node:util";
import { describe, expect, it } from "vitest";
import { parseAddress } from "../../lib/workers/cluster/address.js";
import { Connection } from "../../lib/workers/cluster/connection.js";
import { createExecutor } from "../../lib/workers/index.js";
import { runCommand, tempFolder } from "../support/index.js";
import { freePort } from "./redis.mjs";
import { startCluster } from "./support.js";

const failure = (attempt: Promise<unknown>): Promise<string> => attempt.then(String, (error) => inspect(error));

describe("the Redis URL", () => {
  it("gives the server, the credentials and the settings", () => {
    expect(parseAddress("rediss://ann:p%40ss%2F@[::1]:7000/3?workers=16&wait=300")).toEqual({
      label: "rediss://[::1]:7000/3",
      database: 3,
      redis: { host: "::1", port: 7000, db: 3, username: "ann", password: "p@ss/", tls: {} },
      workers: 16,
      waitSeconds: 300,
    });
  });

  it.each([
    "",
    "http://:hush@node1",
    "node1:6379?hush",
    "redis://:hush/x@node1",
    "redis://ann:12/hush@node1",
    "redis://ann:12?hush@node1",
    "redis://ann:12#hush@node1",
    "redis://:hush%@node1",
    "redis://node1?password=hush",
    "redis://node1?workers=0",
  ])("is refused without being quoted: %s", async (url) => {
    const text = await failure((async () => parseAddress(url))());
    expect(text).toContain("the Redis URL must be");
    expect(text).not.toContain("hush");
  });
});

describe.concurrent("connecting", () => {
  it("takes a password, and never shows one", async (t) => {
    const cluster = await startCluster(t.onTestFinished, ["--requirepass", "hush/1@"]);
    const at = `127.0.0.1:${cluster.server.port}`;
    const url = `redis://:hush%2F1%40@${at}`;
    const worker = await cluster.countingWorker("a", 1, url);
    t.expect(await (await cluster.run(url)).open("count", {}).run("step", {})).toMatchObject({ count: 1 });
    const fromEnvironment = await cluster.workerProcess(`redis://${at}`, { FIREBREAK_REDIS_PASSWORD: "hush/1@" });

    const wrong = await failure(createExecutor({ redis: `redis://:hush2@${at}` }));
    t.expect(wrong).toContain(`cannot use Redis at redis://${at}: WRONGPASS`);
    t.expect(await failure(createExecutor({ redis: `redis://${at}` }))).toContain("NOAUTH");
    const command = await runCommand(["worker", "--redis", `redis://:hush2@${at}`]);
    t.expect(command).toMatchObject({ code: 2, stderr: t.expect.stringContaining("WRONGPASS") });
    t.expect(inspect([worker.log, fromEnvironment.log(), wrong, command])).not.toContain("hush");
  });

  it("uses TLS, and refuses a certificate that it does not trust", async (t) => {
    const [key, certificate] = ["key.pem", "certificate.pem"].map((name) => join(tempFolder(), name));
    const subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1", "-days", "1"];
    const newKey = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", key];
    execFileSync("openssl", ["req", "-x509", ...newKey, ...subject, "-out", certificate], { stdio: "ignore" });
    const tlsPort = await freePort();
    const cluster = await startCluster(t.onTestFinished, [
      ...["--tls-port", `${tlsPort}`, "--tls-auth-clients", "no"],
      ...["--tls-cert-file", certificate, "--tls-key-file", key],
    ]);
    const url = `rediss://127.0.0.1:${tlsPort}`;
    t.expect(await failure(createExecutor({ redis: url }))).toMatch(/self.signed certificate/);
    await cluster.workerProcess(url, { NODE_EXTRA_CA_CERTS: certificate });
    // Only the addon, behind the TLS connection, can give this answer.
    await t.expect((await cluster.run()).open("none", {}).run("step", {})).rejects.toThrow("unknown kind of model");
  });

  it("says so when there is no Redis, no worker or too few", async (t) => {
    const cluster = await startCluster(t.onTestFinished);
    const { url } = cluster.server;
    await t.expect(cluster.run(`${url}?wait=1`)).rejects.toThrow(`no workers on ${url}: start them with`);
    await cluster.countingWorker("a");
    await t.expect(cluster.run(`${url}?wait=2&workers=2`)).rejects.toThrow("only 1 of 2 workers");
    await t.expect(cluster.run(`${url}/1?wait=1`)).rejects.toThrow("no workers");
    await cluster.server.crash();
    await t.expect(cluster.run(`${url}?wait=1`)).rejects.toThrow(/cannot use Redis at .*ECONNREFUSED/);
  });

  it("waits for workers that start late, unless aborted", async (t) => {
    const cluster = await startCluster(t.onTestFinished);
    const redis = `${cluster.server.url}?wait=1000`;
    await (await createExecutor({ redis, signal: AbortSignal.timeout(200) })).close();
    const [executor] = await Promise.all([cluster.run(redis), cluster.countingWorker("a")]);
    t.expect(await executor.open("count", {}).run("step", {})).toMatchObject({ worker: "a" });
  });

  it("refuses workers of another version", async (t) => {
    const cluster = await startCluster(t.onTestFinished);
    await cluster.client().subscribe("firebreak:0:worker:0123456789abcdef:8:0.9.0+1");
    await t.expect(cluster.run()).rejects.toThrow(/version mismatch: .* workers of 0\.9\.0\+1 are refused/);
    await cluster.countingWorker("a");
    t.expect(await (await cluster.run()).open("count", {}).run("step", {})).toMatchObject({ worker: "a" });
  });
});

it("a closed connection that BullMQ reopens does not retry, so the process can end", async () => {
  const connection = new Connection(parseAddress(`redis://127.0.0.1:${await freePort()}`));
  connection.close();
  const reopened = connection.client.duplicate();
  await expect.poll(() => reopened.status).toBe("end");
});
