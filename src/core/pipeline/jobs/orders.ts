import { browserFor } from "../../config/browser.ts";
import { serversInUse } from "../../config/mcp.ts";
import { agentSettings } from "../../config/models.ts";
import type { Config } from "../../config/schema.ts";
import { judgeCriteria } from "../../criteria.ts";
import {
  type Order,
  type OrderBase,
  type OrderBook,
  type Particulars,
  type PlanOrder,
  PROTOCOL,
  type ReviewOrder,
  type TaskOrder,
  type VerifyOrder,
} from "../../jobs/order.ts";
import { lessonsRef } from "../../lessons.ts";
import { openCommands } from "../../proposed-commands.ts";
import { type Reading, wholeIssue } from "../../reading.ts";
import { specSchema } from "../../spec.ts";
import { hasTrustedBase } from "../base.ts";
import { approvedCommands, basisOf } from "../basis.ts";
import { oldFailures, openMisfits, testersFiles, trialsOf, undecidedSuspicions } from "../evidence.ts";
import { deferredRegressions, untriedRegressions } from "../regressions.ts";
import type { Agreed, Batch, Job, Regression, State, TaskState } from "../state.ts";
import { survivorsOf } from "../survivors.ts";
import { currentCommit, hasCommitted, isComparing, scopeOf, setbacksOf, workName } from "../view.ts";
import { vouchedFor } from "../vouched.ts";
import { repairOrder } from "./repair-order.ts";
import { lensesOf, panelOf, seatsOf } from "./reviewers.ts";
import { hasFailedTwice } from "./setbacks.ts";

/** Everything that the wanted jobs need to know, so that a worker never reads the state itself. */
export function orderBook(state: State, config: Config): OrderBook {
  const jobs: OrderBook["jobs"] = {};
  for (const { run, jobs: batch } of state.batches) {
    for (const job of batch.filter(({ wanted }) => wanted)) {
      jobs[job.id] = { run: run && { id: run.id, attempt: run.attempt }, order: orderFor(job, state, config) };
    }
  }
  const [next] = state.batches.flatMap((batch) => (batch.next ? { ...expectedIn(batch), settings: config } : []));
  return { protocol: PROTOCOL, lessonsRef: lessonsRef(config.ref_prefix), jobs, ...(next && { next }) };
}

function expectedIn({ run, jobs, next = [] }: Batch): Omit<NonNullable<OrderBook["next"]>, "settings"> {
  const before = ({ work }: Job): Job[] => [
    ...jobs,
    ...next.slice(
      0,
      next.findIndex((job) => job.work.kind === work.kind),
    ),
  ];
  return {
    run: run && { id: run.id, attempt: run.attempt },
    jobs: next.map((job) => ({ id: job.id, after: before(job).map(({ id }) => id) })),
  };
}

export function orderFor(job: Job, state: State, config: Config): Order {
  const { work } = job;
  const { steps, job_minutes, command_minutes } = config.limits;
  const common: OrderBase = {
    job: job.id,
    commit: job.commit,
    base: workName(work) === "baseline" ? job.commit : state.base.commit,
    budget: job.share,
    directions: state.directions,
    ...(job.basis ?? basisOf(state, config)),
    ...(config.browser.mode !== "code" && state.mode !== "audit" && { browserLater: true }),
    ...(state.agreed?.plan.skills && { follows: state.agreed.plan.skills }),
    // An audit reads anyone's issues, which no label has vouched for.
    ...(config.mcp_servers && state.mode !== "audit" && { mcpServers: serversInUse(config.mcp_servers) }),
    ...(state.base.branch.startsWith("sdlc/") && { onAgentsWork: true }),
    sandbox: config.sandbox,
    ...vouchedFor(state, config, work),
    limits: { steps, jobMinutes: job_minutes, commandMinutes: command_minutes },
  };
  switch (work.kind) {
    case "plan":
      return { ...common, ...planOrder(state, config) };
    case "task":
      return {
        ...common,
        ...taskOrder(state, config, work.task),
        ...(job.chain && { chain: job.chain.map((id) => taskOrder(state, config, id)) }),
      };
    case "merge": {
      const { spec } = agreedOf(state);
      return {
        ...common,
        ...work,
        agent: agentSettings(config, "developer"),
        spec,
        protectedPaths: config.protected_paths,
      };
    }
    case "review":
      return { ...common, ...reviewOrder(state, config, work.seat) };
    case "audit": {
      const backlog = state.audit?.backlog?.ref ?? "";
      return { ...common, kind: "audit", agent: agentSettings(config, "analyst"), backlog, issues: work.issues };
    }
    case "verify":
      return {
        ...common,
        ...verifyOrder(state, config, work.phase),
        ...(work.phase === "head" && job.key !== undefined && { withRed: true }),
      };
  }
}

