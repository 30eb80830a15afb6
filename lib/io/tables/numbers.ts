export type DecimalMark = "." | ",";

const plain = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const grouped = /^[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?$/;
const spaced = /^[+-]?[1-9]\d{0,2}(?:[ '’]\d{3})+(?:[.,]\d*)?$/;

function withPoint(text: string): number | undefined {
  if (plain.test(text)) return Number(text);
  return grouped.test(text) ? Number(text.replaceAll(",", "")) : undefined;
}

/** What a cell means under each decimal mark. `1,234` has two readings, and `1,5` only one. */
export function readings(cell: string): Record<DecimalMark, number | undefined> {
  let text = cell.normalize("NFKC").replace(/[−–]/g, "-");
  if (spaced.test(text)) text = text.replace(/[^\d.,+-]/g, "");
  return { ".": withPoint(text), ",": withPoint(text.replace(/[.,]/g, (mark) => (mark === "." ? "," : "."))) };
}

export function isNumeric(cell: string): boolean {
  return Object.values(readings(cell)).some((value) => value !== undefined);
}

/** The decimal marks that some cell can only be read with. */
export function marksShown(cells: Iterable<string>): Set<DecimalMark> {
  const marks = new Set<DecimalMark>();
  for (const cell of cells) {
    // Most cells repeat what is already known.
    if (!cell.includes(",") && (marks.has(".") || !cell.includes("."))) continue;
    const { ".": point, ",": comma } = readings(cell);
    if ((point === undefined) !== (comma === undefined)) marks.add(point === undefined ? "," : ".");
  }
  return marks;
}
