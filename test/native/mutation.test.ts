import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { repoPath, startNode } from "../support/index.js";

it("survives broken data and requests for every kind of model", async () => {
  const { code, stdout, stderr } = await startNode([repoPath("test/native/mutate.mjs")]).done;
  const last = stdout.trimEnd().split("\n").at(-1) ?? "";
  // MUMPS aborts with exit code 0, so only the last line shows that all went well.
  expect({ code, last, stderr }).toEqual({ code: 0, last: expect.stringMatching(/^refused: /), stderr: "" });

  const refusals: Record<string, number> = JSON.parse(last.replace("refused: ", ""));
  const registered = readFileSync(repoPath("native/binding/kinds.cpp"), "utf8").matchAll(/kind == "(\w+)"/g);
  const tried = new Set(Object.keys(refusals).map((name) => name.split(".")[0]));
  expect(tried).toEqual(new Set([...registered].map((match) => match[1])));
  for (const count of Object.values(refusals)) expect(count).toBeGreaterThan(0);
});
