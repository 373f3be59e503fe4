import { AUDIT_LIMITS, type Audit, type AuditVerdict, type Backlog, unaudited } from "../../audit.ts";
import type { Failure } from "../../jobs/result.ts";
import { jobsStep } from "../jobs/start-jobs.ts";
import type { State, Work } from "../state.ts";
import { act, held, type Step, WAIT } from "../step.ts";
import { say, type Turn } from "../turn.ts";
import { askAbout } from "./approval.ts";

// From the open issues to one report. Nothing is committed, and no other issue is written to.

export function auditStep(turn: Turn): Step {
  const { state, facts, config } = turn;
  const { audit } = state;
  if (!audit || audit.posted === "report") return held({ kind: "audited" });
  if (!audit.backlog) {
    return act("read the backlog", () => {
      if (facts.backlog) audit.backlog = facts.backlog;
      else turn.lacks ??= { kind: "backlog", label: audit.label };
    });
  }
  if (state.batches.length > 0) return WAIT;
  const left = unaudited(audit);
  if (left.length === 0) return post(turn, audit, "report");
  const isApproved = state.approvals.some(({ subject }) => subject === "audit");
  if (!isApproved && needsApproval(turn, audit.backlog)) return askAbout(state, "audit");
  if (!isApproved && audit.posted === "nothing") return post(turn, audit, "cost");
  const { perJob } = AUDIT_LIMITS;
  const length = Math.min(config.limits.developers, Math.ceil(left.length / perJob));
  const work = (seat: number): Work => ({
    kind: "audit",
    seat,
    issues: left.slice(seat * perJob, (seat + 1) * perJob),
  });
  return jobsStep(
    turn,
    Array.from({ length }, (_, seat) => work(seat)),
  );
}

/** As a plan does. */
function needsApproval({ config }: Turn, { likelyCost: { usd, tokens } }: Backlog): boolean {
  return config.approvals.includes("plan") && !(tokens === 0 && usd < config.approve_below_usd);
}

function post(turn: Turn, audit: Audit, what: "cost" | "report"): Step {
  return act(`posted the audit's ${what}`, () => {
    audit.posted = what;
    say(turn, { type: what === "cost" ? "audit" : "audit_report" });
  });
}

/** A job that got anywhere has not failed: the issues that it left get another. */
export function takeVerdicts(
  { audit }: State,
  asked: readonly number[],
  verdicts: readonly AuditVerdict[],
  failure: Failure | null,
): Failure | null {
  if (!audit) return null;
  const known = audit.verdicts.length;
  for (const issue of unaudited(audit).filter((number) => asked.includes(number))) {
    const verdict = verdicts.find((each) => each.issue === issue);
    if (!verdict) continue;
    const twin = audit.backlog?.issues.find(({ number }) => number === verdict.duplicateOf && number !== issue);
    const status = verdict.citations.length > 0 ? verdict.status : "unclear";
    audit.verdicts.push({ ...verdict, status, duplicateOf: twin?.number ?? null });
  }
  if (audit.verdicts.length > known) return null;
  return failure ?? { kind: "crash", message: "The job's result holds no verdict." };
}
