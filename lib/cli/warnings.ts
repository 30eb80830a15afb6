import { relative, sep } from "node:path";

export function printWarnings(warnings: readonly string[] = []): void {
  for (const warning of warnings) process.stderr.write(`warning: ${warning}\n`);
}

/** A reader's warning is its file, its cause, and perhaps a list of what it applies to. */
const form = /^(.+?\.\w{1,5}(?:#[^:]+|:\d+)?): (.+?)(: .*)?$/s;

function shortPath(file: string): string {
  const near = relative(".", file);
  return near.startsWith("..") ? file.split(sep).slice(-2).join(sep) : near;
}

/** One line for each cause, however many files have it, and then where the rest is. */
export function groupWarnings(warnings: readonly string[] = [], whole = "firebreak inspect prints"): string[] {
  const groups = new Map<string, { cause: string; list: string; files: string[] }>();
  for (const warning of warnings) {
    const [, file = "", cause = warning, list = ""] = form.exec(warning) ?? [];
    // Counts differ from file to file.
    const key = file ? cause.replace(/\d+/g, "#") : warning;
    const group = groups.get(key) ?? { cause, list, files: [] };
    groups.set(key, group);
    if (file) group.files.push(file);
  }
  const lines = [...groups.values()].map(({ cause, list, files }) => {
    if (files.length === 0) return cause;
    return files.length === 1
      ? `${shortPath(files[0])}: ${cause}${list}`
      : `${shortPath(files[0])} and ${files.length - 1} more: ${cause}`;
  });
  return lines.length < warnings.length ? [...lines, `${whole} all ${warnings.length} of these in full`] : lines;
}
