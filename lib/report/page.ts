import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import type { ReportData } from "./data.js";
import { escapeMarkup } from "./markup.js";

/** What scripts/bundle.mjs makes of viewer/. The path is the same from lib/ and from dist/. */
function bundled(name: string): string {
  return readFileSync(new URL(`../../dist/report/${name}`, import.meta.url), "utf8");
}

/** One HTML file that needs nothing else. Its policy lets only its own script run, and allows no request. */
export function reportPage(data: ReportData): string {
  const script = bundled("viewer.js");
  const hash = createHash("sha256").update(script).digest("base64");
  // With no "<" in the data, no name in it can end the element.
  const json = JSON.stringify(data).replaceAll("<", "\\u003c");
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-${hash}'">
<title>${escapeMarkup(data.title)}: shutoff plan</title>
<link rel="icon" href="data:,">
<style>${bundled("viewer.css")}</style>
</head>
<body>
<noscript>This report needs JavaScript. The same plan is in plan.json and the CSV tables beside it.</noscript>
<script type="application/json" id="data">${json}</script>
<script>${script}</script>
</body>
</html>
`;
}
