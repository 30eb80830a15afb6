// Both stages on a large grid within a time limit. Without a study, on a generated one of 3,000 buses.
//   node bench/large-grid.mjs [SECONDS] [THREADS] [STUDY]
import { generateStudy } from "../dist/generate/index.js";
import { measure, scratchFolder } from "./measure.mjs";

const [seconds = "120", threads = "2", file = generateStudy({ buses: 3000 }, scratchFolder())] = process.argv.slice(2);
const options = { ac: true, timeLimitSeconds: Number(seconds), threads: Number(threads) };
const result = await measure({ file, options }, 2 * Number(seconds) + 60);
const { status, checked, objective, linearObjective, bound, gap } = result;
const time = (value) => `${value?.toFixed(0)} s`;
console.log(`${status}, ${checked ? "passes" : "FAILS"} check, ${time(result.seconds)}, ${result.peakMb} MB`);
if (objective) {
  console.log(`stage 1    ${linearObjective.toFixed(5)}, bound ${bound.toFixed(5)}, gap ${(100 * gap).toFixed(2)}%`);
  console.log(
    `delivered  ${objective.toFixed(5)}, ${(100 * (objective / linearObjective - 1)).toFixed(2)}% above stage 1's`,
  );
  console.log(
    `first plan ${time(result.firstPlanSeconds)}, stage 1 ${time(result.switchingSeconds)}, AC ${time(result.acSeconds)}`,
  );
}
