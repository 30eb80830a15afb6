// How stage 1 grows with periods, on generated studies, and what a second thread gains.
//   node bench/scaling.mjs [STUDY]
import { join } from "node:path";
import { generateStudy } from "../dist/generate/index.js";
import { measure, median, scratchFolder } from "./measure.mjs";

const folder = scratchFolder();
const recipe = { seed: 2, buses: 155, loops: 17, feeders: 8, feederBuses: 1750, periods: 24 };
const study = (changes) =>
  generateStudy({ ...recipe, ...changes }, join(folder, Object.entries(changes).flat().join("-") || "base"));
const whole = ({ seconds, readSeconds }) => seconds + readSeconds;
const describe = (run) =>
  `${run.readSeconds.toFixed(1)} s + ${run.seconds.toFixed(1)} s, ${run.peakMb} MB, ${run.status}`;

const baseFile = study({});
const base = await median(3, { file: baseFile });
console.log(`24 periods, 8 feeders: reading and stage 1 take ${describe(base)}`);
for (const changes of [{ periods: 240 }]) {
  const run = await measure({ file: study(changes) });
  const ratios = `${(whole(run) / whole(base)).toFixed(1)} times the time (stage 1 alone ${(run.seconds / base.seconds).toFixed(1)})`;
  console.log(
    `${JSON.stringify(changes)}: ${describe(run)}: ${ratios}, ${(run.peakMb / base.peakMb).toFixed(1)} times the memory`,
  );
}

const file = process.argv[2] ?? baseFile;
for (const gap of [0.0025, 0.0005]) {
  const one = await median(3, { file, options: { threads: 1, gap } });
  const two = await median(3, { file, options: { threads: 2, gap } });
  const ratio = `${(one.seconds / two.seconds).toFixed(2)} times as fast`;
  const plans = one.objective === two.objective ? "the same objective" : "ANOTHER OBJECTIVE";
  console.log(
    `gap ${gap}: one thread ${one.seconds.toFixed(2)} s, two ${two.seconds.toFixed(2)} s: ${ratio}, ${plans}`,
  );
}