function planOrder(state: State, config: Config): Particulars<PlanOrder> {
  const { spec = null, revises = null, answered } = state.proposal ?? {};
  const built = state.tasks.filter(({ id }) => hasCommitted(state, id)).map(({ id }) => id);
  const reading = withBackground(state);
  return {
    kind: "plan",
    issue: wholeIssue(state.issue, reading),
    ...(reading && { reading: { ...reading, description: state.issue.body } }),
    ...(state.proposal?.mustSplit && { mustSplit: true }),
    analyst: agentSettings(config, "analyst"),
    planner: !spec && config.approvals.includes("spec") ? null : agentSettings(config, "planner"),
    critic: agentSettings(config, "critic"),
    ...(!config.roles.critic && { criticIsOptional: true }),
    spec,
    ...(answered && { answered }),
    revises: revises && { ...revises, built, findings: state.findings },
    protectedPaths: config.protected_paths,
    maxDevelopers: config.limits.developers,
    ...(state.baseline && { brokenBefore: oldFailures(state) }),
    mayPropose: openCommands(config.commands),
    severalChecks: true,
  };
}

function withBackground({ reading, phase, issue }: State): Reading | undefined {
  if (!phase) return reading;
  const own = reading ?? { title: issue.title, parts: [], images: null, leftOut: [] };
  return { ...own, parts: [...own.parts, ...phase.background] };
}

/** So that a variant differs from those before it, and the one that is picked can borrow from the others. */
function aboutVariants(state: State, { role }: TaskState): Pick<TaskOrder, "earlierVariants" | "otherVariants"> {
  const { built = [], leftovers = [] } = (role === "developer" && state.variants) || {};
  const summaries = (tasks: TaskState[]): string =>
    tasks.flatMap((task) => (task.role === "developer" && task.summary) || []).join(" ");
  return {
    ...(isComparing(state) && built.length > 0 && { earlierVariants: built.map(({ line }) => summaries(line.tasks)) }),
    ...(leftovers.length > 0 && { otherVariants: leftovers.map(({ number, commit }) => ({ number, commit })) }),
  };
}

function taskOrder(state: State, config: Config, id: string): Particulars<TaskOrder> {
  const task = state.tasks.find((candidate) => candidate.id === id);
  if (!task) throw new Error(`A job was started for ${id}, which the plan does not have.`);
  const { spec, plan } = agreedOf(state);
  const { title, role, instructions, files, needs, criteria, repair } = task;
  return {
    kind: "task",
    agent: agentSettings(config, role, { escalated: hasFailedTwice(state, task) }),
    spec,
    approach: plan.root_cause ? `Root cause: ${plan.root_cause}\n\n${plan.approach}` : plan.approach,
    contracts: plan.contracts,
    checks: state.checks,
    brokenBefore: oldFailures(state),
    task: { id, title, role, instructions, files, needs, criteria },
    places: plan.tasks.find((planned) => planned.id === id)?.places,
    scope: scopeOf(state, task, config),
    finished: state.tasks
      .filter((other) => other.summary !== null && (needs.includes(other.id) || other.role === "tester" || repair))
      .map((other) => ({ id: other.id, title: other.title, summary: other.summary ?? "" })),
    repair: repairOrder(state, task),
    lastAttempt: setbacksOf(state, { kind: "task", task: id }).at(-1)?.message ?? null,
    mustChange: !repair && !hasCommitted(state, id),
    ...aboutVariants(state, task),
  };
}

