import type { Failure, Output } from "../../jobs/result.ts";
import { objectionsTo } from "../../objections.ts";
import { checkPlan } from "../../plan.ts";
import { sameJson } from "../../revision.ts";
import { checkSpec, openMatter } from "../../spec.ts";
import type { Answer } from "../effects.ts";
import { BASELINE, startJobs } from "../jobs/start-jobs.ts";
import type { Proposal } from "../state.ts";
import { stop, type Turn, withdraw } from "../turn.ts";
import { adopt } from "./adopt-plan.ts";
import { needsApproval, show, waitFor } from "./approval.ts";

// From an issue, or a request to revise, to a plan that may be built.

export function freshProposal(version: number, revises: Proposal["revises"] = null): Proposal {
  return { version, revises, spec: null, plan: null, objections: [], posted: [] };
}

export function advanceProposal(turn: Turn, proposal: Proposal): void {
  const { spec, plan } = proposal;
  const matter = spec && openMatter(spec);
  // The baseline runs beside the first planning job.
  if (!spec) startJobs(turn, turn.state.counters.batch > 0 ? [{ kind: "plan" }] : [{ kind: "plan" }, BASELINE]);
  else if (matter === "implemented") stop(turn, { cause: "implemented" });
  else if (matter) waitFor(turn, matter);
  else if (needsApproval(turn, "spec")) waitFor(turn, "spec");
  else {
    if (!proposal.posted.includes("spec") && !sameJson(spec, proposal.revises?.spec)) show(turn, "spec");
    if (!plan) startJobs(turn, [{ kind: "plan" }]);
    else if (needsApproval(turn, "plan")) waitFor(turn, "plan");
    else {
      if (!proposal.posted.includes("plan")) show(turn, "plan");
      adopt(turn, { ...proposal, spec, plan });
    }
  }
}

/** Null when the job gave all that was asked of it. */
export function acceptProposal(
  turn: Turn,
  output: Extract<Output, { kind: "plan" }>,
  failure: Failure | null,
): Failure | null {
  const { proposal } = turn.state;
  if (!proposal) return null;
  const invalid = (what: string, problems: string[]): Failure => ({
    kind: "model",
    message: `The ${what} is not valid. ${problems.slice(0, 5).join(" ").slice(0, 2000)}`,
  });
  if (!proposal.spec) {
    const problems = checkSpec(output.spec);
    if (problems.length > 0) return invalid("spec", problems);
    proposal.spec = output.spec;
    if (openMatter(output.spec) || turn.config.approvals.includes("spec")) return null;
  }
  if (!output.plan) return failure ?? { kind: "crash", message: "The job's result holds no plan." };
  const problems = checkPlan(output.plan, proposal.spec, turn.config.protected_paths);
  if (problems.length > 0) return invalid("plan", problems);
  proposal.plan = output.plan;
  proposal.objections = [...new Set([...objectionsTo(output.plan, proposal.spec), ...output.objections])];
  return null;
}

/** What is being built goes on as it was until the new version is approved. */
export function revise(turn: Turn, by: string, text: string): Answer | null {
  const { state } = turn;
  if (state.mode === "review" || state.hold?.kind === "ended") return { about: "not_now", command: "revise" };
  if (!text) return { about: "needs_text" };
  const { proposal } = state;
  // A version that nobody has seen is not one to compare with, and what was asked of it still holds.
  const seen = proposal?.spec && !openMatter(proposal.spec) ? proposal : null;
  const unmet = seen ? [] : (proposal?.revises?.requests ?? []);
  const from = seen ?? proposal?.revises ?? state.agreed;
  const version = proposal && !seen ? proposal.version : ++state.counters.proposal;
  state.proposal = freshProposal(version, {
    requests: [...unmet, `${by}: ${text}`],
    spec: from?.spec ?? null,
    plan: from?.plan ?? proposal?.revises?.plan ?? null,
  });
  withdraw(turn, ({ work }) => work.kind === "plan");
  state.setbacks = [];
  state.hold = null;
  turn.reasons.push(`revision asked for by ${by}`);
  return null;
}

/** With no `answer`, the analyst's recommendations stand, or the work goes on unsplit. */
export function settleMatter({ state }: Turn, by: string, answer: string | null): void {
  const { proposal } = state;
  if (!proposal?.spec) return;
  const { spec } = proposal;
  const matter = openMatter(spec);
  if (matter === "questions") {
    const asked = spec.questions.map(({ text, options, recommendation }, index) => {
      const lettered = options.map((option, at) => `(${String.fromCharCode(97 + at)}) ${option}`);
      return [`${index + 1}. ${text}`, ...lettered, recommendation && `Recommended: ${recommendation}`].join(" ");
    });
    const said = answer === null ? "took the recommendations" : `answered: ${answer}`;
    state.directions.push(`The analyst asked:\n${asked.join("\n")}\n${by} ${said}`);
    spec.questions = [];
  } else if (matter === "split") {
    state.directions.push(`${by} wants this in one pull request, not split.`);
    spec.split = [];
  } else if (matter === "implemented") {
    state.directions.push(`${by} says that this is not fully implemented yet.`);
  }
  if (answer !== null || matter === "implemented" || spec.criteria.length === 0) proposal.spec = null;
}
