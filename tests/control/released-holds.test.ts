import { expect, onTestFinished, test, vi } from "vitest";
import { systemClock } from "../../src/control/context.ts";
import { DAY_MS } from "../../src/core/roster.ts";
import { FIXTURES, type ReleasedSite, releasedSite, storedStates } from "../support/released-site.ts";

/** Every hold that the first release could store. This list is history: it never follows today's schema. */
const RELEASED_HOLDS = [
  ...["questions", "split", "spec", "plan", "iteration"].map((subject) => `waiting: ${subject}`),
  ...["baseline", "checks", "suspicions", "requests", "task_question"].map((subject) => `waiting: ${subject}`),
  ...["cost", "iterations", "stalled", "paused", "cancelled", "branch_deleted"].map((cause) => `stopped: ${cause}`),
  ...["implemented", "ci", "job", "refused", "merge"].map((cause) => `stopped: ${cause}`),
  ...["queued: place", "queued: tomorrow", "ready", "reviewed", "ended: merged", "ended: closed", "none"],
];

const BRANCH = "sdlc/1-add-a-and-b";

function holdOf({ hold }): string {
  if (hold?.kind === "queued") return `queued: ${hold.notBefore ? "tomorrow" : "place"}`;
  const detail = hold?.subject ?? hold?.stop?.cause ?? hold?.how;
  return detail ? `${hold.kind}: ${detail}` : (hold?.kind ?? "none");
}

const released = (name: string) => JSON.parse(storedStates(name).texts[0]);

/** A reply, or something else that happens. */
type Step = string | ((site: ReleasedSite) => unknown);

interface Way {
  from: string;
  steps: Step[];
  /** All that is done from then on, apart from verifying the change: a task by its id, other jobs by their kind. */
  work: string[];
  ends?: string;
  /** Sets up a fact that no snapshot holds, and returns what ends it. */
  obstacle?: (site: ReleasedSite) => () => void;
  also?: (site: ReleasedSite) => void;
}

const sweep: Step = (site) => site.sweep();
const jobsEnd: Step = (site) => site.endRunningJobs();
const midnight: Step = ({ github }) => github.advanceClock(DAY_MS);
const merge: Step = ({ maintainer }) => maintainer.merge(2);
const reopen: Step = ({ maintainer }) => maintainer.reopen(2);
const openPull: Step = ({ maintainer }) => maintainer.openPull({ head: BRANCH, title: "Add a and b" });
const pushFix: Step = ({ maintainer }) => maintainer.push(BRANCH, { "a.js": "// tidy\n" });
const mergeBase: Step = ({ maintainer }) => maintainer.updateBranch(BRANCH, { "a.js": "// both\n" });

function ruleset({ github }: ReleasedSite) {
  const movesBranch = ({ fields, body }) =>
    fields?.includes("updateRefs") && JSON.stringify(body).includes(`refs/heads/${BRANCH}`);
  return github.traffic.fail(movesBranch, { status: 403, message: "Repository rule violations found", times: 99 });
}

function startsCi({ repo }: ReleasedSite) {
  const skipsCi = repo.log(`main..${BRANCH}`).map(({ message }) => message.includes("skip-checks: true"));
  expect(skipsCi).toEqual([false, true]);
}

const BUILD = ["T1", "review"];

/** What each status asks for. Where it offers a choice, there is a row for each way. */
const WAYS: Way[] = [
  { from: "questions", steps: ["/answer The new one.", "/approve"], work: ["plan", ...BUILD] },
  { from: "split", steps: ["/approve", "/approve"], work: ["plan", ...BUILD] },
  { from: "spec", steps: ["/approve", "/approve"], work: ["plan", ...BUILD] },
  { from: "plan", steps: ["/approve"], work: BUILD },
  { from: "plan, unsigned", steps: ["/approve"], work: BUILD },
  { from: "iteration", steps: ["/approve"], work: BUILD },
  { from: "baseline", steps: ["/approve"], work: BUILD },
  { from: "checks", steps: ["/approve"], work: BUILD },
  { from: "suspicions", steps: ["/approve"], work: [] },
  { from: "requests", steps: ["/approve"], work: [] },
  { from: "task_question", steps: ["/answer The first."], work: BUILD },
  { from: "revision", steps: ["/approve"], work: ["T2", "review"] },
  { from: "revision", steps: ["/resume"], work: [] },

  { from: "cost", steps: ["/resume cost=1"], work: ["review"] },
  { from: "iterations", steps: ["/resume iterations=3"], work: BUILD },
  { from: "stalled", steps: ["/resume"], work: BUILD },
  { from: "paused", steps: ["/resume"], work: ["review"] },
  { from: "paused at the plan", steps: ["/resume", "/approve"], work: BUILD },
  { from: "cancelled", steps: ["/resume"], work: ["review"] },
  { from: "branch_deleted", steps: ["/resume", openPull, sweep], work: [] },
  { from: "implemented", steps: ["/revise b is missing.", "/approve"], work: ["plan", ...BUILD] },
  { from: "ci", steps: ["/resume"], work: [] },
  { from: "ci", steps: [pushFix], work: ["review"] },
  { from: "job", steps: ["/resume"], work: BUILD },
  { from: "missing reviewer", steps: ["/resume"], work: ["review"] },
  { from: "refused", obstacle: ruleset, steps: ["/resume"], work: ["review"] },
  { from: "merge", steps: [mergeBase], work: ["baseline", "review"] },

  { from: "place", steps: [jobsEnd, sweep, "/approve"], work: ["baseline", "plan", ...BUILD] },
  { from: "tomorrow", steps: [midnight, sweep], work: ["review"] },
  { from: "ready", steps: [merge], work: [], ends: "ended: merged" },
  { from: "ready, unsigned", steps: [merge, sweep], work: [], ends: "ended: merged" },
  { from: "ready with CI held", steps: ["/approve"], work: [], also: startsCi },
  { from: "reviewed", steps: ["/review"], work: ["review"], ends: "reviewed" },
  { from: "merged", steps: ["/resume"], work: [], ends: "ended: merged" },
  { from: "closed", steps: [reopen, "/resume"], work: [] },
  { from: "running", steps: [jobsEnd, sweep], work: ["review"] },
];

