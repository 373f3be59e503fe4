import { defineConfig } from "vitest/config";

export default defineConfig({
  test: { include: ["tests/package/*.check.ts"], setupFiles: ["tests/support/loopback-only.ts"], testTimeout: 240_000 },
});
