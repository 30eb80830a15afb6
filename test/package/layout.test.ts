import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { repoPath } from "../support/index.js";

const files = readdirSync(repoPath("lib"), { recursive: true, encoding: "utf8" }).filter((file) =>
  file.endsWith(".ts"),
);
const imports = new Map(
  files.map((file) => {
    const found = readFileSync(repoPath("lib", file), "utf8").matchAll(/(?:from |import\()"(\.[^"]+)\.js"/g);
    return [file, [...found].map(([, path]) => `${join(dirname(file), path)}.ts`)];
  }),
);

function reached(start: string): Set<string> {
  const seen = new Set(imports.get(start));
  for (const file of seen) for (const next of imports.get(file) ?? []) seen.add(next);
  return seen;
}

it("has no circle of imports, even of types", () => {
  expect(reached("index.ts").size).toBeGreaterThan(100);
  expect(files.filter((file) => reached(file).has(file))).toEqual([]);
});

it.each([
  ["math/", /^(?!math\/)/],
  ["network/", /^(io|shutoff|ac)\//],
  ["io/", /^(shutoff|ac|workers)\//],
  ["workers/", /^(network|shutoff|ac|io)\//],
  ["shutoff/", /^(ac|io)\//],
  ["ac/", /^(shutoff|io)\//],
])("keeps %s from importing %s", (folder, forbidden) => {
  const own = files.filter((file) => file.startsWith(folder));
  expect(own).not.toEqual([]);
  expect(own.flatMap((file) => [...reached(file)]).filter((file) => forbidden.test(file))).toEqual([]);
});
