// The addon from a platform package, which `npm run prebuild` makes.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

export const prebuiltName = `firebreak-${process.platform}-${process.arch}`;

const require = createRequire(import.meta.url);

/** There is none if the package is not installed. It throws if the package cannot be used. */
export function loadPrebuilt(): unknown {
  let manifest: { nativeSources?: string };
  try {
    manifest = require(`${prebuiltName}/package.json`);
  } catch {
    return undefined;
  }
  // Versions alone would not tell two commits apart.
  const sources = readFileSync(new URL("../../dist/native/sources.sha256", import.meta.url), "utf8").trim();
  if (manifest.nativeSources !== sources)
    throw new Error(`${prebuiltName} is of another build of firebreak; install the two from one release`);
  return require(`${prebuiltName}/firebreak.node`);
}
