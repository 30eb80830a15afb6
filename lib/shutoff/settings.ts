// Stage 1's tuning constants. They change how soon a plan and a bound come, and never whether either is right. Costs are
// in weighted MW shed. The search's own are in native/linear/search/settings.h.

export const stage = {
  /** Below this many bus-phases and branches over all periods, one MILP is quicker than many rounds of pricing. */
  smallProblem: 3000,
  /** The rounds that such a problem gets before `central` finishes it. */
  roundsIfSmall: 25,
  /** Under a risk budget that MILP is weak, and branching on risk is strong. */
  roundsIfSmallWithBudget: 300,
  /** A dispatch on given switch sets is an LP, so it is cheap to solve more finely than the user asks. */
  dispatchGap: 1e-3,
  /** How long to wait for a solver after the time limit, and after a cancel. HiGHS's presolve heeds neither. */
  graceSeconds: 1,
  cancelGraceSeconds: 0.4,
  /** The MILPs of the baselines need longer to hand over their plan: this many seconds, or this share of the limit. */
  baselineGraceSeconds: 10,
  baselineGraceShare: 1 / 4,
};

export const admm = {
  /** On both residuals. It is the paper's. */
  tolerancePu: 1e-4,
  /** A loop that gets this far is crawling along an edge, and the polish ends it sooner. */
  mostIterations: 60,
  /** Times the boundaries of all periods. Among many, a few are always in dispute, and the polish ends those as well. */
  mostBoundaryIterations: 60_000,
  /** It also stops once the feeders have done this many times their first iteration's work, and `leastWork`: a few seconds. */
  workInFirstIterations: 5,
  leastWork: 1e10,
  /** A feeder whose first cuts took more than this, about a second, makes the loop slow enough to want a plan before it. */
  slowSeedWork: 2e9,
  /** Of the time that is left, so that a limit leaves room for the plan and the proof. */
  timeShare: 1 / 4,
  /** The iterations in which the grid may change its switches. After them the problem is convex, and cannot cycle on them. */
  switchingIterations: 3,
  /** For each period in those. It is a tenth of a first search, since each starts from the last switch set. */
  searchWork: 3e7,
  /** The first range of the price of power is widened by this share of the cost of shedding, so that it is never empty. */
  priceMargin: 0.1,
  /** The first penalties on Q and w, for each MW that they are worth, as shares of that cost. Both should give way before P. */
  reactivePenalty: 0.1,
  voltagePenalty: 0.2,
  /** With the multiplier's step, doubling keeps one end of the range and moves the other. Faster growth cost iterations. */
  penaltyGrowth: 2,
  /** A penalty grows to no more than this many times its first value, since the LPs would lose accuracy. */
  mostGrowth: 1e5,
  /** Under a risk budget, the start multiplies the price of risk by this until the budget is met, at most so many times. */
  riskPriceGrowth: 4,
  mostRiskPriceRises: 6,
};

export const pricing = {
  /** Stored energy is first taken to be worth this share of the load that it could serve. */
  firstEnergyPrice: 0.5,
  /** A period's first search: about a tenth of a second, and enough to prove one of a lightly meshed grid. */
  firstWork: 3e8,
  /** A search starts its tree afresh, so each is much longer than the last, and all before it cost a third as much. */
  workGrowth: 4,
  /** The rounds before LPs of the full model are allowed. Until then other blocks may leave enough of the gap over. */
  roundsBeforeFullModel: 2,
  /** The searches take this share of the gap that the plan leaves unused, and the rest is for rounding error. */
  unusedGapShare: 0.95,
  /** Where under `leastUnusedGap` of it is unused, they take `fallbackGapShare` of it all, and the plan must improve. */
  leastUnusedGap: 0.05,
  fallbackGapShare: 0.2,
  /** A search starts from this many of its block's own columns, and from those of the blocks this near to it. */
  ownStarts: 8,
  neighbourDistance: 2,
};

/** A `tolerance` is what the master and the polish may each lose. */
export const branchAndPrice = {
  /** How many tolerances make the gap. */
  tolerancesInGap: 10,
  /** Rounds that move neither the plan nor the bound, before `central` takes over. */
  patience: 6,
  /** A move of less than this many tolerances is none. */
  leastMove: 0.1,
  /** The first rounds try each block's latest column alone, which is quicker to schedule and often closes the gap. */
  roundsOnLatestColumns: 2,
  /** For each block. Older columns seldom get weight, and each costs the master an LP for every period. */
  mostColumns: 8,
  /** Times the linking constraints, since each column has a copy of every battery group. */
  mostLinkedColumns: 800,
  /** Whatever that allows, a block has this many, and one more for every so many rounds, so that the prices cannot cycle. */
  leastColumns: 2,
  roundsPerColumn: 6,
  /** The rounds for which the feeders' first cuts are trusted, unless a plan shows them wrong sooner. */
  roundsOnFirstCuts: 2,
  /** Columns whose risks differ by less than this share of the whole are told apart by a switch, and not by risk. */
  leastRiskSplit: 1e-4,
  /** Column generation has converged once the bound is within this many tolerances of the master. */
  convergedWithin: 3,
};

