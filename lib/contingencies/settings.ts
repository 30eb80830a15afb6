export const settings = {
  /** A least shed is found to this share of the period's demand. */
  tolerance: 1e-6,
  /** What missing a feeder's boundary by one MW first costs it, in MW shed. That grows while the grid asks for what it cannot meet. */
  penalty: 30,
  penaltyGrowth: 10,
  mostPenalty: 1e7,
  /** A feeder meets a boundary that it is this near to, in MW and in percent of w. */
  agreement: 5e-7,
  /** The share of a feeder's size that a percent of w is worth, as in stage 1. */
  loadPerPercentW: 0.1,
  /** The changes of w, in percent, that screening asks each feeder whether it can take. */
  voltageSteps: [0.4, 2],
  /** The feeders are solved at the boundaries of this many outages in a round. What those teach settles most others. */
  probesInRound: 3,
  mostRounds: 200,
};
