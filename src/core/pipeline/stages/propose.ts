import { whyNotStarted } from "../../failure-signs.ts";
import type { Failure, Output } from "../../jobs/result.ts";
import { objectionsTo } from "../../objections.ts";
import { checkPlan, type Plan } from "../../plan.ts";
import { openCommands } from "../../proposed-commands.ts";
import { leftOutOf } from "../../reading.ts";
import { sameJson } from "../../revision.ts";
import { checkSpec, openMatter } from "../../spec.ts";
import { approvedCommands, hasBaseline } from "../basis.ts";
import { oldFailures } from "../evidence.ts";
import { show } from "../holds.ts";
import { givenUp } from "../jobs/setbacks.ts";
import { BASELINE, jobsStep } from "../jobs/start-jobs.ts";
import type { Proposal } from "../state.ts";
import { act, type Step, stopped } from "../step.ts";
import type { Turn } from "../turn.ts";
import { adopt } from "./adopt-plan.ts";
import { askAbout, needsApproval } from "./approval.ts";

// From an issue, or a request to revise, to a plan that may be built.

export function freshProposal(version: number, revises: Proposal["revises"] = null): Proposal {
  return { version, revises, spec: null, plan: null, objections: [], posted: [] };
}

export function proposeStep(turn: Turn, proposal: Proposal): Step {
  const { state } = turn;
  const { spec, plan } = proposal;
  if (proposal.subIssues) return askAbout(state, "split");
  const needsBaseline = !state.baseline && !givenUp(turn, BASELINE);
  // The baseline runs beside the first planning job.
  if (!spec) return jobsStep(turn, needsBaseline ? [{ kind: "plan" }, BASELINE] : [{ kind: "plan" }]);
  const matter = openMatter(spec);
  if (matter === "implemented") return stopped({ cause: "implemented" });
  if (matter) return askAbout(state, matter);
  if (needsApproval(turn, "spec")) return askAbout(state, "spec");
  const { spec: before, leftOut = [] } = proposal.revises ?? {};
  if (!proposal.posted.includes("spec") && !sameJson([spec, leftOutOf(state.reading)], [before, leftOut])) {
    return act("posted the spec", () => show(turn, "spec"));
  }
  if (!plan) return jobsStep(turn, [{ kind: "plan" }]);
  const unready = !proposal.posted.includes("plan") && beforeShowing(turn, proposal, plan);
  if (unready) return unready;
  if (needsApproval(turn, "plan")) return askAbout(state, "plan");
  if (!proposal.posted.includes("plan")) return act("posted the plan", () => show(turn, "plan"));
  return act(`building version ${proposal.version}`, () => adopt(turn, { ...proposal, spec, plan }));
}

/** The plan is shown with what already fails in the packages that it touches, so that one approval covers both. */
function beforeShowing(turn: Turn, proposal: Proposal, plan: Plan): Step | null {
  if (!hasBaseline(turn.state, turn.config)) return jobsStep(turn, [BASELINE]);
  if (!proposal.plannedBlind || !isUpsetByBaseline(turn, plan)) return null;
  return act("the planner has yet to see what fails on the base", () => {
    proposal.plan = null;
  });
}

/** The first planner works beside the baseline. A second is paid for only if the plan cannot work as it is. */
function isUpsetByBaseline({ state, config }: Turn, { checks, commands }: Plan): boolean {
  return oldFailures(state).some(({ name, command, output, tests }) => {
    const cannotStart = name === "setup" || (name === "test" && !tests?.passed && whyNotStarted(output) !== null);
    if (cannotStart) return commands.length === 0 && openCommands(config.commands).includes(name);
    return checks.some((check) => check.command === command && check.behaviour === "preserved");
  });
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
    const problems = checkSpec(output.spec, proposal);
    if (problems.length > 0) return invalid("spec", problems);
    // A phase is not split again.
    proposal.spec = turn.state.phase && output.spec.criteria.length > 0 ? { ...output.spec, split: [] } : output.spec;
    delete proposal.answered;
    if (turn.state.reading?.images) turn.state.reading.sight = output.sight ?? "older_action";
    if (openMatter(output.spec) || turn.config.approvals.includes("spec")) return null;
  }
  if (!output.plan) return failure ?? { kind: "crash", message: "The job's result holds no plan." };
  const problems = checkPlan(output.plan, proposal.spec, turn.config.protected_paths);
  if (problems.length > 0) return invalid("plan", problems);
  const open = openCommands(turn.config.commands);
  // A revision that does not mention the approved commands keeps them.
  const commands = output.plan.commands.length > 0 ? output.plan.commands : approvedCommands(turn.state);
  proposal.plan = { ...output.plan, commands: commands.filter(({ name }) => open.includes(name)) };
  proposal.skippedSkills = output.skippedSkills;
  proposal.objections = [...new Set([...objectionsTo(output.plan, proposal.spec), ...output.objections])];
  return null;
}

/** With no `answer`, the analyst's recommendations stand, or the work goes on unsplit. */
export function settleMatter({ state }: Turn, by: string, answer: string | null): void {
  const { proposal } = state;
  if (proposal?.subIssues) state.directions.push(`${by} wants this in one pull request, not split.`);
  delete proposal?.subIssues;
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
    delete proposal.mustSplit;
  } else if (matter === "implemented") {
    state.directions.push(`${by} says that this is not fully implemented yet.`);
  }
  if (answer !== null && spec.criteria.length > 0) proposal.answered = spec;
  if (answer !== null || matter === "implemented" || spec.criteria.length === 0) proposal.spec = null;
}
