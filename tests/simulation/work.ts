import type {
  AuditOrder,
  MergeOrder,
  PlanOrder,
  ReviewOrder,
  TaskOrder,
  VerifyOrder,
} from "../../src/core/jobs/order.ts";
import { PROPOSALS } from "../../src/core/proposed-workflows.ts";
import {
  audited,
  changed,
  checkRuns,
  planned,
  reviewed,
  SPEC,
  task,
  verified,
  type Work,
} from "../support/scripted-worker.ts";
import type { Tree } from "./git.ts";
import type { Job, Records } from "./records.ts";
import type { World } from "./world.ts";

// What agents and verify jobs come back with.

const CHEAPEST_JOB_USD = 0.1;
const TEST_FILE = "a.test.js";
/** A task for this file finds, every time, that it is as it should be. */
const FINE_FILE = "fine.js";
export const WORKFLOW = `${PROPOSALS}ci.yml`;
export const SKILL = "house-style";

export const isInvalid = (workflow = ""): boolean => workflow.endsWith("invalid");

type Started = NonNullable<Job["work"]>;

/** With what the jobs before it in its run wrote. */
export function filesSeenBy(github: Records, { parent, claimed }: Started): Tree {
  const files = { ...github.files(parent) };
  for (const { path, content } of claimed?.foreseen ?? [])
    files[path] = Buffer.from(content ?? "", "base64").toString();
  return files;
}

/** Whatever a job writes carries the job's name, so that it can be followed through GitHub's records. */
export const signature = (job: string): string => `Made by ${job} here`;

export function scriptedWork(world: World, started: Started): Work {
  const { order } = started;
  if (world.strikes("job fails")) return { failure: { kind: world.pick(["model", "setup"]), message: "It broke." } };
  if (order.kind === "verify") return verify(world, order, started);
  const starved = order.budget.usd < CHEAPEST_JOB_USD;
  if (starved || world.strikes("job hits a limit")) {
    const failure = { kind: starved ? "cost" : world.pick(["cost", "steps"] as const), message: "Out of room." };
    return { ...(order.kind === "task" && changed(filesOf(order), null)), failure };
  }
  if (order.kind === "audit") return audit(world, order);
  if (order.kind === "plan") return plan(world, order);
  if (order.kind === "task") return buildChain(world, order);
  return order.kind === "merge" ? merge(world, order) : review(world, order);
}

function plan(world: World, order: PlanOrder): Work {
  const signed = signature(order.job);
  // A task that is left as it was is not built again, so with nothing built a revision must change one.
  const tasks = [task("T1", ["a.js"], order.revises && order.commit === order.base ? { instructions: signed } : {})];
  if (world.strikes("plan has two developers"))
    tasks.push(task("T2", ["b.js"], { instructions: signed, needs: world.pick([[], [], ["T1"]]) }));
  else if (world.strikes("plan has a needless task")) tasks.push(task("T2", [FINE_FILE]));
  if (world.strikes("plan proposes a workflow")) tasks.push(task("T3", [WORKFLOW], { instructions: signed }));
  const tested = world.strikes("plan has a tester");
  if (tested) tasks.unshift(task("T0", [TEST_FILE], { role: "tester" }));
  const checks = tested ? [{ criterion: "AC1", command: `node --test ${TEST_FILE}` }] : [];
  const skilled = world.strikes("plan names a skill") && { approach: `${signed} with ${SKILL}`, skills: [SKILL] };
  return planned(
    tasks,
    { approach: signed, checks, ...skilled },
    order.spec ?? { ...SPEC, ...openMatter(world, order) },
  );
}

function openMatter(world: World, { job, mustSplit }: PlanOrder): object {
  if (mustSplit || world.strikes("analyst would split")) return { split: phases(world, job) };
  if (world.strikes("analyst asks")) return { questions: [{ text: "Which?", recommendation: "This." }] };
  return world.strikes("analyst finds it implemented") ? { already_implemented: [{ path: "a.js", line: 1 }] } : {};
}

/** Each with those that it comes after. */
function phases(world: World, job: string): object[] {
  const order = world.strikes("phases run side by side") ? [[], []] : [[], [1]];
  if (world.strikes("epic has a third phase")) order.push([1, 2]);
  return order.map((after, at) => ({ title: `Part ${at + 1} of ${job}`, summary: "A part.", after }));
}

/** It may stop before the last issue. */
function audit(world: World, { job, issues }: AuditOrder): Work {
  const judged = world.strikes("auditor stops early") ? issues.slice(0, world.between(0, issues.length - 1)) : issues;
  return audited(judged, (issue) => ({
    status: world.pick(["done", "partly_done", "open"]),
    reason: `${signature(job)}, as #${issue} asks.`,
    duplicateOf: world.chance(0.1) ? world.pick(issues) : null,
  }));
}

function filesOf({ task, job, commit }: TaskOrder): Record<string, string> {
  const [file = "a.js"] = task.files;
  // The base may hold the work of another issue's job of the same name.
  return file === FINE_FILE ? {} : { [file]: `${signature(job)}, on ${commit}` };
}

/** What a job signs the work on a task of its chain with. */
export const linkName = (job: string, task: string): string => `${job}+${task}`;

