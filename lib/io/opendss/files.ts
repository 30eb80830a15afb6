import { dirname, isAbsolute, join } from "node:path";
import { files, typeOf } from "../files.js";

/** Finds the files that a script names. Most scripts come from Windows, where case is ignored and `\` parts folders. */
export class Finder {
  private readonly listings = new Map<string, Map<string, string>>();

  constructor(private readonly onMoved: (written: string) => void) {}

  find(folder: string, written: string, want: "file" | "folder" = "file"): string | undefined {
    const path = written.trim().replaceAll("\\", "/");
    if (path.length > 4096) return undefined;
    const parts = path.split("/").filter((part) => part !== "");
    const accept = (found: string | undefined) => (found !== undefined && typeOf(found) === want ? found : undefined);
    const found = accept(files().absolute(folder, path)) ?? accept(this.walk(isAbsolute(path) ? "/" : folder, parts));
    if (found !== undefined || !/^([a-z]:|\/\/)/i.test(path)) return found;
    // A path on its author's drive: take the longest tail of it that exists here.
    for (let first = 1; first < parts.length; first++) {
      const moved = accept(this.walk(folder, parts.slice(first)));
      if (moved === undefined) continue;
      this.onMoved(written);
      return moved;
    }
    return undefined;
  }

  private walk(start: string, parts: string[]): string | undefined {
    let path = files().absolute(start);
    for (const part of parts) {
      if (part === "..") path = dirname(path);
      else if (part !== ".") {
        const listing = this.list(path);
        const entry = listing.get(part) ?? listing.get(part.toLowerCase());
        if (entry === undefined) return undefined;
        path = join(path, entry);
      }
    }
    return path;
  }

  /** A folder's entries, by their own names and in lower case. */
  private list(folder: string): Map<string, string> {
    let listing = this.listings.get(folder);
    if (listing === undefined) {
      const names = namesIn(folder);
      listing = new Map(names.map((name) => [name.toLowerCase(), name]));
      for (const name of names) listing.set(name, name);
      this.listings.set(folder, listing);
    }
    return listing;
  }
}

/** A folder that the system will not list is as good as empty. */
function namesIn(folder: string): string[] {
  try {
    return files().list(folder).sort();
  } catch {
    return [];
  }
}
