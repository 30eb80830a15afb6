/** MATPOWER's column names, in the order of the columns. */
export const columns = {
  bus: "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN".split(" "),
  gen: `GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10
    RAMP_30 RAMP_Q APF MU_PMAX MU_PMIN MU_QMAX MU_QMIN`.split(/\s+/),
  branch: `F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX PF QF PT QT MU_SF MU_ST
    MU_ANGMIN MU_ANGMAX`.split(/\s+/),
  gencost: "MODEL STARTUP SHUTDOWN NCOST COST".split(" "),
};

/** Bus types 1 to 4. */
export const busKinds = ["pq", "pv", "reference", "isolated"] as const;

type Constant = [name: string, value: number];
const numbered = (names: string[]) => names.map((name, index): Constant => [name, index + 1]);
const [gen, branch] = [numbered(columns.gen), numbered(columns.branch)];

/** What each of MATPOWER's index functions returns, in order, which is not always that of the columns. */
export const indexFunctions = new Map<string, Constant[]>([
  ["idx_bus", [...numbered(["PQ", "PV", "REF", "NONE"]), ...numbered(columns.bus)]],
  ["idx_gen", [...gen.slice(0, 10), ...gen.slice(21), ...gen.slice(10, 21)]],
  ["idx_brch", [...branch.slice(0, 11), ...branch.slice(13, 19), ...branch.slice(11, 13), ...branch.slice(19)]],
  ["idx_cost", [...numbered(["PW_LINEAR", "POLYNOMIAL"]), ...numbered(columns.gencost)]],
]);
