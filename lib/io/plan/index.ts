export { readPlan } from "./read.js";
export { writePlan } from "./write.js";
