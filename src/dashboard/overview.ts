import type { Config } from "../core/config/schema.ts";
import { passes } from "../core/gate.ts";
import type { Budget } from "../core/jobs/order.ts";
import { costOf, type Ledger, spent, total } from "../core/money.ts";
import { onlyProves } from "../core/pipeline/proof.ts";
import type { State } from "../core/pipeline/state.ts";
import { currentRound, isComparing, roundCount, spentInAll, stageOf } from "../core/pipeline/view.ts";
import { amount } from "../render/cost.ts";
import { epicEnd } from "../render/epic.ts";
import { waitingFor } from "../render/hold.ts";
import { printable } from "../render/text.ts";
import { figure } from "../render/verdict.ts";
import type { CostLine, Costs, Overview, Row } from "./api.ts";
import { progressOf } from "./audit.ts";
import { rich } from "./rich.ts";

/** The little of a state that the home page needs. */
export interface Summary {
  row: Row;
  /** Null until the pipeline has come to an end or a stop. */
  passed: boolean | null;
  score: number | null;
  /** Its own. An epic's leaves out its phases, which have summaries too, so the totals count each once. */
  ledger: Ledger;
}

export function summarise(state: State, config: Config): Summary {
  const { epic, audit } = state;
  // Until the pick, the rounds in the state are only those of the variant that was built last.
  const own = isComparing(state) ? { ...state, rounds: [] } : state;
  const round = currentRound(own);
  const score = own.rounds.findLast((each) => each.score)?.score?.value ?? null;
  const paused = state.hold?.kind === "stopped" && state.hold.stop.cause === "paused";
  // A proof alone, an epic and an audit meet no gate, so they have neither passed nor failed one.
  const meetsGate = !onlyProves(state) && !epic && !audit;
  const concluded = !paused && meetsGate && ["stopped", "ready", "reviewed", "ended"].includes(stageOf(state));
  const row: Row = {
    id: state.id,
    title: printable(state.issue.title + (audit?.label ? `: ${audit.label}` : "")),
    ...standing(state),
    status: rich(epic && isDoneEpic(state) ? epicEnd(epic) : waitingFor(state, config)),
    rounds: roundCount(own),
    score: score === null ? null : figure(score),
    cost: amount(spentInAll(state)),
    at: state.updatedAt,
    isEpic: Boolean(epic),
    phaseOf: state.phase?.epic ?? null,
    progress: progressOf(state),
  };
  return { row, passed: concluded ? round !== null && passes(round) : null, score, ledger: state.ledger };
}

export function unreadable(id: string, why: string): Summary {
  const standing = { group: "waiting", label: "unreadable", tone: "bad" } as const;
  const row = { id, title: `Pipeline ${id}`, ...standing, status: [{ text: why }], rounds: 0, score: null };
  const blank = { cost: "", at: 0, isEpic: false, phaseOf: null, progress: null };
  return { row: { ...row, ...blank }, passed: null, score: null, ledger: { usage: [], lost: [] } };
}

function isDoneEpic({ epic, hold }: State): boolean {
  return Boolean(epic?.isFinished) && (hold?.kind === "ready" || hold?.kind === "ended");
}

function standing(state: State): Pick<Row, "group" | "label" | "tone"> {
  const { hold } = state;
  if (isDoneEpic(state)) return { group: "finished", label: "done", tone: "good" };
  const label = hold?.kind === "reviewed" && onlyProves(state) ? "proof posted" : stageOf(state);
  switch (hold?.kind) {
    case undefined:
      return { group: "running", label, tone: "busy" };
    case "queued":
    case "phases":
      return { group: "running", label, tone: "plain" };
    case "waiting":
      return { group: "waiting", label, tone: "warn" };
    case "stopped":
      if (hold.stop.cause === "cancelled") return { group: "finished", label: "cancelled", tone: "plain" };
      if (hold.stop.cause === "paused") return { group: "waiting", label: "paused", tone: "warn" };
      return { group: "waiting", label, tone: "bad" };
    case "ready":
      return { group: "waiting", label, tone: "good" };
    case "reviewed":
    case "audited":
      return { group: "finished", label, tone: "plain" };
    case "ended":
      return { group: "finished", label: hold.how, tone: hold.how === "merged" ? "good" : "plain" };
  }
}

export function overviewOf(summaries: readonly Summary[]): Overview {
  const concluded = summaries.filter(({ passed }) => passed !== null);
  const rounds = mean(concluded.flatMap(({ row }) => row.rounds || []));
  const score = mean(concluded.flatMap((summary) => summary.score ?? []));
  return {
    rows: summaries.map(({ row }) => row).sort((a, b) => b.at - a.at),
    totals: {
      pipelines: summaries.length,
      concluded: concluded.length,
      underWay: summaries.filter(({ passed, row }) => passed === null && row.group !== "finished").length,
      passed: concluded.filter(({ passed }) => passed).length,
      rounds: rounds?.toFixed(1) ?? null,
      score: score === null ? null : figure(score),
    },
    costs: costsOf({
      usage: summaries.flatMap(({ ledger }) => ledger.usage),
      lost: summaries.flatMap(({ ledger }) => ledger.lost),
    }),
  };
}

export function costsOf(ledger: Ledger): Costs {
  const whole = spent(ledger);
  const by = (key: "provider" | "role"): CostLine[] => {
    const sums = new Map<string, Budget>();
    const add = (name: string, cost: Budget): void =>
      void sums.set(name, total([sums.get(name) ?? { usd: 0, tokens: 0 }, cost]));
    for (const usage of ledger.usage) add(usage[key], costOf(usage));
    for (const lost of ledger.lost) add("lost jobs", lost);
    return [...sums]
      .map(([name, sum]) => ({ name, amount: amount(sum), share: sum.usd / (whole.usd || 1) }))
      .sort((a, b) => b.share - a.share);
  };
  return { total: amount(whole), byProvider: by("provider"), byRole: by("role") };
}

function mean(values: readonly number[]): number | null {
  return values.length > 0 ? values.reduce((sum, value) => sum + value, 0) / values.length : null;
}