/** What people can see, apart from the wording of what the bot keeps up to date. */
function visible({ github, repo }: ReleasedSite) {
  return {
    comments: repo.issues.map(({ comments }) => comments.map(({ id }) => id)),
    pulls: repo.pulls.map(({ state, pull }) => ({ state, draft: pull.draft })),
    checks: repo.checkRuns.map(({ name, conclusion }) => `${name}: ${conclusion}`),
    branches: repo.branches().map((branch) => [branch, repo.git.commitOf(branch)]),
    dispatches: github.traffic.log.filter(({ operation }) => operation === "actions/create-workflow-dispatch").length,
  };
}

function workDone({ orders }: ReleasedSite): string[] {
  const names = orders.flatMap((order) => {
    if (order.kind === "verify") return order.phase === "baseline" ? "baseline" : [];
    return order.kind === "task" ? order.task.id : order.kind;
  });
  return names.sort();
}

async function take(site: ReleasedSite, steps: Step[]) {
  for (const step of steps) {
    await (typeof step === "string" ? site.maintainer.comment(site.id, step) : step(site));
    await site.settle();
  }
}

test("the fixtures have every hold of the first release, and each fixture is resumed", () => {
  expect(new Set(FIXTURES.map((name) => holdOf(released(name))))).toEqual(new Set(RELEASED_HOLDS));
  expect(new Set([...WAYS.map(({ from }) => from), "merging"])).toEqual(new Set(FIXTURES));
  expect(new Set(FIXTURES.map((name) => "signature" in released(name)))).toEqual(new Set([true, false]));
});

test.for(FIXTURES)("every revision of %s opens whole", (name) => {
  const { texts, decode } = storedStates(name);
  expect(texts.length).toBeGreaterThan(1);
  for (const text of texts) {
    const { signature: _, ...state } = JSON.parse(text);
    // The release kept a failed merge in its hold alone. It is now a setback, after those that were stored.
    const added = state.hold?.stop?.cause === "merge" ? [{ work: "merge", message: state.hold.stop.message }] : [];
    expect(decode(text)).toMatchObject({ ...state, setbacks: [...state.setbacks, ...added] });
  }
});

const titled = WAYS.map((way) => [way.from, way.steps.map((step) => step.name ?? step).join(", "), way] as const);

test.for(titled)("%s rests until: %s", async ([, , { from, steps, work, ends = "ready", obstacle, also }]) => {
  const site = await releasedSite(from);
  const { github, repo } = site;
  const lift = obstacle?.(site);
  const before = visible(site);
  const { commits, ledger } = released(from);

  await take(site, [site.wake]);
  const requests = JSON.stringify(github.traffic.log).replaceAll("%2F", "/");
  expect(requests.includes(`sdlc/${site.id}"`), "the wake reads the state").toBe(true);
  await take(site, [sweep]);
  expect(visible(site)).toEqual(before);
  expect(holdOf(site.state())).toBe(holdOf(released(from)));
  expect(site.state().ledger).toMatchObject(ledger);

  lift?.();
  await take(site, steps);
  expect(holdOf(site.state())).toBe(ends);
  expect(workDone(site)).toEqual(work.toSorted());
  expect(repo.pulls).toMatchObject([{ pull: { draft: false, merged: ends === "ended: merged" } }]);
  const { headSha } = repo.pulls[0].pull;
  expect(repo.log(headSha).map(({ sha }) => sha)).toEqual(expect.arrayContaining(commits.map(({ sha }) => sha)));
  expect(repo.checksAt(headSha).findLast(({ name }) => name === "sdlc / gate")?.conclusion).toBe("success");
  also?.(site);
});

test("a merge that was left in the outbox is made, and nothing before it is done twice", async () => {
  expect(released("merging").outbox.map(({ effect }) => effect.kind)).toContain("merge");
  const site = await releasedSite("merging");
  const sleep = vi.spyOn(systemClock, "sleep").mockImplementation(async (ms) => site.github.advanceClock(ms));
  onTestFinished(() => sleep.mockRestore());
  const { comments, checks } = visible(site);
  // A merge that old is decided afresh, after the grace time.
  await take(site, [sweep]);
  expect(holdOf(site.state())).toBe("ended: merged");
  expect(site.repo.pulls).toMatchObject([{ pull: { merged: true } }]);
  expect(site.repo.log("main")).toHaveLength(2);
  expect(visible(site)).toMatchObject({ comments, checks, dispatches: 0 });
});
