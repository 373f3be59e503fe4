import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

/** These patch the network stack or the environment, so each file needs a process of its own. */
const ISOLATED = ["tests/models/**/*.test.ts"];

/** Short files that run for long. Vitest goes by size on a fresh machine, and would leave them to run alone at the end. */
const SLOW = /(scenarios|cheats(-of-evidence)?|honest|proof\/prove|simulation|demo|real-jobs)\.test\.ts$/;

class SlowFirst extends BaseSequencer {
  override async sort(files: Parameters<BaseSequencer["sort"]>[0]) {
    const sorted = await super.sort(files);
    return sorted.sort((a, b) => Number(SLOW.test(b.moduleId)) - Number(SLOW.test(a.moduleId)));
  }
}

export const SHARED = {
  setupFiles: ["tests/support/loopback-only.ts"],
  testTimeout: 240_000,
  hookTimeout: 60_000,
};

export function projects(include: string[]) {
  return [
    { extends: true, test: { name: "isolated", include: ISOLATED } },
    // Loading GitHub's API descriptions and compiling their validators takes seconds, so files share a process.
    { extends: true, test: { name: "shared", include, exclude: ISOLATED, isolate: false } },
  ];
}

export default defineConfig({
  test: {
    ...SHARED,
    // Tests spend a part of their time waiting for processes to start. A percentage cannot exceed the cores.
    maxWorkers: availableParallelism() + 1,
    sequence: { sequencer: SlowFirst },
    projects: projects(["tests/**/*.test.ts"]),
  },
});