function verifyOrder(state: State, config: Config, phase: VerifyOrder["phase"]): Particulars<VerifyOrder> {
  const unfixed = deferredRegressions(state).at(-1)?.unfixed;
  return {
    kind: "verify",
    phase,
    checks: state.checks,
    testFiles: testersFiles(state),
    plannedFiles: state.tasks.flatMap(({ files }) => files),
    ...(phase === "red" && untriedRegressions(state).length > 0 && { regression: true }),
    ...(phase === "head" && unfixed && { unfixed }),
    ...(phase === "head" && state.mode === "review" && { prove: { check: state.proving.check } }),
    ...(phase === "head" && { before: state.red?.checks ?? [], mutantSeconds: config.limits.mutant_seconds }),
    ...(phase !== "baseline" && { baseline: oldFailures(state) }),
    ...(phase === "baseline" && mayShare(state, config) && { shares: true }),
  };
}

/** Anyone's branch may be the base of a pull request, and nothing that an agent wrote may reach other jobs' trees. */
function mayShare(state: State, config: Config): boolean {
  return hasTrustedBase(state, config) && approvedCommands(state).length === 0;
}

const REGRESSION_OUTCOMES: Record<Regression["outcome"], string> = {
  declined: "no test was added",
  red: "its test failed before the fix",
  green: "its test passed before the fix too",
  written: "a test was added",
  unknown: "a test was added",
};

function reviewOrder(state: State, config: Config, seat: number): Particulars<ReviewOrder> {
  const { title, body } = state.issue;
  const spec =
    state.agreed?.spec ??
    specSchema.parse({ kind: "feature", summary: `${title}\n\n${body}`.slice(0, 4000), criteria: [] });
  const panel = panelOf(state, config);
  const seats = seatsOf(seat, panel);
  const said = (tasks: TaskState[]): string[] =>
    tasks.map(({ id, role, summary }) => `The ${role} of ${id}: ${summary}`);
  const lastReview = state.rounds.findLast(({ score, commit }) => score && commit !== currentCommit(state));
  const verdicts = judgeCriteria(spec.criteria, {
    trials: trialsOf(state),
    reviews: [],
    reviewers: panel.seats.length,
  });
  return {
    kind: "review",
    agent: agentSettings(config, "qa"),
    lenses: lensesOf(seats, panel.size),
    browser: browserFor(config.browser, seats[0] ?? seat),
    customLenses: config.lenses.filter((_, index) => seats.includes(index % panel.size)),
    spec,
    approach: state.agreed?.plan.approach ?? "",
    places: state.agreed?.plan.tasks.flatMap(({ places = [] }) => places),
    verified: state.evidence.verified?.commands ?? [],
    brokenBefore: oldFailures(state),
    proof: verdicts.filter(({ command }) => command !== null),
    suspicions: undecidedSuspicions(state),
    misfits: openMisfits(state),
    survivors: survivorsOf(state),
    concerns: said(state.tasks.filter((task) => task.hasConcerns)),
    earlier: lastReview
      ? {
          commit: lastReview.commit,
          findings: state.findings,
          replies: [
            ...state.tasks
              .flatMap(({ replies = [] }) => replies)
              .filter(({ id }) => state.findings.some((open) => open.id === id))
              .map(({ id, reply }) => `The developer, on ${id}: ${reply}`),
            ...said(state.tasks.filter((task) => task.sentBack > 0 && !task.hasConcerns)),
            ...state.regressions
              .filter(({ id }) => state.findings.some((open) => open.id === id))
              .map(
                ({ id, outcome, reply }) =>
                  `The tester, before the fix, on ${id} (${REGRESSION_OUTCOMES[outcome]}): ${reply}`,
              ),
          ],
        }
      : null,
  };
}

function agreedOf({ agreed }: State): Agreed {
  if (!agreed) throw new Error("A job that needs the plan was started before one was approved.");
  return agreed;
}
