import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import type { PageData } from "./data.js";
import { escapeMarkup } from "./markup.js";

/** What scripts/bundle.mjs makes of viewer/. The path is the same from lib/ and from dist/. */
function bundled(name: string): string {
  return readFileSync(new URL(`../../dist/report/${name}`, import.meta.url), "utf8");
}

/** With no "<" in the data, no name in it can end the element. */
const dataElement = (id: string, json: string): string =>
  `<script type="application/json" id="${id}">${json.replaceAll("<", "\\u003c")}</script>\n`;

/**
 * The pieces of one HTML file that needs nothing else. Its policy lets only its own script run, and allows no request.
 * `detail` gives a feeder's details, as JSON.
 */
export function* reportPage(data: PageData, detail: (feeder: number) => string): Generator<string> {
  const script = bundled("viewer.js");
  const hash = createHash("sha256").update(script).digest("base64");
  yield `<!doctype html>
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
${dataElement("data", JSON.stringify(data))}`;
  for (const f of data.feeders.keys()) yield dataElement(`feeder-${f}`, detail(f));
  yield `<script>${script}</script>
</body>
</html>
`;
}