export const master = {
  /** Breaking a linking constraint by one MW first costs this many times the dearest load. */
  firstPenalty: 30,
  penaltyGrowth: 30,
  /** As a multiple of the first. */
  mostGrowth: 3e5,
  /** Rounds of Benders cuts for one solve. They tail off long before this, but for a degenerate feeder. */
  mostBendersRounds: 40,
  /** With more fractional blocks than this, trying each one's columns would take longest, so the surest are rounded. */
  fewFractional: 8,
  /** The share of them that is rounded at a time. */
  roundedShare: 1 / 4,
};

/** A plan's `loss` is what it costs beyond the master's promise. These thresholds on it are in tolerances. */
export const heuristic = {
  /** Up to here, the master was right. */
  negligibleLoss: 2,
  /** From here, battery groups are worth splitting, if the loss is also this share of the master's distance to the bound. */
  splittingLoss: 4,
  splittingGapShare: 1 / 4,
  /** From here, one LP over every battery is worth its cost, if it has no more than `mostCentralColumns`. */
  centralLoss: 10,
  mostCentralColumns: 30_000,
  /** The master is solved no more finely than this share of the last loss. */
  coarseLossShare: 1 / 8,
};

export const feeders = {
  /** A feeder's deviation from a target by one MW first costs this many times its dearest load. */
  firstPenalty: 30,
  /** It grows when a polish finds no plan, since the cuts were then too gentle at the edge of what is feasible. */
  penaltyGrowth: 10,
  /** As a multiple of the dearest load. */
  mostPenalty: 1e6,
  /** The share of a feeder's size that a percent of w is worth: that much voltage can cost a tenth of the load. */
  loadPerPercentW: 0.1,
};

export const storage = {
  /** A feeder starts with up to this many groups, and so few batteries each get their own. */
  mostFirstGroups: 4,
  /** Fewer where all groups times the periods would be more. The master has a row for each, and slows with their square. */
  mostGroupPeriods: 4800,
  /** The spread of a trait at which a first group is halved, on a scale where 0.1 matters. */
  firstSpread: 0.08,
  /** Later, any spread that is not rounding error will do. */
  leastSpread: 1e-4,
  /** Groups are split in each feeder whose loss is at least this share of the worst. */
  worstLossShare: 1 / 10,
};

export const polish = {
  /** In MW, and in percent of w. Well inside what `check` allows. */
  agreement: 2e-6,
  /** The penalty starts too low to sway the grid, grows slowly while the copies are far apart, and then quickly. */
  firstPenalty: 1e-4,
  slowGrowth: 2,
  fastGrowth: 8,
  /** As a multiple of the dearest load. */
  mostPenalty: 1e4,
  /** Growth is quick once the penalty paid is under this many tolerances, or after this many rounds. */
  nearWithin: 30,
  slowRounds: 8,
  /** A feeder that misses w by less than this is asked again with a penalty on it so many times as high, up to the most. */
  hair: 1e-4,
  firmnessGrowth: 30,
  mostFirmness: 3e4,
  /** A slot that has a plan stops improving it after this many rounds, and one that has none gives up after the next. */
  improvingRounds: 20,
  mostRounds: 60,
};

