// Exits with 0 if node_modules holds every package that the lock file requires, at its version.
import { existsSync, readFileSync } from "node:fs";

const read = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : {});
const current = Object.entries(read("package-lock.json").packages).every(
  ([folder, { version, optional }]) => folder === "" || optional || read(`${folder}/package.json`).version === version,
);
process.exitCode = current ? 0 : 1;
