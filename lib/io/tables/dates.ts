const months = "january february march april may june july august september october november december".split(" ");
const weekday = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +/;
const timeOfDay = /(?:t|,? )\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$/;

function iso(year: string, month: number, day: number): string | undefined {
  if (year.length !== 2 && year.length !== 4) return undefined;
  // Two digits are read as spreadsheets read them.
  const full = year.length === 4 ? Number(year) : Number(year) + (Number(year) < 50 ? 2000 : 1900);
  const date = new Date(Date.UTC(full, month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.toISOString().slice(0, 10) : undefined;
}

/** A date as `YYYY-MM-DD`, if the month is written before the day and if after it. A time of day is dropped. */
export function dateReadings(cell: string): { monthFirst: string | undefined; dayFirst: string | undefined } {
  const both = (date?: string) => ({ monthFirst: date, dayFirst: date });
  if (cell.length > 60) return both();
  const text = cell.trim().toLowerCase().replace(/\s+/g, " ").replace(weekday, "").replace(timeOfDay, "");
  const yearFirst = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$/.exec(text) ?? /^(\d{4})(\d\d)(\d\d)(?:t\d{4,6}z?)?$/.exec(text);
  if (yearFirst) return both(iso(yearFirst[1], Number(yearFirst[2]), Number(yearFirst[3])));
  // A spreadsheet's count of days, which a cell shows once it loses its format.
  if (/^[3-6]\d{4}(?:[.,]\d+)?$/.test(text)) {
    return both(new Date(Date.UTC(1899, 11, 30 + Number.parseInt(text, 10))).toISOString().slice(0, 10));
  }
  const digits = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d+)$/.exec(text);
  if (digits) {
    const [first, second, year] = [Number(digits[1]), Number(digits[3]), digits[4]];
    const dayFirst = iso(year, second, first);
    // Wherever dates are written with points, the day is first.
    return digits[2] === "." && dayFirst ? both(dayFirst) : { monthFirst: iso(year, first, second), dayFirst };
  }
  const words = text.replace(/(\d)(?:st|nd|rd|th)\b/, "$1").match(/[a-z]+|\d+/g) ?? [];
  const name = words.find((word) => /^[a-z]{3}/.test(word));
  const month = name === undefined ? 0 : months.findIndex((full) => full.startsWith(name)) + 1;
  const numbers = words.filter((word) => /^\d/.test(word));
  if (words.length !== 3 || numbers.length !== 2 || month === 0) return both();
  const [day, year] = numbers[0].length === 4 ? numbers.reverse() : numbers;
  return both(iso(year, month, Number(day)));
}

/** Reads dates that were written together, and so in one order. `fail` gets the position of a cell and the reason. */
export function readDates(
  cells: string[],
  fail: (index: number, reason: string) => Error,
  isLikely: (days: string[]) => boolean = () => false,
): string[] {
  const distinct = new Map([...new Set(cells)].map((cell) => [cell, dateReadings(cell)]));
  const refuse = (cell: string, reason: string) =>
    fail(cells.indexOf(cell), `"${cell}" ${reason}; write it as YYYY-MM-DD`);
  const all = [...distinct];
  const unread = all.find(([, date]) => !date.monthFirst && !date.dayFirst);
  if (unread) throw refuse(unread[0], "is not a date");
  const notMonthFirst = all.find(([, date]) => !date.monthFirst);
  const notDayFirst = all.find(([, date]) => !date.dayFirst);
  if (notMonthFirst && notDayFirst)
    throw refuse(notMonthFirst[0], `has its day first, but "${notDayFirst[0]}" has its month first`);
  const open = notMonthFirst || notDayFirst ? undefined : all.find(([, date]) => date.monthFirst !== date.dayFirst);
  const likely = (["monthFirst", "dayFirst"] as const).filter(
    (order) => open && isLikely(all.map(([, date]) => date[order] as string)),
  );
  if (likely.length === 1) return cells.map((cell) => distinct.get(cell)?.[likely[0]] as string);
  if (open) throw refuse(open[0], `is ambiguous: it could be ${open[1].monthFirst} or ${open[1].dayFirst}`);
  return cells.map((cell) => distinct.get(cell)?.[notMonthFirst ? "dayFirst" : "monthFirst"] as string);
}
