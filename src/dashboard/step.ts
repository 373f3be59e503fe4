import type { Config } from "../core/config/schema.ts";
import { passes } from "../core/gate.ts";
import { WENT_ON } from "../core/pipeline/jobs/next-jobs.ts";
import { changeProofOf } from "../core/pipeline/proof.ts";
import type { State, TaskState } from "../core/pipeline/state.ts";
import { countedRounds, hasOwnJob, workName } from "../core/pipeline/view.ts";
import { inRunningOrder } from "../core/plan.ts";
import { spending } from "../render/cost.ts";
import { caveats, redLines } from "../render/evidence.ts";
import { laterTests } from "../render/later-tests.ts";
import { blocks, titledList } from "../render/markdown.ts";
import { proofHeadline } from "../render/proof.ts";
import { taskStatus } from "../render/status.ts";
import { printable } from "../render/text.ts";
import { figure, gateText } from "../render/verdict.ts";
import type { Step, TaskView, Tone } from "./api.ts";
import { auditView } from "./audit.ts";
import { epicView } from "./epic.ts";
import { eventsFrom } from "./events.ts";
import { costsOf, summarise } from "./overview.ts";
import { linked, rich, richLines, webAddress, withoutBreaks } from "./rich.ts";
import type { Commit } from "./source.ts";
import { variantOfEach, variantsView } from "./variants.ts";

/** By which the bot finds a sub-issue that it opened. */
const MARKER = /\n\n<!-- sdlc:[\w-]+ -->\s*$/;

export function stepOf({ revision, message }: Commit, state: State, config: Config): Step {
  const { pull } = state;
  const rounds = countedRounds(state);
  const reasons = withoutBreaks(printable(message)).split("\n").filter(Boolean);
  const proof = changeProofOf(state);
  const notes = blocks(
    proof && proofHeadline(proof),
    ...(rounds.length > 0 || proof
      ? [...caveats(state), ...laterTests(state)]
      : [titledList("Before the change", redLines(state))]),
  );
  return {
    revision,
    reasons,
    events: eventsFrom(reasons, state, config),
    row: summarise(state, config).row,
    issue: {
      body: printable(state.issue.body).replace(MARKER, ""),
      by: state.started.by || "the settings",
      branch: state.branch,
    },
    pull: pull && linked({ text: `Pull request #${pull.number}` }, pull.url),
    tasks: taskViews(state),
    rounds: rounds.map((round) => ({
      score: round.score?.value ?? null,
      figure: round.score ? figure(round.score.value) : "not reviewed",
      threshold: round.threshold,
      passed: passes(round),
      gate: rich(gateText(round)),
    })),
    criteria: rounds.at(-1)?.criteria ?? [],
    notes: notes.flatMap(richLines),
    findings: [
      ...state.findings.map((finding) => ({ ...finding, dismissal: null })),
      ...state.dismissed.flatMap(({ finding, by, reason }) =>
        finding ? { ...finding, dismissal: `Dismissed by ${by}: ${reason}` } : [],
      ),
    ],
    spending: spending(state, config),
    costs: costsOf(state.ledger),
    wentOn: reasons.flatMap((reason) => jobsAfter(WENT_ON, reason)),
    variantOfJob: variantOfJob(reasons, state),
    epic: epicView(state, config),
    variants: variantsView(state, config),
    audit: auditView(state, config),
    running: state.batches.flatMap(({ run, jobs }) =>
      jobs.map(({ id, work }) => ({
        id,
        work: workName(work),
        judges: work.kind === "review" || workName(work) === "verify",
        url: webAddress(run?.url),
      })),
    ),
  };
}

function jobsAfter(lead: string, reason: string): string[] {
  return reason.startsWith(lead) ? reason.slice(lead.length).split(", ") : [];
}

function variantOfJob(reasons: readonly string[], state: State): Step["variantOfJob"] {
  const variants = variantOfEach(reasons, state);
  const pairs = reasons.flatMap((reason, at) => {
    const variant = variants[at];
    const jobs = [...jobsAfter("started ", reason), ...jobsAfter(WENT_ON, reason)];
    return variant ? jobs.map((job) => [job, variant] as const) : [];
  });
  return Object.fromEntries(pairs);
}

function taskViews(state: State): TaskView[] {
  return inRunningOrder(state.tasks).map((task) => {
    const { id, title, role, needs } = task;
    return { id, title, role, needs, status: taskStatus(state, task), tone: taskTone(state, task) };
  });
}

function taskTone(state: State, task: TaskState): Tone {
  if (task.done) return task.hasConcerns ? "warn" : "good";
  if (hasOwnJob(state, { kind: "task", task: task.id })) return "busy";
  return task.question || task.repair ? "warn" : "plain";
}
