import { z } from "zod";
import { methods, type Plan, phases } from "../../plan/plan.js";

const number = z.number();
const figure = number.nullable();
const row = z.int().min(1);
const byName = z.record(z.string(), number);
const power = z.object({ pMw: number, qMvar: number });

const feeder = power.extend({
  name: z.string(),
  served: byName.describe("Served fraction of each bus that is not fully served"),
  storage: z
    .record(z.string(), z.object({ chargeKw: number, dischargeKw: number, kvar: number, kwh: number }))
    .describe("Every battery: kvar is injected, and kwh is held at the end of the period"),
  taps: byName.describe("Ratio of every regulator"),
  generation: byName.describe("Share of its available output that each curtailed PV system or generator gives"),
  ties: z.array(power).optional().describe("Stage-1 flow on each conductor that closes a loop"),
  open: z.array(z.string()).optional().describe("With sections: the operable switches that are open"),
  dead: z.array(z.string()).optional().describe("The first bus of each dead section"),
  sources: z.array(z.string()).optional().describe("The batteries that are a microgrid's source"),
  sourceVoltages: byName.optional().describe("The per-unit voltage that each of those holds"),
});

const acOutcome = z.object({
  status: z.enum(["feasible", "repaired", "failed"]),
  extraShedMw: number,
  cost: figure.describe("Generation cost in $/h; null if the period failed"),
  maxViolation: figure.describe("Largest violation of an AC equation or limit, per unit"),
  changes: z
    .array(
      z.object({
        kind: z.enum(["taps", "reactive", "storage", "curtail", "shed", "close", "blackout", "replan", "failure"]),
        what: z.string(),
        why: z.string(),
      }),
    )
    .describe("What repair did, or why the period failed"),
});

const period = z.object({
  period: row.describe("The study's period, from 1"),
  linesOff: z.array(row).describe("In-service branches that are switched off, by row from 1"),
  busesOff: z.array(z.int()).optional().describe("With islands: the dead buses, by number"),
  generatorsOff: z.array(row).optional().describe("With islands: the generators switched off, by row from 1"),
  shedMw: number,
  served: byName.describe("Served fraction of each bulk load that is not fully served, by bus number"),
  generators: z.array(power).describe("One for each generator of the case"),
  buses: z
    .array(z.object({ bus: z.int(), vPu: number, degrees: number }))
    .describe("One for each bus of the case; a dead or isolated one is at 0"),
  branches: z.array(power).describe("One for each branch of the case: what enters at its from end"),
  dcLines: z.array(z.object({ pMw: number, qFromMvar: number, qToMvar: number })),
  feeders: z.array(feeder).describe("pMw and qMvar are what each feeder draws from its transmission bus"),
  ac: acOutcome.nullable().describe("Null when the AC stage did not run"),
});

const admm = z.object({
  iterations: z.int().min(1),
  objective: figure.describe("Of the feasible plan that ADMM itself gave; null if it gave none"),
  primalResidual: number.describe("How far apart the grid's and the feeders' copies were, per unit"),
  dualResidual: number.describe("How far the consensus last moved, per unit"),
});

/** The shape of `plan.json`. Whether its values hold is for `checkPlan` to say. */
export const planSchema = z
  .object({
    version: z.literal(1),
    status: z.enum(["optimal", "feasible", "infeasible", "no-plan"]).describe("optimal: stage 1 met the gap"),
    method: z.enum(methods),
    gamma: number,
    objective: figure,
    riskFraction: figure,
    shedFraction: figure,
    weightedShedFraction: number.optional().describe("The shed that the objective counts, when loads have priorities"),
    linear: z
      .object({
        objective: figure,
        bound: figure,
        gap: figure,
        iterations: z.int().min(0),
        phases: z
          .array(z.enum(phases))
          .optional()
          .describe("Those that ran, in order; central after branch-and-price had to finish"),
        admm: admm.optional(),
      })
      .describe("Stage 1; the bound is null if none is proven"),
    periods: z.array(period),
    replannedAt: row.optional().describe("The periods before this one are those of an earlier plan"),
    branchNames: z
      .array(z.object({ branch: row, from: z.int(), to: z.int(), circuit: z.string() }))
      .optional()
      .describe("The buses and circuit of each branch that is ever off"),
    hint: z.string().optional().describe("Where an infeasible study fails"),
    interrupted: z.boolean().optional(),
    history: z
      .array(
        z.object({
          seconds: number,
          objective: figure,
          bound: figure,
          phase: z.enum(phases).optional(),
          primalResidual: number.optional(),
          dualResidual: number.optional(),
        }),
      )
      .describe("Stage 1's best objective and bound as they moved, and each iteration of ADMM"),
    warnings: z.array(z.string()),
    overloads: z
      .array(z.object({ feeder: z.string(), element: z.string(), period: row, loading: number }))
      .optional()
      .describe("Feeder lines and transformers above their rating, worst first; loading is current over rating"),
    seconds: z.object({ read: number, switching: number, ac: number, total: number, search: number.optional() }),
  })
  .meta({ title: "Firebreak plan" }) satisfies z.ZodType<Plan>;
