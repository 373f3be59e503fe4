import { type Order, PROTOCOL, type VerifyOrder } from "../../src/core/jobs/order.ts";
import type { ReportedFinding } from "../../src/core/jobs/reports.ts";
import type { JobResult } from "../../src/core/jobs/result.ts";

// Results without a worker, for tests of what control does with them.

export type Work = Partial<JobResult>;
/** Undefined leaves the job to `honestWork`. */
export type Script = (order: Order) => Work | undefined;

export const SPEC = {
  kind: "feature",
  summary: "Adds a and b.",
  criteria: [
    { id: "AC1", text: "a exists" },
    { id: "AC2", text: "b exists" },
  ],
};

export function task(id: string, files: string[], more = {}) {
  return { id, title: `Write ${files[0]}`, instructions: "Write it.", files, criteria: ["AC1", "AC2"], ...more };
}

export const TWO_TASKS = [task("T1", ["a.js"], { criteria: ["AC1"] }), task("T2", ["b.js"], { criteria: ["AC2"] })];

export function planned(tasks: object[] = TWO_TASKS, more = {}, spec: object = SPEC): Work {
  return { output: { kind: "plan", spec, plan: { approach: "One file each.", tasks, ...more } } } as Work;
}

export function changed(files: Record<string, string | null>, report: object | null = {}): Work {
  const changes = Object.entries(files).map(([path, text]) => ({
    path,
    mode: "100644",
    content: text === null ? null : Buffer.from(text).toString("base64"),
  }));
  return {
    output: { kind: "task", changes, report: report && { status: "done", summary: "Written.", ...report } },
  } as Work;
}

export function verified(exitCode = 0, test = {}, more = {}): Work {
  const run = { name: "test", command: "npm test", exitCode, output: exitCode ? "1 failing" : "", ...test };
  return { output: { kind: "verify", commands: [run], ...more } } as Work;
}

/** Every check as it should end: new behaviour fails before the change, and all else passes. */
export function checkRuns({ checks, phase, testFiles }: VerifyOrder, overrides = {}) {
  return checks.map(({ criterion, command, behaviour }) => {
    const fails = phase === "red" && behaviour === "new";
    const testersTests = testFiles.length > 0 ? "ran" : "unknown";
    return {
      criterion,
      command,
      exitCode: Number(fails),
      output: "",
      reason: fails ? "a is not defined" : "",
      testersTests,
      ...(fails && { failure: "assertion" }),
      ...overrides,
    };
  });
}

/** The head of someone's own change, whose tests prove it. `red` changes the run before the change. */
export function proved({ prove }: VerifyOrder, more = {}, red = {}): Work {
  const after = { criterion: "change", command: prove?.check ?? "npm test", output: "", testersTests: "ran" };
  const before = { ...after, exitCode: 1, reason: "1 !== 2", failure: "assertion", ...red };
  return verified(
    0,
    {},
    { checks: [{ ...after, exitCode: 0, reason: "" }], proof: { before, problem: null }, ...more },
  );
}

export function reviewed(findings: Partial<ReportedFinding>[] = [], unmet: string[] = []): Work {
  const criteria = SPEC.criteria.map(({ id }) => ({ id, met: !unmet.includes(id), evidence: "a.js:1" }));
  const complete = findings.map((finding) => ({ severity: "critical", title: "It breaks", line: 1, ...finding }));
  return { output: { kind: "review", review: { findings: complete, criteria } } } as Work;
}

export function audited(issues: number[], more: (issue: number) => object = () => ({})): Work {
  const usual = { status: "open", reason: "It is still missing.", citations: [{ path: "README.md", line: 1 }] };
  const verdicts = issues.map((issue) => ({ issue, ...usual, duplicateOf: null, ...more(issue) }));
  return { output: { kind: "audit", verdicts } } as Work;
}

export function honestWork(order: Order): Work {
  if (order.kind === "audit") return audited(order.issues);
  if (order.kind === "plan") return planned();
  if (order.kind === "task") return changed({ [order.task.files[0] ?? "a.js"]: `// ${order.job}\n` });
  if (order.kind === "merge") return changed({}, { status: "blocked", summary: "No script resolves this." });
  if (order.kind === "verify" && order.prove) return proved(order);
  return order.kind === "verify" ? verified(0, {}, { checks: checkRuns(order) }) : reviewed();
}

/** Each agent job costs a cent, or its share if that is less. */
export function resultOf(order: Order, script?: Script): JobResult {
  const agent = order.kind === "plan" ? order.analyst : order.kind === "verify" ? null : order.agent;
  const tokens = { inputTokens: 1000, cachedTokens: 0, outputTokens: 100, costUsd: Math.min(0.01, order.budget.usd) };
  const usage = agent ? [{ role: agent.role, provider: agent.model.provider, model: agent.model.id, ...tokens }] : [];
  const work = script?.(order) ?? honestWork(order);
  return { protocol: PROTOCOL, job: order.job, usage, output: null, failure: null, ...work };
}

/** A script from a map of job ids, or of job names without their numbers, to their work. */
export function byJob(jobs: Record<string, (order: Order) => Work | undefined>): Script {
  return (order) => (jobs[order.job] ?? jobs[order.job.replace(/\.\d+$/, "")])?.(order);
}
