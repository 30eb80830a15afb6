import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Processes, since two Ipopt solves cannot share one.
    pool: "forks",
    maxWorkers: availableParallelism(),
    minWorkers: 1,
    // These only end a hang: no test asserts a time.
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
