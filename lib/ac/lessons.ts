/** What the AC stage learnt about one period, in terms that stage 1 can plan with. */
export interface Lesson {
  /** The study's period, from 1. */
  period: number;
  /** By bus position, what AC draws beyond the linear model: grid losses less charging, and the feeders' losses. */
  lossMw: number[];
  lossMvar: number[];
  /** By branch, how much to lower its limit on `|p|` to leave room for the reactive flow. */
  branchMarginMva: number[];
  /** Whether AC could not serve the period on stage 1's switch set at any shedding. */
  failed: boolean;
}
