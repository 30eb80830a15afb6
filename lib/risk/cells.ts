/** A position in cells from a raster's corner: cell `(c, r)` covers `c <= column < c + 1` and `r <= row < r + 1`. */
export type Point = [column: number, row: number];

export interface Crossing {
  /** Each once, as `row * width + column`. */
  cells: number[];
  /** How much of the route lies in each, in widths of a cell. */
  lengths: number[];
  /** Whether any of the route is beyond the raster's edge. */
  leaves: boolean;
}

/** The cells that a route passes through. Each of its paths is a list of points joined by straight segments. */
export function cellsUnder(paths: Point[][], width: number, height: number): Crossing {
  const cells = new Map<number, number>();
  let leaves = false;
  const visit = (column: number, row: number, length = 0) => {
    const cell = Math.floor(row) * width + Math.floor(column);
    if (column >= 0 && column < width && row >= 0 && row < height) cells.set(cell, (cells.get(cell) ?? 0) + length);
    else leaves = true;
  };
  for (const path of paths) {
    for (const [index, end] of path.entries()) {
      visit(...end);
      const start = path[index - 1];
      if (!start) continue;
      // Between two crossings of the lattice the segment stays in one cell, which its midpoint tells.
      const shares = [0, ...crossings(start[0], end[0], width), ...crossings(start[1], end[1], height), 1].sort(
        (a, b) => a - b,
      );
      for (let k = 1; k < shares.length; k++) {
        if (shares[k] - shares[k - 1] < 1e-12) continue;
        const middle = (shares[k - 1] + shares[k]) / 2;
        const [across, down] = [end[0] - start[0], end[1] - start[1]];
        visit(
          start[0] + middle * across,
          start[1] + middle * down,
          (shares[k] - shares[k - 1]) * Math.hypot(across, down),
        );
      }
    }
  }
  return { cells: [...cells.keys()], lengths: [...cells.values()], leaves };
}

/** The shares of the way from `from` to `to` at which whole numbers from 0 to `size` are passed. */
function crossings(from: number, to: number, size: number): number[] {
  const shares: number[] = [];
  const last = Math.min(size, Math.ceil(Math.max(from, to)) - 1);
  for (let line = Math.max(0, Math.floor(Math.min(from, to)) + 1); line <= last; line++)
    shares.push((line - from) / (to - from));
  return shares;
}
