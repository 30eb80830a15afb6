// A program written against release 1. It is type-checked too, and may only ever be added to.
import type {
  AcChange,
  AcOutcome,
  Battery,
  Branch,
  Bus,
  CheckResult,
  Circuit,
  CircuitBus,
  Cost,
  DcLine,
  ErrorCode,
  Feeder,
  Generator,
  Grid,
  Line,
  Load,
  LocalGenerator,
  Method,
  ModelOptions,
  Period,
  Plan,
  PlanFeeder,
  PlanPeriod,
  Power,
  PreparedStudy,
  PrepareOptions,
  Progress,
  Shunt,
  SolveOptions,
  Study,
  Transformer,
  Violation,
} from "firebreak";
import * as firebreak from "firebreak";
import { expect, it } from "vitest";
import { repoPath, runCommand, tempFolder } from "../support/index.js";

export type Types = [
  [AcChange, AcOutcome, Battery, Branch, Bus, CheckResult, Circuit, CircuitBus, Cost, DcLine, ErrorCode, Feeder],
  [Generator, Grid, Line, Load, LocalGenerator, Period, PlanFeeder, PlanPeriod, Power, Shunt, Transformer, Violation],
];

const tiny = repoPath("cases/tiny-1/study.json");

it("takes objects that have only the released fields", async () => {
  const model: ModelOptions = {
    angles: true,
    bulkShedding: true,
    feederLimits: false,
    objective: "fraction",
    connectivity: "connected",
    flow: "lindistflow",
    componentRisk: false,
  };
  expect(firebreak.defaultModel).toMatchObject(model);
  const study: Study = { ...(await firebreak.loadStudy(tiny)), model };
  const progress: Progress = { stage: "switching", seconds: 0, iteration: 0, objective: null, bound: null, gap: null };
  const plan: Plan = {
    version: 1,
    status: "no-plan",
    method: "admm",
    gamma: 0.5,
    objective: null,
    riskFraction: null,
    shedFraction: null,
    linear: { objective: null, bound: null, gap: null, iterations: 0 },
    periods: [],
    history: [{ seconds: progress.seconds, objective: null, bound: null }],
    warnings: [],
    seconds: { read: 0, switching: 0, ac: 0, total: 0 },
  };
  const folder = tempFolder();
  firebreak.writePlan(`${folder}/own.json`, plan);
  expect(firebreak.readPlan(`${folder}/own.json`)).toEqual(plan);
  firebreak.writeResults(folder, study, plan);
  expect((await firebreak.checkPlan(study, await firebreak.solve(study))).ok).toBe(true);
});

it("takes every released option and method", async () => {
  const study = await firebreak.loadStudy(tiny);
  const setUp: PrepareOptions = { threads: 1, redis: undefined, signal: new AbortController().signal };
  const prepared: PreparedStudy = await firebreak.prepare(study, setUp);
  const methods: Method[] = ["admm", "central", "paper-admm", "paper-central", "threshold"];
  for (const method of methods) {
    const stages = new Set<Progress["stage"]>();
    const drafts: Plan[] = [];
    const options: SolveOptions = {
      method,
      ac: true,
      acModel: "reduced",
      gap: 0.01,
      gamma: 0.4,
      risk: study.risk ?? undefined,
      periods: [1, 2],
      timeLimitSeconds: 200,
      threshold: method === "threshold" ? 50 : undefined,
      checkpoint: { file: `${tempFolder()}/checkpoint`, resume: false },
      onProgress: ({ stage }) => stages.add(stage),
      onPlan: (build) => drafts.push(build()),
    };
    expect(await prepared.solve(options)).toMatchObject({ method, gamma: 0.4, periods: [{}, {}] });
    expect([[...stages], drafts.length > 0]).toEqual([["switching", "ac"], true]);
  }
  await prepared.close();
  await expect(firebreak.loadStudy("no-such.json")).rejects.toBeInstanceOf(firebreak.FirebreakError);
});

it.each([
  [
    "solve",
    "--out --method --gap --periods --time-limit --threads --redis --ac-model --quiet --no-ac --gamma --threshold --resume",
  ],
  [
    "sweep",
    "--out --method --gap --periods --time-limit --threads --redis --ac-model --quiet --gamma --threshold --ac --no-ac --plans",
  ],
  ["check", "--json"],
  ["inspect", "--json --ignore"],
  ["opf", "--json --period --ac-model"],
  ["powerflow", "--out --ignore"],
  ["export", "--out --period --format --free-dispatch --mps --method --gamma"],
  ["extract", "--out --coordinates --bbox --buses --import-price"],
  ["risk", "--out --coordinates --routes --metric --threshold --calibration --outside --crs"],
  [
    "generate",
    "--out --seed --buses --loops --feeders --feeder-buses --batteries --periods --gamma --case --coordinates --storage-for --share --below-kv --ignore",
  ],
  ["worker", "--redis --threads"],
])("keeps the flags of %s", async (command, flags) => {
  const { code, stdout } = await runCommand([command, "--help"]);
  expect(code).toBe(0);
  expect(stdout.match(/--[\w-]+/g)).toEqual(expect.arrayContaining(flags.split(" ")));
});
