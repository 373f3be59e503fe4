import { checksOf, REPAIR_TASK } from "../../plan.ts";
import { compareTasks } from "../../revision.ts";
import { failedSetup } from "../evidence.ts";
import type { Agreed, State } from "../state.ts";
import { moveHead, noEvidence, requestCommit, type Turn, withdraw } from "../turn.ts";
import { hasCommitted, roundCount, runningJobs } from "../view.ts";
import { reopen } from "./route-faults.ts";
import { freshTask } from "./tasks.ts";

/** Makes an approved proposal what is being built. */
export function adopt(turn: Turn, { version, spec, plan, objections }: Agreed): void {
  const { state, config, facts } = turn;
  const before = state.agreed;
  const agreed = { version, spec, plan, objections };
  state.agreed = agreed;
  state.proposal = null;
  // The default branch may have moved while the plan waited.
  if (state.commits.length === 0 && state.batches.length === 0 && facts.base) state.base = facts.base;
  // A registry may have recovered meanwhile, and without set-up there is nothing to compare the change with.
  if (failedSetup(state.baseline?.commands ?? [])) state.baseline = null;
  if (before) carryOver(turn, before, agreed);
  else {
    state.tasks = plan.tasks.map(freshTask);
    state.checks = checksOf(plan, spec);
  }
  if (config.docs_folder) commitDocuments(turn, config.docs_folder, agreed);
}

function carryOver(turn: Turn, before: Agreed, after: Agreed): void {
  const { state } = turn;
  const { kept, removed } = compareTasks(before, after);
  const isKept = (id: string): boolean => kept.some((task) => task.id === id);
  const old = state.tasks;
  withdraw(turn, ({ work }) =>
    work.kind === "task" ? !isKept(work.task) : work.kind === "review" || work.kind === "verify",
  );
  for (const { chain } of runningJobs(state)) {
    const changed = chain?.findIndex((id) => !isKept(id)) ?? -1;
    if (changed >= 0) chain?.splice(changed);
  }
  state.tasks = after.plan.tasks.map((task) => {
    const earlier = old.find(({ id }) => id === task.id);
    const extraFiles = unclaimed(earlier?.extraFiles ?? [], after);
    return { ...(earlier && isKept(task.id) ? { ...earlier, ...task } : freshTask(task)), extraFiles };
  });
  for (const task of state.tasks.filter(({ id }) => !isKept(id) && hasCommitted(state, id))) {
    reopen(state, task).notes.push(
      "The plan was revised. The work on this task's earlier version is in your checkout: make it fit the new one.",
    );
  }
  // No plan has the repair task, but what it changed beyond the plan is still on the branch, and stays on the list.
  for (const task of old.filter(({ id, extraFiles }) => id === REPAIR_TASK && extraFiles.length > 0)) {
    const extraFiles = unclaimed(task.extraFiles, after);
    state.tasks.push({ ...task, files: [], extraFiles, done: true, repair: null, question: null });
  }
  undoDropped(
    state,
    removed.map(({ id }) => id),
    after,
  );
  // The tester's corrections stand for as long as the planned command does.
  state.checks = checksOf(after.plan, after.spec).map(
    (check) =>
      state.checks.find(({ criterion, planned }) => criterion === check.criterion && planned === check.command) ??
      check,
  );
  for (const request of state.requests) if (request.status === "routed") request.status = "new";
  state.evidence = noEvidence();
  state.returned = [];
  state.patienceFrom = roundCount(state);
  grantRound(turn);
}

function undoDropped(state: State, dropped: readonly string[], after: Agreed): void {
  const files = new Set(
    state.commits.flatMap(({ task, files }) => (task && dropped.includes(task) ? (files ?? []) : [])),
  );
  const orphans = unclaimed(
    [...files].map((path) => ({ path })),
    after,
  ).map(({ path }) => path);
  if (orphans.length === 0) return;
  reopen(state, undefined).notes.push(
    `The revised plan dropped ${dropped.join(", ")}. Undo what was done in: ${orphans.join(", ")}`,
  );
  for (const task of state.tasks) if (task.id === REPAIR_TASK) task.files = orphans;
}

function unclaimed<T extends { path: string }>(files: readonly T[], { plan }: Agreed): T[] {
  return files.filter(({ path }) => !plan.tasks.some((task) => task.files.includes(path)));
}

/** A person who asks for more work gets at least one round for it. The cost limit still holds. */
export function grantRound({ state, config }: Turn): void {
  const needed = roundCount(state) + 1;
  if ((state.raised.iterations ?? config.limits.iterations) < needed) state.raised.iterations = needed;
}

function commitDocuments(turn: Turn, docsFolder: string, { version }: Agreed): void {
  const folder = `${docsFolder.replace(/\/$/, "")}/${turn.state.branch.replace(/^sdlc\//, "")}`;
  const sha = requestCommit(turn, {
    key: `documents-${version}`,
    changes: [],
    documents: { folder, state: structuredClone(turn.state) },
    title: version > 1 ? `Record version ${version} of the spec and plan` : "Record the spec and plan",
    body: "",
  });
  moveHead(turn, { sha, task: null, files: [`${folder}/spec.md`, `${folder}/plan.md`] });
}
