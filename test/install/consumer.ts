// What scripts/check-install.sh compiles and runs against an installed package.
import { checkPlan, FirebreakError, loadStudy, type Plan, type Study, solve } from "firebreak";

const study: Study = await loadStudy("node_modules/firebreak/cases/demo/study.json");
const plan: Plan = await solve(study, { periods: [17, 18] });
if (plan.status !== "optimal") throw new Error(`the plan is ${plan.status}`);
if (!(await checkPlan(study, plan)).ok) throw new Error("the plan fails its check");

// @ts-expect-error: were the package's types missing, this would compile.
const refusal: unknown = await solve(study, { method: "guess" }).catch((error: unknown) => error);
if (!(refusal instanceof FirebreakError)) throw new Error("an unknown method was not refused");
console.log(`typed import: ${plan.status}, objective ${plan.objective}`);
