import { z } from "zod";
import { defaultModel } from "../../network/study.js";
import { limits } from "../limits.js";

const text = z.string().trim().min(1);
const share = z.number().min(0).max(1);
const busNumber = z.int().min(0);
const circuit = z.union([z.int().min(0), text]).optional();
const branches = z.array(
  z.union([
    z.int().min(1).describe("Its row in the case, from 1."),
    z.strictObject({ from: busNumber, to: busNumber, circuit }),
    z.tuple([busNumber, busNumber, circuit]).describe("From bus, to bus and circuit."),
  ]),
);

const riskChoice = z.strictObject({
  file: text.describe("The risk table."),
  column: text.optional().describe("The column that holds the risk."),
  date: text.optional().describe("The day to use for all periods, as YYYY-MM-DD."),
});

const feeder = z.strictObject({
  name: text.describe("Names the feeder in the plan. Unique in the study."),
  file: text.describe("The OpenDSS master file."),
  bus: busNumber
    .nullish()
    .transform((bus) => bus ?? undefined)
    .optional()
    .describe("The transmission bus that supplies it. Required unless `boundary` gives it."),
  storage: text
    .optional()
    .describe("A table of batteries: bus, kwh, kw, and optional soc, kvar, efficiency and forming."),
  switches: z
    .union([text, z.array(text)])
    .optional()
    .describe('The operable switches: "closed", "all", a list of line names, or a table with a column line.'),
  risk: z.union([text, riskChoice]).optional().describe("A risk table, keyed by line. A line without a row has none."),
  headRegulator: z.boolean().default(false).describe("Puts an ideal regulator, 0.9 to 1.1, at the boundary."),
});

const priority = z.strictObject({
  feeder: text.optional().describe("A feeder's name. Without it, `bus` is a transmission bus."),
  bus: z.union([busNumber, text]).optional().describe("Every load at this bus."),
  load: text.optional().describe("One OpenDSS load of the feeder."),
  weight: z.number().positive().describe("How many times more its shed counts than that of an ordinary load."),
});

const model = z.strictObject({
  angles: z.boolean().default(defaultModel.angles).describe("Enforces the angle law and angle limits in stage 1."),
  bulkShedding: z.boolean().default(defaultModel.bulkShedding).describe("Lets transmission loads be shed."),
  feederLimits: z.boolean().default(defaultModel.feederLimits).describe("Enforces thermal limits in feeders."),
  objective: z
    .enum(["fraction", "raw"])
    .default(defaultModel.objective)
    .describe("Weighs risk and shed as shares of their totals, or as they are."),
  connectivity: z
    .enum(["connected", "islands"])
    .default(defaultModel.connectivity)
    .describe("Keeps the grid connected, or allows islands and dead buses."),
  flow: z.enum(["lindistflow", "dc"]).default(defaultModel.flow).describe("The grid's flow model in stage 1."),
  componentRisk: z
    .boolean()
    .default(defaultModel.componentRisk)
    .describe("Adds the case's risk on buses, generators and loads, and every base risk."),
  commitment: z.boolean().optional().describe("Lets generators be off in a connected grid. Default false."),
  feederShedding: z
    .enum(["continuous", "sections"])
    .optional()
    .describe("With sections, a live section of a feeder serves all of its load. Default continuous."),
});

/** The study file. Its JSON Schema describes the input, so use `z.toJSONSchema(studySchema, { io: "input" })`. */
export const studySchema = z
  .strictObject({
    $schema: z.string().optional().describe("For editors; not read."),
    version: z.literal(1).describe("The version of this format."),
    transmission: text.describe("A MATPOWER .m or PSS/E .raw case. Paths are relative to the study file."),
    coordinates: text.optional().describe("A table of bus, lat and lon."),
    feeders: z.array(feeder).max(limits.feeders).default([]).describe("The distribution networks."),
    boundary: text.optional().describe("A PowerModelsITD boundary file, in place of each feeder's `bus`."),
    risk: z.union([text, riskChoice]).optional().describe("A risk table. By default, the case's mpc.branch_risk."),
    profile: text
      .optional()
      .describe("A table of period or time, load and optional solar. By default, every period is at 1."),
    periods: z
      .int()
      .min(1)
      .max(limits.periods)
      .optional()
      .describe("The number of periods, where there is no profile. By default, 1."),
    hoursPerPeriod: z.number().positive().default(1).describe("The length of a period."),
    startTime: z
      .union([z.number().min(0), text])
      .optional()
      .describe("Makes loads follow their OpenDSS shapes from this time: hours into the shapes, or YYYY-MM-DD HH:MM."),
    gamma: share.default(0.5).describe("The weight on risk; the rest is on shed."),
    aggregateBelowKv: z
      .number()
      .min(0)
      .optional()
      .describe("Moves all that is behind a transformer whose secondary is below this to its primary."),
    feederVoltage: z
      .array(z.number().min(0))
      .length(2)
      .nullable()
      .default([0.95, 1.05])
      .describe("[min, max] in per unit at every feeder node, or null for no limits."),
    boundaryLoad: z
      .enum(["replace", "keep"])
      .default("replace")
      .describe("Whether a feeder replaces the bulk load at its bus, or adds to it."),
    ignore: z.array(text).default([]).describe("OpenDSS classes to leave out."),
    model: model.prefault({}).describe("What the optimisation model includes."),
    priorities: z
      .union([text, z.array(priority)])
      .optional()
      .describe("Weights on loads: a table of feeder, bus, load and weight, or a list of the same."),
    linesOn: branches.optional().describe("Branches that must stay on."),
    linesOff: branches.optional().describe("Branches that must stay off."),
    switchingBlock: z
      .union([z.int().min(1), z.literal("horizon")])
      .optional()
      .describe("How many periods share one switch set."),
    initialLinesOff: branches.optional().describe("Branches that are off before the first period solved."),
    minOffPeriods: z
      .int()
      .min(0)
      .optional()
      .describe("A branch or feeder section that goes off stays off for this many periods, or to the end."),
    maxSwitchings: z
      .int()
      .min(0)
      .optional()
      .describe("The most changes of a branch's state, over all branches and periods."),
    restoration: z
      .strictObject({
        budget: z.number().min(0).describe("The most effort in one period."),
        effort: text.optional().describe("A table of branch and effort. Without it each is 1."),
      })
      .optional()
      .describe("Limits the branches that come back on in each period."),
    finalSoc: share.optional().describe("The least share of its capacity that each battery ends with."),
    feederShedCap: share.optional().describe("The largest share of its energy that any one feeder may lose."),
    riskBudget: share
      .optional()
      .describe("A cap on the risk fraction. With it the least shed is sought, and gamma is not used."),
  })
  .meta({ title: "Firebreak study" });

/** A study file as it is written. */
export type StudyFile = z.input<typeof studySchema>;
export type StudySettings = z.output<typeof studySchema>;
