// A boundary is a short vector for one feeder in one period. Its first coordinates are those that the grid and the
// feeder share. The linking coordinates follow: each battery group's draw from store, then the shed if that is capped.

export const coordinate = { p: 0, q: 1, w: 2 } as const;
export const sharedCount = 3;

export const groupCoordinate = (group: number): number => sharedCount + group;
export const shedCoordinate = (groups: number): number => sharedCount + groups;
export const linkingCount = (groups: number, capped: boolean): number => groups + Number(capped);

/** A boundary vector from its parts. */
export function boundaryOf({ p, q, w }: Record<keyof typeof coordinate, number>, linking: Iterable<number> = []) {
  return Float64Array.of(p, q, w, ...linking);
}

export const nothingShared = { p: 0, q: 0, w: 0 };
