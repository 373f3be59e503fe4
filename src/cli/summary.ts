import type { AuditVerdict } from "../core/audit.ts";
import { type ChangeProof, NO_MUTANTS } from "../core/change-proof.ts";
import type { Config } from "../core/config/schema.ts";
import type { Finding } from "../core/findings.ts";
import type { Mutants } from "../core/jobs/evidence.ts";
import type { Verdict } from "../core/jobs/verdict.ts";
import { costOf, total } from "../core/money.ts";
import type { State } from "../core/pipeline/state.ts";
import { branchHead, currentRound, roundCount, type Stage, spentInAll, stageOf } from "../core/pipeline/view.ts";
import { waitingFor } from "../render/hold.ts";
import { latest } from "../render/spec.ts";
import { forTerminal } from "../render/terminal.ts";
import { variantsOf } from "../render/variants.ts";

type Status = "ready" | "stopped" | "waiting" | "running";

export const EXIT_CODES: Record<Status, number> = { ready: 0, stopped: 1, waiting: 3, running: 3 };

/** What `--json` prints. Its fields are a public interface. */
export interface Summary {
  id: string;
  title: string;
  status: Status;
  stage: Stage;
  reason: string;
  /** Null until something has been committed. */
  branch: string | null;
  /** Null until the head has been reviewed. */
  score: number | null;
  iterations: number;
  /** Null when only unpriced models were used. */
  cost_usd: number | null;
  unpriced_tokens: number;
  findings: Finding[];
  criteria: (Pick<Verdict, "id" | "text" | "status"> & Partial<Verdict>)[];
  /** Of the head. All zero until it has been verified. */
  mutants: Omit<Mutants, "untried">;
  /** For an epic. `status` is null until the phase has a pipeline. */
  phases?: { id: string | null; title: string; status: string | null; branch: string | null }[];
  /** Those that have been built. */
  variants?: { direction: string; branch: string; score: number | null; picked: boolean }[];
  /** For an audit: the verdicts so far. */
  audit?: (Omit<AuditVerdict, "duplicateOf"> & { duplicate_of: number | null })[];
}

export function summarise(state: State, config: Config): Summary {
  const stage = stageOf(state);
  const round = currentRound(state);
  const { usd } = spentInAll(state);
  const { tokens } = total(state.ledger.usage.map(costOf));
  return {
    id: state.id,
    title: state.issue.title,
    status: statusOf(stage),
    stage,
    reason: forTerminal(waitingFor(state, config, { withDetail: true }), { colour: false }),
    branch: branchHead(state) && state.branch,
    score: round?.score?.value ?? null,
    iterations: roundCount(state),
    cost_usd: usd === 0 && tokens > 0 ? null : Math.round(usd * 1e6) / 1e6,
    unpriced_tokens: tokens,
    findings: state.findings,
    criteria:
      round?.criteria ?? latest(state)?.spec?.criteria.map((criterion) => ({ ...criterion, status: "unmet" })) ?? [],
    mutants: mutantsInJson(state.evidence.verified?.mutants ?? NO_MUTANTS),
    ...beyondOneChange(state),
  };
}

function beyondOneChange(state: State): Pick<Summary, "phases" | "variants" | "audit"> {
  const { epic, variants, audit } = state;
  const phases = epic?.phases.map(({ issue, title, done, report }) => {
    return { id: issue, title, status: done ?? report?.stage ?? null, branch: report?.branch ?? null };
  });
  const built = variantsOf(state).map(({ direction, state: own }, at) => {
    const score = currentRound(own)?.score?.value ?? null;
    return { direction, branch: own.branch, score, picked: variants?.picked === at + 1 };
  });
  const verdicts = audit?.verdicts.map(({ duplicateOf, ...verdict }) => ({ ...verdict, duplicate_of: duplicateOf }));
  return { ...(phases && { phases }), ...(variants && { variants: built }), ...(verdicts && { audit: verdicts }) };
}

/** What `sdlc prove --json` prints. */
export function proofInJson({ status, reason, check, mutants, doubts }: ChangeProof): object {
  return { status, reason, check, mutants: mutantsInJson(mutants), doubts };
}

function mutantsInJson({ tried, noticed, survivors }: Mutants): Summary["mutants"] {
  return { tried, noticed, survivors };
}

function statusOf(stage: Stage): Status {
  if (stage === "ready" || stage === "stopped" || stage === "waiting") return stage;
  if (stage === "audited") return "ready";
  return stage === "ended" || stage === "reviewed" ? "stopped" : "running";
}
