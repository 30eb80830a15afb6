/** What the loss of one branch would cost in one period. */
export interface Outage {
  /** The study's period and the branch's row, both from 1. */
  period: number;
  branch: number;
  /** The least that must be shed without the branch, beyond the least with it. Null if the linear model has no solution with it. */
  shedMw: number | null;
  /** The same on the grid with every line on. */
  allOnShedMw: number | null;
}