export const sections = {
  /** Of a thorough run of the relaxation. Six times as many raise the bound by 0.02%. */
  iterations: 60,
  /** The first cuts are at these shares of the cost of shedding. The first must be 0. */
  firstPrices: [0, 0.25, 0.5, 0.75, 1, 1.5],
  /** Rounds of cuts at the grid's solution. They end sooner once they lift it by less than a tenth of the gap. */
  mostCutRounds: 6,
  tolerancesInGap: 10,
  /** In ADMM, a mismatch of this share of a feeder's range moves its price by the cost of shedding. */
  elasticShare: 0.2,
  /** The slopes of the penalty's tangents, as shares of that cost. */
  tangents: [0.02, 0.06, 0.15, 0.3, 0.6, 1.2, 2.5, 6],
  /** l1 penalties on the grid's copies, likewise. That on P only breaks ties. Less Q takes about three times the load. */
  leastPull: 1e-3,
  reactivePull: 1,
  /** What the grid pays for less than the load that a feeder cannot shed, as a multiple of the dearest load. */
  unsheddablePrice: 100,
  /** ADMM's iterations in a round, those of them that may move the grid's switches, and the relaxation's within each. */
  admmIterations: 12,
  switchingIterations: 6,
  innerIterations: 15,
  /** It ends after so many rounds that each closed less than this share of what was left of the gap. */
  patience: 2,
  leastHeadway: 0.1,
  /** Under a risk budget, risk's price moves by this factor until the budget lies between two. Rounds count from this ratio. */
  riskPriceGrowth: 3,
  settledRiskPrice: 1.03,
  mostRiskPriceSteps: 8,
  /** A search among the sections of one period stops at this gap, since it only mends a proposal. */
  mendingGap: 1e-2,
  /** A multiple of a load's own cost, in the LP that shows where whole sections must go. */
  dimmingPrice: 10,
  /** Ties are barred where more than this share of a feeder's load would be dimmed, at most so many times for one plan. */
  tolerableDimming: 2e-3,
  mostBarrings: 6,
  /** Of one block, in making a plan. Each follows the loss of some sections, so few are needed. */
  mostRestarts: 20,
  /** The rounds of a problem that branch and price can finish. It needs only a plan and a few columns from them. */
  roundsIfSmall: 2,
  /** A feeder's whole MILP is quick enough to price up to so many feeds of its own, and bus-phases of all, over all periods. */
  mostFeedsToBranch: 120,
  mostNodesToBranch: 12_000,
  /** A period's MILP takes well under a second up to so many feeds, and one LP over all periods up to so many bus-phases. */
  mostFeedsToPolish: 400,
  mostNodesToPolish: 100_000,
  /** Of that MILP. Its root finds most of the gain. */
  polishNodes: 30,
  /** Under `minOffPeriods`, the share of the time for the plan. The rest is for the bound. */
  longBlocksShare: 0.7,
};

export const boundaryBranching = {
  /** The prices of P, Q and w start within these multiples of the dearest load, which steadies them. The box grows if it binds. */
  firstBox: { power: 1.5, voltage: 0.1 },
  boxGrowth: 8,
  mostGrowth: 1e6,
  /** The parts' MILPs may together leave this share of the gap open. */
  pricingGapShare: 0.3,
  /** A node branches once prices could lift its bound by no more than this share of its distance from being pruned. */
  convergedShare: 0.5,
  /** Nodes before `central` takes over. A risk budget is a knapsack over all parts, which one MILP branches on far better. */
  mostNodes: 400,
  mostNodesWithBudget: 10,
};

/** Under limits on switching. A `tolerance` is as in branch and price. */
export const schedule = {
  /** It ends after so many rounds that each closed less than this share of the gap. After the first few, prices go freely. */
  patience: 8,
  steadiedPatience: 3,
  leastHeadway: 0.02,
  /** What the blocks' searches may together leave open, in tolerances. */
  pricingTolerances: 3,
  /** The searches go deeper once better prices could add less than this share of what those leave open. */
  priceGapShare: 1,
  /** The linking constraints are priced on so many columns of each block, and again if that promises this share of the gap. */
  mostColumns: 6,
  linkingGapShare: 0.3,
  /** The l1 penalty that holds the branches' prices to their centre, as a share of a branch. It only has to break ties. */
  sliver: 0.01,
  /** Exceeding a budget by all the risk there is costs this many times the worst plan. */
  riskPenalty: 100,
  /** So many of the blocks' first switch sets are tried for all periods. Those of neighbouring blocks differ little. */
  mostStarts: 12,
  /** A block keeps so many of its own switch sets, and takes pieces from the latest few of each block within about a day. */
  mostFound: 12,
  donorsOfBlock: 2,
  donorReach: 24,
  /** The pieces that one period judges at a time, times the grid's branches: a tenth of a second or two. */
  movesTimesBranches: 60_000,
  leastMoves: 30,
  /** Steps in a round, and choices in a step. A step ends once it has this share of what was promised. */
  mostSteps: 5,
  attempts: 4,
  enoughOfPromise: 0.3,
  /** A step that gains less than this share of the gap is the last of its round. */
  leastStepShare: 0.01,
  /** A choice that promises less than this many tolerances is not judged. */
  leastGain: 0.1,
  /** Of a choice's MILP, whose root finds nearly all of the gain, and which may take this share of the time left. */
  nodes: 20,
  mostKinds: 40,
  timeShare: 0.2,
  /** The pairs of more moves than this cost more to judge than they teach. */
  mostPaired: 12,
  /** With sections, the branches are priced so many times in each round, which costs little beside the feeders. */
  roundsWithSections: 4,
};

export const ties = {
  /** Dispatches of a whole small study, each of some hundredths of a second. */
  smallTrials: 40,
  /** Otherwise LPs of one period of the grid, times its branches: about half a second in all. */
  trialsTimesBranches: 100_000,
};
