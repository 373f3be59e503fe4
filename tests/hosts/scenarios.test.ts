import { beforeEach, describe, expect, test } from "vitest";
import { replay } from "../../demo/replay.ts";
import { example, HOSTS, onHost } from "../support/any-host.ts";
import { SMALL_FILES, SMALL_SETTINGS, smallJob } from "../support/small-job.ts";
import { needsSandbox } from "../support/system.ts";

beforeEach(needsSandbox);

describe.for(HOSTS)("on the %s host", (host) => {
  test("an issue is specified, approved, built in parallel, sent back once and made ready", async () => {
    // Neither developer is answered until both have asked.
    const { promise: bothAtWork, resolve } = Promise.withResolvers();
    const asked = new Set();
    const stage = await onHost(host, {
      files: example("cart"),
      settings: { limits: { reviewers: 2 } },
      async model(request) {
        if (request.role !== "developer") return replay(request);
        if (asked.add(request.task).size === 2) resolve(null);
        await bothAtWork;
        return replay(request);
      },
    });
    expect(await stage.start()).toMatch(/Spec.*AC3.*Plan.*Reply `\/approve`/s);
    expect(stage.git("branch", "--list", "sdlc/*")).toBe("");

    expect(await stage.say("/approve")).toMatch(
      /F1 critical.*gate: Score 0\.45.*gate: Score 1\.00(?=.*The gate passed).*AC1.*proven by.*fails: .*passes/s,
    );
    const { branch, hold } = stage.state();
    expect(hold).toEqual({ kind: "ready" });
    expect(
      stage
        .state()
        .rounds.at(-1)
        ?.criteria.map(({ status }) => status),
    ).toEqual(["proven", "proven", "proven", "judged"]);
    expect(stage.git("show", `${branch}:src/cart.js`)).toContain("Math.max(0,");
    expect(stage.git("show", `${branch}:test/discount.test.js`)).toMatch(/a blank code.*never negative/s);
    expect(stage.state().regressions).toMatchObject([{ id: "F1", outcome: "red" }]);
    expect(stage.git("log", "-1", "--format=%s", branch)).toBe("Fix round 1: Apply discount codes to the total");
    expect(stage.git("diff", "--name-only", "main", branch).split("\n")).toEqual([
      "README.md",
      "src/cart.js",
      "src/receipt.js",
      "test/discount.test.js",
    ]);
  });

  test("a silent reviewer fails the gate, and /resume pays for nothing twice", async () => {
    let silent = true;
    const stage = await onHost(host, {
      files: SMALL_FILES,
      settings: { ...SMALL_SETTINGS, approvals: [] },
      model: (request) => (silent && request.role === "qa" ? { text: "LGTM" } : smallJob(request)),
    });
    expect(await stage.start()).toMatch(
      /1 reviewer did not report.*Stopped\. Job `review-1` failed.*Reply `\/resume`/s,
    );
    expect(await stage.say("/aprove")).toContain("Did you mean `/approve`?");

    silent = false;
    const before = stage.model.requests.length;
    expect(await stage.say("/resume")).toContain("The gate passed");
    expect(stage.model.requests.slice(before).map(({ role }) => role)).toEqual(["qa"]);
  });
});
