// Bundles the report's viewer into the one script and one style sheet that every report.html carries.
import { appendFileSync, readFileSync } from "node:fs";
import { build } from "esbuild";

const { metafile } = await build({
  entryPoints: [
    { in: "lib/report/viewer/main.ts", out: "viewer" },
    { in: "lib/report/viewer/styles/all.css", out: "viewer" },
  ],
  outdir: "dist/report",
  bundle: true,
  minify: true,
  format: "iife",
  target: "es2022",
  metafile: true,
  logLevel: "warning",
});

// The licences of the bundled packages ask that their notices go with every copy.
const inputs = Object.keys(metafile.outputs["dist/report/viewer.js"].inputs);
const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/[^/]+/.exec(input) ?? []));
const paragraphs = new Set(
  [...folders].flatMap((folder) => readFileSync(`${folder}/LICENSE`, "utf8").trim().split("\n\n")),
);
const names = [...folders].map((folder) => folder.split("/").at(-1));
appendFileSync("dist/report/viewer.js", `/* Includes ${names.join(", ")}.\n\n${[...paragraphs].join("\n\n")}\n*/\n`);
