/** Takes the rows of `[A B]`, with `A` square and regular, to those of `A^-1 B`. It uses up `rows`. */
export function solveRows(rows: number[][]): number[][] {
  for (let k = 0; k < rows.length; k++) {
    let best = k;
    for (let r = k + 1; r < rows.length; r++) if (Math.abs(rows[r][k]) > Math.abs(rows[best][k])) best = r;
    const pivot = rows[best].map((entry) => entry / rows[best][k]);
    rows[best] = rows[k];
    rows[k] = pivot;
    for (const row of rows) {
      const factor = row[k];
      if (row === pivot || factor === 0) continue;
      for (let c = k; c < row.length; c++) row[c] -= factor * pivot[c];
    }
  }
  return rows.map((row) => row.slice(rows.length));
}
