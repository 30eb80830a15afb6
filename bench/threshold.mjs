// What optimising gains over switching off every line above a risk value: the shed of each, at the same risk.
//   node bench/threshold.mjs STUDY [SECONDS] [connected|islands] [THRESHOLD]
import { measure } from "./measure.mjs";

const [file, seconds = "60", connectivity = "connected", threshold] = process.argv.slice(2);
const model = { connectivity };
const options = { timeLimitSeconds: Number(seconds) };
const percent = (share) => `${(100 * share).toFixed(3)}%`;
const show = (name, { riskFraction, shedFraction, status, checked }) =>
  console.log(
    `${name} risk ${percent(riskFraction)}, shed ${percent(shedFraction)}, ${status}, ${checked ? "passes" : "FAILS"} check`,
  );

const practice = await measure({
  file,
  changes: { model },
  options: { ...options, method: "threshold", threshold: threshold && Number(threshold) },
});
show("threshold:", practice);
const optimised = await measure({ file, changes: { model, riskBudget: practice.riskFraction }, options });
show("optimised:", optimised);
console.log(`The optimised plan sheds ${percent(1 - optimised.shedFraction / (practice.shedFraction || 1))} less.`);
