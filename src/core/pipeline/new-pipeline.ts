import type { Facts } from "./facts.ts";
import { freshProposal } from "./stages/propose.ts";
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
  const slug = `${words.join("-")}-`.slice(0, 41).replace(/-[^-]*$/, "");
  return `sdlc/${id}-${slug || "change"}`;
}

/** Null unless a person with write access has asked for a pipeline. */
export function startPipeline(id: string, facts: Facts, now: number): State | null {
  return facts.subject ? startReview(id, facts, now) : startBuild(id, facts, now);
}

function startBuild(id: string, facts: Facts, now: number): State | null {
  const { issue, labelling, base } = facts;
  const by = authorisedLabeller(facts);
  if (!by || !labelling || !base) return null;
  const trusted = issue.author !== null && facts.writers.includes(issue.author);
  const discussion = facts.comments
    .filter(({ author, edited }) => author !== null && !edited && (author === by || author === issue.author))
    .map(({ author, body }) => `Comment by ${author}:\n${body}`);
  return {
    ...blank(id, by, base, now),
    issue: { title: issue.title, body: [issue.body, ...discussion].join("\n\n").slice(0, MAX_ISSUE_TEXT) },
    labelEvent: labelling.id,
    readUpTo: { [id]: facts.comments.at(-1)?.id ?? 0 },
    changedAfterLabel: !trusted && labelling.editedSince,
    holdCi: !trusted && facts.startsCi,
    proposal: freshProposal(1),
    branch: branchName(id, issue.title),
  };
}

/** `/review` on someone's own pull request: verify, review and the gate, with nothing changed. */
function startReview(id: string, { subject, commands, issue, base, head, pushed }: Facts, now: number): State | null {
  const asked = commands.at(-1);
  if (asked?.command.name !== "review" || !asked.comment || !issue.open) return null;
  if (!subject || subject.fork || !base || !head || !pushed?.base) return null;
  return {
    ...blank(id, asked.by, { branch: base.branch, commit: pushed.base }, now),
    mode: "review",
    issue: { title: issue.title, body: issue.body },
    readUpTo: { [id]: asked.comment.id - 1 },
    branch: subject.branch,
    commits: [{ sha: head, task: null, files: null }],
  };
}

/** GitHub's longest issue, and as much again of its discussion. */
const MAX_ISSUE_TEXT = 131_072;

function blank(id: string, by: string, base: State["base"], now: number): State {
  return {
    version: STATE_VERSION,
    id,
    mode: "build",
    issue: { title: "", body: "" },
    started: { by, at: now },
    labelEvent: "",
    readUpTo: {},
    readReviews: [],
    presses: [],
    changedAfterLabel: false,
    holdCi: false,
    proposal: null,
    agreed: null,
    checks: [],
    approvals: [],
    accepted: [],
    returned: [],
    directions: [],
    defaultBranch: base.branch,
    base,
    branch: "",
    commits: [],
    tasks: [],
    batches: [],
    setbacks: [],
    ledger: { usage: [], lost: [] },
    place: null,
    raised: {},
    baseline: null,
    red: null,
    evidence: noEvidence(),
    findings: [],
    requests: [],
    dismissed: [],
    rounds: [],
    patienceFrom: 0,
    polished: false,
    ci: { fixes: 0, tried: null, excused: null },
    mergeTried: null,
    hold: null,
    pull: null,
    pullLink: null,
    statusComment: null,
    shown: { spec: [], plan: [] },
    stageLabel: null,
    counters: { jobs: {}, batch: 0, effect: 0, finding: 0, proposal: 1 },
    outbox: [],
    lease: null,
    updatedAt: now,
  };
}
