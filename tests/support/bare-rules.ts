import { createHash } from "node:crypto";
import { parseCommand } from "../../src/core/commands.ts";
import { configSchema } from "../../src/core/config/schema.ts";
import { resultSchema } from "../../src/core/jobs/result.ts";
import { decide } from "../../src/core/pipeline/decide.ts";
import { settle } from "../../src/core/pipeline/effect-outcomes.ts";
import type { Effect, Outcome } from "../../src/core/pipeline/effects.ts";
import type { Facts } from "../../src/core/pipeline/facts.ts";
import { orderBook } from "../../src/core/pipeline/jobs/orders.ts";
import { startPipeline } from "../../src/core/pipeline/new-pipeline.ts";
import { type State, stateSchema } from "../../src/core/pipeline/state.ts";
import { holdName } from "../../src/core/pipeline/table.ts";
import { renderMessage } from "../../src/render/messages.ts";
import { statusComment } from "../../src/render/status.ts";
import { byJob, planned, resultOf, task } from "./scripted-worker.ts";

export const sha = (name: string) => createHash("sha1").update(name).digest("hex");

/** The pure rules with no host: a test sets `facts`, and each effect simply succeeds. */
export function bareRules(
  jobs: Parameters<typeof byJob>[0] = {},
  { limits, ...settings }: Record<string, object> = {},
  id = "1",
) {
  const script = byJob({ plan: () => planned([task("T1", ["a.js"])]), ...jobs });
  const facts: Facts = {
    issue: { title: "Add a", body: "Please.", author: "maintainer", state: "open" },
    subject: null,
    defaultBranch: "main",
    labelling: { id: "first", by: "maintainer", editorsSince: [], at: 0 },
    comments: [],
    base: { branch: "main", commit: sha("main") },
    head: null,
    inTheWay: null,
    pull: null,
    reviews: [],
    conflicts: false,
    readAt: 0,
    writers: ["maintainer"],
    commands: [],
    ended: new Map(),
    pushedFiles: null,
    changedFiles: null,
    mergeBase: null,
    ci: null,
    mergeability: null,
    startsCi: true,
    roster: null,
    commits: new Map(),
    branchRefusal: null,
  };
  const comment = (author: string | null, body: string) => {
    const written = { id: facts.comments.length + 1, thread: "1", author, body, edited: false, at: -1 };
    facts.comments.push(written);
    return written;
  };

  function outcomeOf(effect: Effect): Outcome {
    if (effect.kind === "dispatch") return { kind: "dispatched", run: { id: effect.batch, attempt: 1, url: null } };
    if (effect.kind === "comment") {
      const bodies = renderMessage(effect.message, rules.state, rules.config);
      rules.said.push(...bodies);
      return { kind: "posted", comments: bodies.map((body) => comment(null, body).id) };
    }
    if (effect.kind === "open_phase") return { kind: "opened", issue: String(effect.phase + 2), nodeId: "" };
    if (effect.kind !== "pull") return { kind: "done" };
    const pull = { number: 2, nodeId: "PR_2", url: "", draft: rules.hold() !== "ready" };
    facts.pull = { state: "open", ...facts.pull, ...pull };
    return { kind: "pull", pull };
  }

  const rules = {
    facts,
    config: configSchema.parse({ limits: { reviewers: 1, ...limits }, ...settings }),
    now: 1_000_000,
    /** Where the bot has put each branch, and any other that a test wants to exist. */
    branches: new Map<string, string>(),
    state: null as unknown as State,
    /** The last turn's effects and comments. */
    effects: [] as Effect[],
    said: [] as string[],
    hold: () => holdName(rules.state),
    status: () => statusComment(rules.state, rules.config),
    wanted: () => rules.state.batches.flatMap(({ jobs }) => jobs.flatMap(({ id, wanted }) => (wanted ? id : []))),

    /** One turn. */
    wake() {
      [rules.effects, rules.said, facts.readAt] = [[], [], rules.now];
      rules.state ??= startPipeline(id, facts, rules.config, rules.now) as State;
      let decision = decide(rules.state, facts, rules.config, rules.now);
      for (
        ;
        "request" in decision || "branch" in decision;
        decision = decide(rules.state, facts, rules.config, rules.now)
      ) {
        if (decision.kind === "commit") facts.commits.set(decision.request.key, sha(decision.request.key));
        else facts.tips = new Map(facts.tips).set(decision.branch, rules.branches.get(decision.branch) ?? null);
      }
      Object.assign(facts, { commands: [], ended: new Map(), branchRefusal: null, tips: undefined });
      if (decision.kind !== "change") return rules;
      if (decision.state.branch !== rules.state.branch) Object.assign(facts, { head: null, pull: null });
      for (const { branch, to } of decision.moves) rules.branches.set(branch, to);
      if (decision.moves.length > 0 || decision.state.variants)
        facts.head = rules.branches.get(decision.state.branch) ?? null;
      rules.state = stateSchema.parse({ ...decision.state, updatedAt: rules.now });
      for (let pending = rules.state.outbox[0]; pending; pending = rules.state.outbox[0]) {
        rules.effects.push(pending.effect);
        rules.state = settle(rules.state, pending, outcomeOf(pending.effect), rules.config).state;
      }
      return rules;
    },

    /** Several comments are all read in one turn. */
    write(...bodies: string[]) {
      for (const body of bodies) {
        facts.commands.push({ by: "maintainer", comment: comment("maintainer", body), command: parseCommand(body) });
      }
      return rules;
    },
    say: (...bodies: string[]) => rules.write(...bodies).wake(),

    /** Ends the running jobs, without a turn. */
    endJobs() {
      const orders = orderBook(rules.state, rules.config).jobs;
      for (const { id } of rules.state.batches.flatMap(({ jobs }) => jobs)) {
        const order = orders[id]?.order;
        const lost = { kind: "lost", mayHaveSpent: false, message: "" } as const;
        facts.ended.set(id, order ? { kind: "result", result: resultSchema.parse(resultOf(order, script)) } : lost);
      }
      return rules;
    },

    /** Until no job runs, or one whose id starts with `until` does. */
    work(until?: string) {
      for (rules.wake(); rules.state.batches.length > 0; rules.endJobs().wake()) {
        if (until && rules.wanted().some((id) => id.startsWith(until))) break;
      }
      return rules;
    },
    build: (until?: string) => rules.work().say("/approve").work(until),

    /** Changes the facts. */
    given(changes: Partial<Facts>) {
      Object.assign(facts, changes);
      return rules;
    },
    ci: (failing: string[] = [], more = {}) =>
      rules.given({
        ci: {
          commit: facts.head,
          pending: false,
          partial: false,
          failures: failing.map((name) => ({ name, log: "" })),
          ...more,
        },
      }),
  };
  return rules;
}

export type BareRules = ReturnType<typeof bareRules>;
