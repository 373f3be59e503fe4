import { describe, expect, test } from "vitest";
import { pipelineOfBranch } from "../../src/core/pipeline/new-pipeline.ts";
import { onGitHub } from "../support/on-github.ts";
import { HOSTS } from "./support.ts";

test("a later attempt's branch belongs to the same issue", () => {
  expect(["sdlc/12-add-a", "sdlc/12-add-a-2", "sdlc/install"].map(pipelineOfBranch)).toEqual(["12", "12", null]);
});

describe.each(HOSTS)("on %s", (host) => {
  async function ready() {
    const site = await onGitHub({ host });
    await site.build();
    /** What an act costs: a look at the pipeline, other requests or a runner, or nothing at all. */
    async function costOf(act: () => unknown) {
      const started = () => site.github.actions.jobs.filter(({ startOrder }) => startOrder !== null).length;
      const [requests, jobs] = [site.github.traffic.log.length, started()];
      act();
      await site.settle();
      site.unread();
      const made = site.github.traffic.log.slice(requests);
      if (made.some(({ operation }) => operation === "Observe")) return "a look";
      return made.length > 0 || started() > jobs ? "something" : "nothing";
    }
    return { ...site, costOf };
  }

  test("a status wakes a pipeline only when it finishes on its head", async () => {
    const { maintainer, state, costOf } = await ready();
    maintainer.push("topic", { "t.js": "t" });
    const report = (revision, state) => costOf(() => maintainer.setStatus(revision, { context: "ci", state }));
    expect(await report(state().branch, "pending")).toBe("nothing");
    expect(await report("topic", "success")).toBe("nothing");
    expect(await report("main", "failure")).toBe("nothing");
    expect(await report(state().branch, "success")).toBe("a look");
  });

  test("a person who changes the pull request's base or draft state wakes it, and one who edits its text does not", async () => {
    const { maintainer, costOf } = await ready();
    maintainer.push("release/2", { "r.js": "r" });
    expect(await costOf(() => maintainer.editIssue(2, { title: "Better" }))).toBe("nothing");
    expect(await costOf(() => maintainer.markDraft(2))).toBe("a look");
    expect(await costOf(() => maintainer.markReady(2))).toBe("a look");
    expect(await costOf(() => maintainer.retarget(2, "release/2"))).toBe("a look");
  });

  test("a command on an earlier attempt's pull request does not steer the new one", async () => {
    const { github, repo, maintainer, state, say, costOf } = await ready();
    const { branch } = state();
    await costOf(() => maintainer.close(2));
    await say("/restart");
    expect(state().earlier).toMatchObject([{ branch, pull: 2 }]);
    const before = github.traffic.log.length;
    await costOf(() => maintainer.comment(2, "/status"));
    const looks = github.traffic.log.slice(before).filter(({ operation }) => operation === "Observe");
    expect(new Set(looks.map(({ body }) => body?.variables.number))).toEqual(new Set([2]));

    // Reopened, it is still ours, and so is never excused from the gate.
    maintainer.push(branch, { "late.js": "l" });
    await costOf(() => maintainer.reopen(2));
    expect(repo.checksAt(branch)).toEqual([]);
  });

  test.each(["deleted", "transferred"])("an issue that is %s wakes its pipeline", async (fate) => {
    const { github, maintainer, costOf } = await ready();
    const elsewhere = github.createRepo({ name: "gadgets", installed: false });
    const remove = (issue) =>
      fate === "deleted" ? maintainer.deleteIssue(issue) : maintainer.transferIssue(issue, elsewhere);
    expect(await costOf(() => remove(maintainer.openIssue({ title: "Unrelated" })))).toBe("nothing");
    expect(await costOf(() => remove(1))).toBe("a look");
  });
});
