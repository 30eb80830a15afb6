export { type CheckResult, checkPlan, type UnaggregatedFlow, type Violation } from "./check/index.js";
export { type Contingencies, type ContingencyOptions, contingencies } from "./contingencies/index.js";
export { type ErrorCode, FirebreakError } from "./errors.js";
export { readPlan, writePlan } from "./io/plan/index.js";
export { loadStudy } from "./io/study/index.js";
export type {
  Battery,
  Circuit,
  CircuitBus,
  Line,
  LineRisk,
  Load,
  LocalGenerator,
  Shunt,
  Transformer,
} from "./network/circuit.js";
export type { Branch, Bus, Cost, DcLine, Generator, Grid } from "./network/grid.js";
export { defaultModel, type Feeder, type ModelOptions, type Period, type Study } from "./network/study.js";
export type { PreparedStudy, PrepareOptions, Progress, SolveOptions } from "./options.js";
export type { Outage } from "./plan/outage.js";
export type {
  AcChange,
  AcOutcome,
  AdmmSummary,
  Method,
  Overload,
  Phase,
  Plan,
  PlanFeeder,
  PlanPeriod,
  Power,
} from "./plan/plan.js";
export { writeResults } from "./report/results.js";
export { prepare, solve } from "./solve.js";