function buildChain(world: World, order: TaskOrder): Work {
  const { output } = build(world, order);
  const chain = [];
  let failure = null;
  for (const next of order.chain ?? []) {
    const { report, changes } = chain.at(-1) ?? output;
    if (report?.status !== "done" || changes.length === 0 || !world.strikes("job goes on to the next task")) break;
    const link = { ...order, ...next, job: linkName(order.job, next.task.id) };
    if (world.strikes("job hits a limit")) failure = { kind: "steps", message: "Out of room." };
    chain.push({ ...(failure ? changed(filesOf(link), null) : build(world, link)).output, task: next.task.id });
  }
  return { output: { ...output, chain }, failure } as Work;
}

function build(world: World, order: TaskOrder): Work {
  if (order.task.files.includes(FINE_FILE)) {
    world.note("task has nothing to change");
    return changed({}, { status: order.mustChange ? "blocked" : "done", summary: "It is right as it is." });
  }
  if (order.task.role === "developer") {
    if (order.checks.length > 0 && world.strikes("developer disputes a test"))
      return changed({}, { status: "blocked", disputed_test: { path: TEST_FILE, reason: "It is wrong." } });
    if (world.strikes("developer asks")) return changed({}, { status: "needs_context", summary: "Which way?" });
  } else if (order.repair?.survivors && world.strikes("tester calls it harmless")) {
    return changed(
      {},
      { responses: order.repair.survivors.map(({ id }) => ({ id, changed: false, reply: "No matter." })) },
    );
  } else world.note("tester writes tests");
  if (order.repair && world.strikes("fix changes nothing")) {
    const responses = order.repair.findings.map(({ id }) => ({ id, changed: false, reply: "It is right as it is." }));
    return changed({}, { responses });
  }
  const files = filesOf(order);
  if (files[WORKFLOW] && world.strikes("workflow is invalid")) files[WORKFLOW] += ", invalid";
  const work = changed(files, { summary: signature(order.job) });
  const sawRed = order.task.role === "tester" && world.strikes("tester sees red");
  return { output: { ...work.output, sawRed } } as Work;
}

function merge(world: World, { job, onto, commit }: MergeOrder): Work {
  if (world.strikes("merge is beyond the agent")) return changed({}, { status: "blocked", summary: "Both are right." });
  world.note("agent merges the base");
  return changed(world.github.ownFiles(onto, commit), { summary: signature(job) });
}

function verify(world: World, order: VerifyOrder, started: Started): Work {
  const { baseline } = world.repository;
  const run = (failures: string[], more = {}): Work => {
    const all = [...(baseline === "passes" ? [] : ["old"]), ...failures];
    const tests = { passed: 10 - all.length, skipped: 0, failed: all.length, failures: all };
    return verified(Number(all.length > 0), baseline === "fails" ? {} : { tests }, more);
  };
  if (order.phase === "baseline") {
    world.note(`baseline ${baseline}`);
    return run([]);
  }
  const red = () => checkRuns({ ...order, phase: "red" }, world.strikes("check proves nothing") ? { exitCode: 0 } : {});
  const regression = () => {
    const { output } = run(world.strikes("regression test passes") ? [] : ["regression"]);
    return output?.kind === "verify" ? output.commands[0] : undefined;
  };
  if (order.phase === "red") return run([], { checks: red(), regression: order.regression ? regression() : undefined });
  const survivors = world.strikes("mutant survives") ? [{ path: "a.js", line: 1, change: "it is deleted" }] : [];
  const title = `\`./${world.pick(["a", "b"])}.js\` does not resolve`;
  const weakened = { kind: "test_weakened", path: "old.test.js", line: 1, message: world.pick(["One.", "Another."]) };
  const workflow = filesSeenBy(world.github, started)[WORKFLOW];
  const isProposed = workflow !== world.github.files(order.base)[WORKFLOW];
  const isRefused = isProposed && isInvalid(workflow);
  if (isProposed) world.note(`workflow ${isRefused ? "rejected" : "accepted"}`);
  const misfit = (path: string, title: string) => ({ severity: "critical", path, line: 1, title });
  return run(world.strikes("tests fail") ? ["x", "y", "z"].slice(world.between(0, 2)) : [], {
    checks: checkRuns(order),
    regression: order.unfixed && regression(),
    changedLines: world.pick([10, 10, 400]),
    red: order.withRed && !world.strikes("red is not set up") ? red() : undefined,
    mutants: { tried: 2, noticed: 2 - survivors.length, survivors, untried: 0 },
    workflows: isProposed ? [{ name: "ci.yml", replaces: false, isParsed: !isRefused }] : undefined,
    misfits: [
      ...(world.strikes("parts do not fit") ? [misfit("a.js", title)] : []),
      ...(isRefused ? [misfit(WORKFLOW, "GitHub would refuse this workflow")] : []),
    ],
    suspicions: world.strikes("tests are weakened") ? [weakened] : [],
  });
}

function review(world: World, { job, proof, earlier }: ReviewOrder): Work {
  if (proof.length > 0 && !earlier && world.strikes("reviewer finds what the tester missed"))
    return reviewed([{ path: "a.js", title: signature(job), behaviour: true }]);
  if (!world.strikes("reviewer objects")) return reviewed();
  const worst = world.pick(["critical", "critical", "major", "minor"] as const);
  // Past fifty, annotations take more than one request.
  const findings = Array.from({ length: world.chance(0.06) ? 52 : 1 }, (_, index) => ({
    severity: index === 0 ? worst : ("minor" as const),
    path: index === 0 ? "a.js" : `part-${index}.js`,
    title: signature(job),
  }));
  return reviewed(findings);
}
