// The tuning constants of the search in AC. They change how soon a better plan comes, and never whether a plan holds.

export const improvement = {
  /** For each period in the first round: about a fiftieth of a second. With few periods, they share `leastWork`. */
  firstWork: 5e7,
  leastWork: 1e9,
  /** Beyond so many branches a solve is dear, and a round has this much work for each branch: some dozens of solves. */
  largeGrid: 1500,
  largeWork: 1.5e6,
  /** Each donor then costs a solve and a pass. */
  largeDonors: 2,
  /** Blocks lend each other their switch sets only between rounds, so rounds grow slowly. */
  workGrowth: 1.5,
  /** So many rounds in a row that gain less than this share of the objective, for each first round's worth, are the last. */
  poorRounds: 2,
  leastRoundGain: 3e-5,
  /** Each first round's worth of work needs this share of the objective at stake, between the bound, stage 1 and AC. */
  stakesForRound: 0.002,
  mostRounds: 12,
  /** Trials without a gain, for each switch that can move, after which a block is taken to be at its best. */
  patience: 60,
  /** A block is not searched if AC has moved its cost by less than this share, and stage 1's gap is under the next. */
  unmoved: 1e-6,
  narrowGap: 0.0025,
  /** The others get the first share of a round's work, and more as AC has added to their cost, up to the second. */
  workShares: [0.5, 4],
  /** A block borrows from this many others, those nearest in load. */
  donors: 6,
  /** Trials find a block's cost to this share of it. */
  tolerance: 3e-5,
  /** An AC solve is not worth its time for a gain of less than this share of a block's cost. */
  leastGain: 1e-4,
  /** The search and its AC solves are repeated, on what those taught, at most this often. */
  mostPasses: 3,
  /** A period is refined if its solve forwent this share of its cost. */
  leastForgone: 5e-5,
  mostRefinements: 3,
  /** A trial knows a feeder only roughly. So up to this many bus-periods, the runners-up are solved in AC too. */
  smallStudy: 2000,
  runnersUp: 6,
  /** Only those that are estimated to cost less than this much more than the plan. */
  runnerUpMargin: 0.02,
  /** Where shed costs nothing, it is still given this share of risk's weight, to break ties. */
  leastWeight: 1e-3,
  /** With less than this share of all risk spare in a budget, all of it is priced at the next share of the objective. */
  scarceRisk: 0.01,
  scarceRiskWeight: 0.05,
};
