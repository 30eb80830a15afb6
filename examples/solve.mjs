// Solves a study, checks the plan and writes the report.
//   node examples/solve.mjs [STUDY] [FOLDER]
import { fileURLToPath } from "node:url";
import { checkPlan, loadStudy, solve, writeResults } from "firebreak";

const demo = fileURLToPath(new URL("../cases/demo/study.json", import.meta.url));
const [file = demo, folder = "out/example"] = process.argv.slice(2);

const study = await loadStudy(file);
const plan = await solve(study, {
  timeLimitSeconds: 60,
  onProgress: (progress) => {
    if (progress.stage === "switching") console.error(`iteration ${progress.iteration}: ${progress.objective}`);
  },
});

for (const { period, linesOff, shedMw, ac } of plan.periods) {
  console.log(`period ${period}: lines ${linesOff.join(" ")} off, ${shedMw.toFixed(2)} MW shed, AC ${ac?.status}`);
}
const { ok } = await checkPlan(study, plan);
console.log(`${plan.status}, and the check ${ok ? "passes" : "fails"}`);
writeResults(folder, study, plan, { title: "Example" });
