export const exitCodes = {
  done: 0,
  /** Infeasible, no plan in time, a failed AC period or a failed check. */
  noResult: 1,
  badInput: 2,
  interrupted: 130,
  terminated: 143,
} as const;
