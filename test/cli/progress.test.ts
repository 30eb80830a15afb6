import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { StatusLine } from "../../lib/cli/progress.js";

function watch(isTTY: boolean, quiet = false): { status: StatusLine; written: () => string } {
  const chunks: string[] = [];
  const status = new StatusLine(quiet, { isTTY, columns: 30, write: (text) => chunks.push(text) });
  return { status, written: () => chunks.join("").replace(/ *[\d.]+ s {2}/g, "") };
}

describe("progress", () => {
  beforeEach(() => {
    vi.useFakeTimers();
    vi.stubEnv("TERM", "xterm");
  });
  afterEach(() => {
    vi.useRealTimers();
    vi.unstubAllEnvs();
  });

  it("is plain lines when piped: each stage's first and last, and one a second between", () => {
    const { status, written } = watch(false);
    for (const text of ["a1", "a2", "a3"]) status.show("a", text);
    vi.advanceTimersByTime(3000);
    status.show("a", "a4");
    status.show("b", "b1");
    status.close();
    expect(written()).toBe("a1\na3\na4\nb1\n");
  });

  it("rewrites one line on a terminal, cut to its width", () => {
    const { status, written } = watch(true);
    status.show("a", "a1");
    status.show("a", "x".repeat(100));
    status.close();
    status.close();
    expect(written()).toBe(`\ra1\x1b[K\r${"x".repeat(19)}\x1b[K\n`);
  });

  it("prints only warnings when quiet", () => {
    const { status, written } = watch(false, true);
    status.show("a", "a1");
    status.warn("careful");
    status.close();
    expect(written()).toBe("warning: careful\n");
  });
});
