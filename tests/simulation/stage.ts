import { brokenInvariants } from "./invariants.ts";
import { cooperate } from "./maintainer.ts";
import { openIssue, say } from "./people.ts";
import { MAINTAINER, type Pull, stageShown } from "./records.ts";
import { SECOND } from "./scheduler.ts";
import { setUp, untruths } from "./simulate.ts";
import { type Fault, type Options, type Repository, World } from "./world.ts";

export interface Staging extends Partial<Omit<Repository, "settings">> {
  autoMerge?: boolean;
  author?: string;
  options?: Options;
  /** What happens before the plan. A proposed split waits in its place. */
  first?: Fault[];
  approvals?: string[];
}

/** A pipeline whose plan waits for approval, where nothing happens unless it is staged. */
export async function atThePlan({
  autoMerge = false,
  author = MAINTAINER,
  options,
  first = [],
  approvals = ["plan"],
  ...repository
}: Staging = {}) {
  const staged = { when: /^$/ };
  /** Each strikes once, at its next chance. */
  const due = new Set(first);
  const world = new World(1, {
    ...options,
    trace(line) {
      if (staged.when.test(line)) due.add("control dies");
    },
  });
  const limits = { cost_usd: 50, daily_cost_usd: 100, pipelines: 5, reviewers: 1, iterations: 10 };
  const settings = { approvals, approvers: [MAINTAINER], auto_merge: autoMerge && "squash", limits };
  const plain = { isApp: true, ci: [], ciSkipsDrafts: false, mergeQueue: false, baseline: "passes", settings };
  Object.assign(world.repository, plain, repository);
  world.calmAfter = Infinity;
  world.tempts = (fault) => due.delete(fault);
  world.partSpent = () => 0.02;
  const { sweep } = setUp(world);
  const issue = openIssue(world, author);
  await world.runUntilIdle();

  async function sweepAfter(delay: number) {
    staged.when = /^$/;
    world.after(delay, sweep);
    await world.runUntilIdle();
  }
  return {
    world,
    issue,
    due,
    sweepAfter,
    pull: () => world.github.pullOf(issue.number) as Pull,
    say: (body: string, on = issue.number) => say(world, world.github.issue(on), MAINTAINER, body),
    /** Each is said once all has come to rest after the one before. */
    async converse(...replies: (string | [body: string, on: number])[]) {
      for (const reply of replies) {
        const [body, on = issue.number] = typeof reply === "string" ? [reply] : reply;
        world.now += 5 * SECOND;
        say(world, world.github.issue(on), MAINTAINER, body);
        await world.runUntilIdle();
      }
    },
    dieAfter(request: RegExp) {
      staged.when = request;
    },
    async approve() {
      cooperate(world, issue);
      await world.runUntilIdle();
    },
    /** One after another with no event, so that one turn finds them all. */
    async unheard(...acts: (() => unknown)[]) {
      const { event } = world.on;
      world.on.event = () => {};
      for (const act of acts) {
        world.now += 5 * SECOND;
        act();
      }
      world.on.event = event;
      event(issue.number);
      await world.runUntilIdle();
    },
    /** The stage, and then everything that is wrong. */
    shown: () => [stageShown(issue), ...world.violations, ...untruths(world), ...brokenInvariants(world)],
  };
}
