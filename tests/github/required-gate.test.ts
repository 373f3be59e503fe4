import { describe, expect, test } from "vitest";
import { onGitHub } from "../support/on-github.ts";
import { HOSTS } from "./support.ts";

const GATE = "sdlc / gate";

async function guarded(host: "app" | "actions", { variable = "true" } = {}) {
  const site = await onGitHub({ host, requiredChecks: [GATE], mergeQueue: true });
  site.github.actions.setVariables(site.repo, { SDLC_REQUIRED_GATE: variable });
  const gatesAt = (revision = "") =>
    site.repo.checksAt(revision).flatMap(({ name, conclusion }) => (name === GATE ? [conclusion] : []));
  async function openPull(head = "topic") {
    site.maintainer.push(head, { [`${head}.js`]: head });
    const pull = site.maintainer.openPull({ head, title: "Mine" });
    await site.settle();
    return pull;
  }
  return { ...site, gatesAt, openPull };
}

describe.each(HOSTS)("on %s", (host) => {
  test("a person's pull request and ours both get through the merge queue", async () => {
    const site = await guarded(host);
    await site.build();
    const theirs = await site.openPull();
    for (const pull of [2, theirs]) site.maintainer.enqueue(pull);
    const groups = site.repo.queue.map(({ group }) => group?.sha);
    await site.settle();
    expect(groups.map(site.gatesAt)).toEqual([["success"], ["neutral"]]);
    expect(site.repo.pulls.map(({ pull }) => pull.merged)).toEqual([true, true]);
  });

  test("ours does not pass in the queue with a head that the gate has not passed, nor under the one behind it", async () => {
    const site = await guarded(host);
    await site.build();
    const theirs = await site.openPull();
    site.github.actions.hold(({ key }) => key === "verify");
    const head = site.maintainer.push(site.state().branch, { "unverified.js": "u" });
    await site.settle();
    // Another App's check of that name is enough for GitHub.
    site.repo.thirdPartyCheck(head, { name: GATE, conclusion: "success" });
    site.maintainer.markReady(2);
    for (const pull of [2, theirs]) site.maintainer.enqueue(pull);
    const [ours] = site.repo.queue.map(({ group }) => group?.sha);
    await site.settle();
    expect(site.gatesAt(ours)).toEqual(["failure"]);
    expect([site.repo.file("unverified.js"), site.repo.file("topic.js")]).toEqual([undefined, "topic"]);
    const passed = site.repo.checkRuns.filter(({ conclusion }) => conclusion === "neutral");
    expect(passed.filter(({ headSha }) => site.repo.file("unverified.js", headSha))).toEqual([]);
  });

  test("a sweep reports the gate where an event was missed, once, forks and merge groups included", async () => {
    const site = await guarded(host);
    site.github.webhooks.intercept(() => {});
    site.github.actions.intercept(({ run }) =>
      run.trigger.event === "schedule" ? undefined : { script: async () => undefined },
    );
    const pull = await site.openPull();
    const fork = site.repo.as("stranger").openForkPull({ title: "Theirs", head: "patch", files: { "f.js": "f" } });
    await site.settle();
    expect(site.repo.checkRuns).toEqual([]);
    for (const _ of [1, 2]) await site.sweep();
    expect([pull, fork].map(({ pull }) => site.gatesAt(pull.headSha))).toEqual([["neutral"], ["neutral"]]);

    site.maintainer.enqueue(pull);
    await site.settle();
    expect(pull.pull.merged).toBe(false);
    await site.sweep();
    expect(pull.pull.merged).toBe(true);
  });

  test("someone's copy of our branch does not cover up the verdict", async () => {
    const site = await guarded(host);
    await site.build();
    const head = site.repo.git.commitOf(site.state().branch);
    site.repo.git.setRef("refs/heads/copy", head);
    site.maintainer.openPull({ head: "copy", title: "Copy" });
    await site.settle();
    await site.sweep();
    expect(site.gatesAt(head)).toEqual(["success"]);
  });
});

test("without an App or the variable, people's pull requests are left alone", async () => {
  const site = await guarded("actions", { variable: "" });
  await site.openPull();
  await site.sweep();
  expect(site.repo.checkRuns).toEqual([]);
});
