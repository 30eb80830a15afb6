import { randomBytes } from "node:crypto";
import {
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { hostname } from "node:os";
import { basename, dirname, join } from "node:path";
import { FirebreakError } from "../errors.js";

type Contents = string | Uint8Array;

const host = hostname().replace(/[^\w-]/g, "_");
const temporaryName = /^\..+\.([\w-]*)\.(\d+)\.[0-9a-f]{8}\.firebreak-tmp$/;
/** Another machine's process cannot be asked whether it is alive, but no write takes this long. */
const abandonedAfterMs = 3_600_000;

/** Replaces a file whole or not at all, even if the process is killed or the disk is full. Creates its folder. */
export function writeAtomic(file: string, data: Contents): void {
  writeAllAtomic([[file, data]]);
}

/** As `writeAtomic`, but no file is replaced until all are on the disk. They are replaced in the order given. */
export function writeAllAtomic(files: Iterable<readonly [file: string, data: Contents]>): void {
  const staging = new Staging();
  try {
    for (const [file, data] of files) staging.append(file, data);
    staging.commit();
  } finally {
    staging.discard();
  }
}

/** Files that are written piece by piece under temporary names, and replaced together. */
export class Staging {
  readonly #staged = new Map<string, { temporary: string; open: boolean; descriptor: number }>();
  readonly #folders = new Set<string>();

  append(file: string, data: Contents): void {
    explained(file, () => writeFileSync((this.#staged.get(file) ?? this.#create(file)).descriptor, data));
  }

  /** In the order in which they were begun. */
  commit(): void {
    for (const [file, own] of this.#staged) {
      explained(file, () => {
        fsyncSync(own.descriptor);
        own.open = false;
        closeSync(own.descriptor);
      });
    }
    for (const [file, { temporary }] of this.#staged) explained(file, () => renameSync(temporary, file));
    this.#staged.clear();
    for (const folder of this.#folders) attempt(() => flushFolder(folder));
  }

  discard(): void {
    for (const { temporary, open, descriptor } of this.#staged.values()) {
      if (open) attempt(() => closeSync(descriptor));
      attempt(() => rmSync(temporary, { force: true }));
    }
    this.#staged.clear();
  }

  #create(file: string) {
    const folder = dirname(file);
    if (!this.#folders.has(folder)) {
      mkdirSync(folder, { recursive: true });
      removeAbandoned(folder);
      this.#folders.add(folder);
    }
    const name = `.${basename(file).slice(0, 60)}.${host}.${process.pid}.${randomBytes(4).toString("hex")}.firebreak-tmp`;
    const own = { temporary: join(folder, name), open: true, descriptor: openSync(join(folder, name), "wx") };
    this.#staged.set(file, own);
    return own;
  }
}

/** Makes the renames survive a power cut, where the file system can. */
function flushFolder(folder: string): void {
  const descriptor = openSync(folder, "r");
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Removes the temporary files of writers that were killed. */
function removeAbandoned(folder: string): void {
  attempt(() => {
    for (const name of readdirSync(folder)) {
      const match = temporaryName.exec(name);
      if (!match) continue;
      const path = join(folder, name);
      attempt(() => {
        const dead = match[1] === host && !isAlive(Number(match[2]));
        if (dead || Date.now() - statSync(path).mtimeMs > abandonedAfterMs) rmSync(path);
      });
    }
  });
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

function attempt(housekeeping: () => void): void {
  try {
    housekeeping();
  } catch {
    // The result does not depend on it.
  }
}

const reasons: Record<string, string> = {
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file is larger than this process may write",
  EACCES: "permission is denied",
  EROFS: "the file system is read-only",
  EISDIR: "it is a folder",
  ENOTDIR: "part of its path is not a folder",
  EEXIST: "part of its path is not a folder",
};

function explained(file: string, action: () => void): void {
  try {
    action();
  } catch (cause) {
    const { code = "", message } = cause as NodeJS.ErrnoException;
    throw new FirebreakError("io", `cannot be written: ${reasons[code] ?? message}`, { file, cause });
  }
}
