// How time and memory grow with the feeders, from the files to the report and through `check`.
//
//   node bench/state.mjs [FEEDERS ...] [--out FOLDER]
//
// The studies are `cases/state.json` with 40 and 400 feeders, or those numbers. `--out` keeps their results.
import { join } from "node:path";
import { parseArgs } from "node:util";
import { planIn, printTable, stateStudy, timeCommand } from "./commands.mjs";
import { scratchFolder } from "./measure.mjs";

const { values, positionals } = parseArgs({ options: { out: { type: "string" } }, allowPositionals: true });
const rows = [];
let first;
for (const feeders of positionals.length > 0 ? positionals.map(Number) : [40, 400]) {
  const [file, out] = [stateStudy(feeders), values.out ? join(values.out, `${feeders}`) : scratchFolder()];
  const solved = await timeCommand("solve", file, "--out", out, "--quiet");
  const checked = await timeCommand("check", file, join(out, "plan.json"));
  const { objective, linear, seconds, digest } = planIn(out);
  const whole = { seconds: solved.seconds + checked.seconds, peakMb: Math.max(solved.peakMb, checked.peakMb) };
  first ??= whole;
  rows.push([
    feeders,
    ...[seconds.read, seconds.switching, seconds.ac, solved.seconds - seconds.total, checked.seconds].map(Math.round),
    `${Math.round(whole.seconds)} (${(whole.seconds / first.seconds).toFixed(1)} times)`,
    `${(whole.peakMb / 1024).toFixed(1)} (${(whole.peakMb / first.peakMb).toFixed(1)} times)`,
    `${(100 * linear.gap).toFixed(2)}%`,
    objective.toFixed(6),
    digest,
  ]);
}
const times = ["Reading, s", "Stage 1", "After it", "Writing", "`check`", "All"];
printTable(["Feeders", ...times, "Peak GB", "Gap", "Delivered", "Digest of the periods"], rows);
