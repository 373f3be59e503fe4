import { defineConfig } from "vitest/config";

/** These patch the network stack or the environment, so each file needs a process of its own. */
const ISOLATED = ["tests/models/**/*.test.ts"];

export default defineConfig({
  test: {
    setupFiles: ["tests/support/loopback-only.ts"],
    maxWorkers: "100%",
    testTimeout: 120_000,
    hookTimeout: 60_000,
    projects: [
      { extends: true, test: { name: "isolated", include: ISOLATED } },
      // Loading GitHub's API descriptions and compiling their validators takes seconds, so files share a process.
      { extends: true, test: { name: "shared", include: ["tests/**/*.test.ts"], exclude: ISOLATED, isolate: false } },
    ],
  },
});
