import type { FeederDetail, PageData, PeriodDetail, ReportData } from "../data.js";

const parse = (id: string): unknown => JSON.parse(document.getElementById(id)?.textContent ?? "");

function lazily<Detail extends object>(head: object, keys: (keyof Detail)[], detail: () => Detail): void {
  for (const key of keys) Object.defineProperty(head, key, { get: () => detail()[key] });
}

/** The details of hundreds of feeders are most of the page, and a reader opens only a few. */
export function loadData(): ReportData {
  const data = parse("data") as PageData;
  for (const [f, head] of data.feeders.entries()) {
    let own: { feeder: FeederDetail; periods: PeriodDetail[] } | undefined;
    const details = () => (own ??= parse(`feeder-${f}`) as NonNullable<typeof own>);
    lazily(head, ["names", "x", "y", "links", "batteries"], () => details().feeder);
    for (const [t, { feeders }] of data.periods.entries())
      lazily(feeders[f], ["shed", "charge"], () => details().periods[t]);
  }
  return data as ReportData;
}
