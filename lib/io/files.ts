// All that the readers ask of a file system. It is the disk, unless a feeder is read from a copy of its files that came
// from another machine. Paths in a copy are only names: it never leads to the disk.
import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { resolve } from "node:path";

export interface FileFacts {
  type: "file" | "folder" | "other";
  size: number;
}

/** All but `absolute` throw as Node's own do, except that `facts` gives nothing for a path that does not exist. */
export interface Files {
  absolute(...parts: string[]): string;
  facts(path: string): FileFacts | undefined;
  list(folder: string): string[];
  read(file: string): Buffer;
  real(path: string): string;
}

export const disk: Files = {
  absolute: (...parts) => resolve(...parts),
  facts(path) {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats && { type: stats.isFile() ? "file" : stats.isDirectory() ? "folder" : "other", size: stats.size };
  },
  list: (folder) => readdirSync(folder),
  read: (file) => readFileSync(file),
  real: (path) => realpathSync(path),
};

let current = disk;

export const files = (): Files => current;

/** The readers do not wait for anything, so nothing else can run meanwhile. */
export function withFiles<Result>(other: Files, read: () => Result): Result {
  const before = current;
  current = other;
  try {
    return read();
  } finally {
    current = before;
  }
}

/** A path that the system will not look at is as good as missing, and the caller reports that. */
export function typeOf(path: string): FileFacts["type"] | undefined {
  try {
    return current.facts(path)?.type;
  } catch {
    return undefined;
  }
}

export type Question = [kind: Exclude<keyof Files, "absolute">, path: string];

/** Plain data, which can travel. */
export interface FileCopy {
  /** Where relative paths start. */
  folder: string;
  answers: Map<string, { value: unknown } | { code: string | undefined; message: string }>;
}

export const emptyCopy = (): FileCopy => ({ folder: process.cwd(), answers: new Map() });

/** Answers from the copy. `lacking` is told of what that does not have, and may put it there. */
function answering({ folder, answers }: FileCopy, lacking: (question: Question, key: string) => void): Files {
  const absolute = (...parts: string[]): string => resolve(folder, ...parts);
  const ask = <Value>(kind: Question[0], given: string): Value => {
    const key = `${kind} ${absolute(given)}`;
    if (!answers.has(key)) lacking([kind, absolute(given)], key);
    const answer = answers.get(key) ?? { code: "ENOENT", message: "it was not sent" };
    if ("value" in answer) return answer.value as Value;
    throw Object.assign(new Error(answer.message), { code: answer.code });
  };
  return {
    absolute,
    facts: (path) => ask("facts", path),
    list: (path) => [...ask<string[]>("list", path)],
    read: (path) => ask("read", path),
    real: (path) => ask("real", path),
  };
}

/** The disk, with all that is asked of it kept in the copy. */
export function copying(copy: FileCopy): Files {
  return answering(copy, ([kind, path], key) => {
    try {
      copy.answers.set(key, { value: disk[kind](path) });
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      copy.answers.set(key, { code, message });
    }
  });
}

/** What the copy lacks is missing, and goes into `unanswered`. A reading that leaves any there is of no use. */
export const fromCopy = (copy: FileCopy, unanswered: Question[]): Files =>
  answering(copy, (question) => unanswered.push(question));
