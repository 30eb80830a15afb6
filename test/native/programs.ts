// Random LPs and MILPs, solved by our own kernels and by HiGHS as WebAssembly.
import { execFileSync } from "node:child_process";
import { dirname, join } from "node:path";
import { Random } from "../../lib/generate/random.js";
import { loadHighs } from "../shutoff/support.js";
import { repoPath } from "../support/index.js";

/** In the order of `Kind` and `Role` in native/linear/lp/lp.h. */
const kinds = ["control", "state", "binary"] as const;
const roles = ["lazy", "eager", "defining"] as const;

export interface Column {
  lower: number;
  upper: number;
  cost: number;
  kind: (typeof kinds)[number];
}

export interface Program {
  columns: Column[];
  /** Each has a coefficient for every column. */
  rows: { lower: number; upper: number; role: (typeof roles)[number]; terms: number[] }[];
}

export const flavours = ["plain", "degenerate", "badly scaled"] as const;
export type Flavour = (typeof flavours)[number];

export const dot = (terms: number[], x: number[]) => x.reduce((total, value, j) => total + value * terms[j], 0);

/**
 * Most are feasible, since their rows are drawn round a point. A degenerate one has small whole coefficients, many rows
 * through that very point, rows twice over and columns without cost. `plain` is the same program before any scaling.
 */
export function randomProgram(seed: number, flavour: Flavour, binaries: number) {
  const random = new Random(seed, "program");
  const degenerate = flavour === "degenerate";
  const value = () => (degenerate ? random.below(5) - 2 : random.between(-5, 5));
  const room = () => (degenerate ? Math.max(0, random.below(4) - 2) : random.between(0, 3));
  const columns: Column[] = [];
  const point: number[] = [];
  for (let j = 0; j < binaries; j++) {
    columns.push({ lower: 0, upper: 1, cost: value(), kind: "binary" });
    point.push(random.below(2));
  }
  for (let left = 2 + random.below(14); left > 0; left--) {
    const at = value();
    columns.push({ lower: at - 2 * room(), upper: at + 2 * room(), cost: value(), kind: "control" });
    point.push(at);
  }
  const states = random.below(3);
  const width = columns.length + states;
  const someTerms = () =>
    Array.from({ length: width }, (_, j) => (j < point.length && random.below(3) > 0 ? value() : 0));
  const rows: Program["rows"] = [];
  for (let left = states; left > 0; left--) {
    const terms = someTerms();
    const at = dot(terms, point);
    rows.push({ lower: 0, upper: 0, role: "defining", terms: terms.with(columns.length, -1) });
    columns.push({ lower: at - 3 * room(), upper: at + 3 * room(), cost: value(), kind: "state" });
    point.push(at);
  }
  for (let left = 2 + random.below(14); left > 0; left--) {
    const terms = someTerms();
    // Now and then a row is far from the point, which may leave nothing feasible.
    const at = dot(terms, point) + (random.below(40) === 0 ? 25 : 0);
    const [lower, upper] = [at - room(), at + room()];
    const sides = [
      { lower, upper },
      { lower, upper: Infinity },
      { lower: -Infinity, upper },
      { lower: at, upper: at },
    ];
    rows.push({ ...sides[random.below(10) === 0 ? 3 : random.below(3)], role: roles[random.below(2)], terms });
    if (degenerate && random.below(4) === 0) rows.push(rows[rows.length - 1]);
  }
  const plain = { columns, rows };
  const factor = (decades: number) => (flavour === "badly scaled" ? 10 ** random.between(-decades, decades) : 1);
  const units = columns.map(({ kind }) => (kind === "binary" ? 1 : factor(2)));
  const scaled = {
    columns: columns.map((column, j) => inUnits(column, units[j])),
    rows: rows.map(({ lower, upper, role, terms }) => {
      const by = factor(2);
      return { lower: by * lower, upper: by * upper, role, terms: terms.map((term, j) => (by * term) / units[j]) };
    }),
  };
  return { plain, scaled, units, random };
}

export function inUnits({ lower, upper, cost, kind }: Column, unit: number): Column {
  return { lower: unit * lower, upper: unit * upper, cost: cost / unit, kind };
}

/** The most by which `x` breaks a bound or a row. */
export function violation({ columns, rows }: Program, x: number[]): number {
  const limits = [
    ...columns.map((column, j) => ({ ...column, at: x[j] })),
    ...rows.map((row) => ({ ...row, at: dot(row.terms, x) })),
  ];
  return Math.max(...limits.flatMap(({ lower, upper, at }) => [lower - at, at - upper]));
}

const highs = await loadHighs();

/** By HiGHS. It is infinite if nothing is feasible. */
export function optimum({ columns, rows }: Program): number {
  const linear = (terms: number[]) =>
    terms.map((term, j) => `${term < 0 ? "-" : "+"} ${Math.abs(term)} x${j}`).join(" ");
  const text = [
    "Minimize",
    linear(columns.map(({ cost }) => cost)),
    "Subject To",
    ...rows.flatMap(({ lower, upper, terms }) => [
      ...(lower > -Infinity ? [`${linear(terms)} >= ${lower}`] : []),
      ...(upper < Infinity ? [`${linear(terms)} <= ${upper}`] : []),
    ]),
    "Bounds",
    ...columns.map(({ lower, upper }, j) => `${lower} <= x${j} <= ${upper}`),
    "Generals",
    ...columns.flatMap(({ kind }, j) => (kind === "binary" ? `x${j}` : [])),
    "End",
  ];
  const result = highs.solve(text.join("\n"), { mip_rel_gap: 0, mip_abs_gap: 0, mip_feasibility_tolerance: 1e-9 });
  if (result.Status === "Infeasible") return Infinity;
  if (result.Status !== "Optimal") throw new Error(`HiGHS ended with ${result.Status}`);
  return result.ObjectiveValue;
}

/** By kernels.cpp, which is built beside the addon. `more` is what the task reads after the program. */
export function runKernels<Result>(task: string, cases: { program: Program; more?: number[] }[]): Result[] {
  const input = cases.map(({ program: { columns, rows }, more = [] }) =>
    [
      task,
      columns.length,
      columns.map(({ lower, upper, cost, kind }) => [lower, upper, cost, kinds.indexOf(kind)]),
      rows.length,
      rows.map(({ lower, upper, role, terms }) => {
        const entries = [...terms.entries()].filter(([, term]) => term !== 0);
        return [lower, upper, roles.indexOf(role), entries.length, entries];
      }),
      more,
    ]
      .flat(4)
      .join(" "),
  );
  const folder = dirname(process.env.FIREBREAK_ADDON ?? repoPath("build/Release/firebreak.node"));
  const output = execFileSync(join(folder, "kernels"), {
    input: input.join("\n"),
    encoding: "utf8",
    maxBuffer: Infinity,
  });
  const results = output.trimEnd().split("\n");
  if (results.length !== cases.length) throw new Error(`${results.length} results for ${cases.length} programs`);
  return results.map((line) => JSON.parse(line));
}
