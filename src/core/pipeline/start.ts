import type { Facts } from "./facts.ts";
import { STATE_VERSION, type State } from "./state.ts";
import { noEvidence } from "./turn.ts";

/** Who labelled the issue, if that counts as a request. */
export function authorisedLabeller({ labelling, writers, issue }: Facts): string | null {
  return issue.open && labelling?.by && writers.includes(labelling.by) ? labelling.by : null;
}

export function branchName(id: string, title: string): string {
  const words =
    title
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? [];
  const slug = words.join("-").slice(0, 40).replace(/-$/, "");
  return `sdlc/${id}-${slug || "change"}`;
}

/** Null unless a person with write access has asked for a pipeline. */
export function startPipeline(id: string, facts: Facts, now: number): State | null {
  const { issue, labelling, base } = facts;
  const by = authorisedLabeller(facts);
  if (!by || !labelling || !base) return null;
  const trusted = issue.author !== null && facts.writers.includes(issue.author);
  const discussion = facts.comments
    .filter(({ author }) => author !== null && (author === by || author === issue.author))
    .map(({ author, body }) => `Comment by ${author}:\n${body}`);
  return {
    version: STATE_VERSION,
    id,
    issue: { title: issue.title, body: [issue.body, ...discussion].join("\n\n") },
    started: { by, at: now },
    labelEvent: labelling.id,
    readUpTo: facts.comments.at(-1)?.id ?? 0,
    changedAfterLabel: !trusted && labelling.editedSince,
    holdCi: !trusted && facts.startsCi,
    spec: null,
    plan: null,
    objections: [],
    checks: [],
    proposal: 1,
    approvals: [],
    accepted: [],
    returned: [],
    directions: [],
    base,
    branch: branchName(id, issue.title),
    commits: [],
    tasks: [],
    batches: [],
    setbacks: [],
    ledger: { usage: [], lost: [] },
    raised: {},
    baseline: null,
    red: null,
    evidence: noEvidence(),
    findings: [],
    rounds: [],
    patienceFrom: 0,
    polished: false,
    hold: null,
    pull: null,
    pullLink: null,
    statusComment: null,
    counters: { jobs: {}, batch: 0, effect: 0, finding: 0 },
    outbox: [],
    lease: null,
    updatedAt: now,
  };
}
