import { parseCommand } from "../core/commands.ts";
import { refusalOf } from "../core/pipeline/authority.ts";
import { wantedBase } from "../core/pipeline/base.ts";
import { unplannedRisks } from "../core/pipeline/evidence.ts";
import type { Comment, Facts, GivenCommand, JobEnd, Observation, PullReview } from "../core/pipeline/facts.ts";
import { provesUnasked, starterOfPhase } from "../core/pipeline/new-pipeline.ts";
import type { State } from "../core/pipeline/state.ts";
import { rowOf } from "../core/pipeline/table.ts";
import { allJobsIn, branchHead, runningJobs, workName } from "../core/pipeline/view.ts";
import { isAudit, issueOf } from "../core/pipeline-id.ts";
import { ownCommands, unreadByAudit } from "./addressee.ts";
import { LAG_MS, type Pass } from "./context.ts";
import { readFamily } from "./family.ts";
import { TryLater } from "./host.ts";
import { maskFacts } from "./mask.ts";
import { readResult } from "./read-result.ts";
import { hasThread, readThread } from "./read-thread.ts";

type CanWrite = (login: string | null) => Promise<boolean>;

/** Reads what is true now, asking for no more than `state` makes relevant. */
export async function gather(pass: Pass, state: State | null): Promise<Facts> {
  const { host, config, clock } = pass;
  const id = issueOf(pass.id);
  const readAt = clock.now();
  const shown = state?.hold?.kind === "waiting" ? state.hold.shownIn : [];
  const commentsFrom = (thread: string): number =>
    state ? Math.min((state.readUpTo[thread] ?? 0) + 1, ...(thread === id ? shown : [])) : Number.MAX_SAFE_INTEGER;
  const query = {
    id,
    label: config.label,
    branch: state?.branch || null,
    pull: state?.pull?.number ?? null,
    commentsFrom,
  };
  const [first, ended] = await Promise.all([
    host.observe({ ...query, base: wantedBase(state, config) }),
    endedJobs(pass, state),
  ]);
  const family = isAudit(pass.id) ? {} : await readFamily(pass, state, first);
  // A new phase starts where its epic says.
  const base = !state && family.mandate?.terms?.base;
  const observed = base && base !== first.base?.branch ? await host.observe({ ...query, base }) : first;
  const seen = isAudit(pass.id) ? { ...observed, labelling: null } : observed;
  const missing = state && branchHead(state) && !seen.head && rowOf(state).branch_deleted;
  const lagLeft = missing ? state.updatedAt + LAG_MS - readAt : 0;
  if (lagLeft > 0) throw new TryLater("The branch may not be visible yet.", Math.min(lagLeft, LAG_MS));

  const asked = new Map<string, boolean>();
  const canWrite: CanWrite = async (login) => {
    if (login === null) return false;
    if (!asked.has(login)) asked.set(login, await host.canWrite(login));
    return asked.get(login) === true;
  };
  const { labelling } = seen;
  const newlyLabelled = labelling && labelling.id !== state?.labelEvent && (await canWrite(labelling.by));
  const starts = Boolean(newlyLabelled || (!state && starterOfPhase({ ...seen, ...family })));
  const commands =
    starts && !state
      ? [...(await lastBase(seen, canWrite)), ...(await haltSince(labelling?.at ?? 0, seen, canWrite))]
      : await ownCommands(pass, state, await unreadCommands(pass, state, seen, canWrite));
  const mayStart = starts || commands.some(({ command }) => command.name === "restart");
  if (mayStart) for (const login of [seen.issue.author, ...(labelling?.editorsSince ?? [])]) await canWrite(login);
  const revises = commands.some((given) => given.command.name === "revise" && !refusalOf(given, config));
  const isReadAfresh = state ? mayStart || revises : starts && (host.sources?.isElsewhere || hasThread(seen));
  const sources = isReadAfresh && !seen.subject && seen.issue.state === "open" && host.sources;
  const fresh = sources && (await readThread(pass, sources, seen, canWrite));
  const reviews: PullReview[] = [];
  for (const review of seen.reviews) {
    if (state && !state.readReviews.includes(review.id) && (await canWrite(review.author))) reviews.push(review);
  }

  const mayProve = !state && (commands.length > 0 || provesUnasked(seen, config));
  const facts: Facts = {
    ...seen,
    ...family,
    readAt,
    ...(fresh && { fresh }),
    writers: [...asked].filter(([, writes]) => writes).map(([login]) => login),
    commands,
    reviews,
    ended,
    ...(state || mayProve ? await compareCommits(pass, state, seen) : UNMOVED),
    changedFiles: state && (await changedFiles(pass, state, ended)),
    ci: undefined,
    mergeability: null,
    startsCi: host.startsCi,
    roster: host.sharesLimits ? undefined : null,
    commits: new Map(),
    branchRefusal: null,
  };
  await maskFacts(facts, { starting: mayStart || mayProve });
  return facts;
}

async function unreadCommands(
  pass: Pass,
  state: State | null,
  seen: Observation,
  canWrite: CanWrite,
): Promise<GivenCommand[]> {
  const written = commandsIn(seen.comments.filter(({ id, thread }) => id > (state?.readUpTo[thread] ?? 0)));
  const pressed = (state ? (pass.presses ?? []) : []).filter(({ press }) => !state?.presses.includes(press ?? ""));
  const mentions =
    seen.subject || (state && isAudit(pass.id)) ? [] : seen.comments.filter(({ body }) => /audit/i.test(body));
  const forAudit = await unreadByAudit(pass, commandsIn(mentions));
  if (isAudit(pass.id) && forAudit.length > 0) return ofWriters(forAudit, canWrite);
  // With no pipeline there is no record of what has been read, so only the newest can be the one that woke us.
  return ofWriters([...(state ? written : written.slice(-1)), ...pressed, ...forAudit], canWrite);
}

/** Comments from before a pipeline's first turn are only discussion, unless the last word was to halt it. */
async function haltSince(labelledAt: number, seen: Observation, canWrite: CanWrite): Promise<GivenCommand[]> {
  const since = commandsIn(seen.comments.filter(({ at }) => at >= labelledAt));
  const said = since.filter(({ command }) => !command.forAudit && ["pause", "cancel", "resume"].includes(command.name));
  return (await ofWriters(said, canWrite)).slice(-1).filter(({ command }) => command.name !== "resume");
}

/** The base may be named before the label, so that nothing is planned on the wrong one. */
async function lastBase(seen: Observation, canWrite: CanWrite): Promise<GivenCommand[]> {
  const said = commandsIn(seen.comments).filter(({ command }) => command.name === "base");
  return (await ofWriters(said, canWrite)).slice(-1);
}

function commandsIn(comments: readonly Comment[]): GivenCommand[] {
  return comments.flatMap((comment) => {
    const command = comment.author === null ? null : parseCommand(comment.body);
    return command && comment.author ? [{ comment, by: comment.author, command }] : [];
  });
}

async function ofWriters(commands: readonly GivenCommand[], canWrite: CanWrite): Promise<GivenCommand[]> {
  const allowed: GivenCommand[] = [];
  for (const given of commands) if (await canWrite(given.by)) allowed.push(given);
  return allowed;
}

const UNMOVED = { pushedFiles: null, mergeBase: null };

async function compareCommits(
  { host: { commits } }: Pass,
  state: State | null,
  { head, base, subject }: Observation,
): Promise<Pick<Facts, "pushedFiles" | "mergeBase" | "pullFiles">> {
  const known = state && branchHead(state);
  if (!head || !base || (!known && (!subject || subject.fork))) return UNMOVED;
  // A base that has moved has almost always just grown, so that is looked into only when a verdict rests on it.
  const mayBeRewritten = state?.evidence.verified && base.commit !== state.base.commit;
  const mayHaveMoved = head !== known || base.branch !== state?.base.branch || mayBeRewritten;
  const pushedFiles = known && head !== known ? await commits.changedFiles(known, head) : null;
  const mergeBase = mayHaveMoved ? await commits.mergeBase(base.commit, head) : null;
  const isNewDiff = subject && mergeBase && (head !== known || mergeBase !== state?.base.commit);
  return { pushedFiles, mergeBase, ...(isNewDiff && { pullFiles: await commits.changedFiles(mergeBase, head) }) };
}

async function changedFiles({ host }: Pass, state: State, ended: Facts["ended"]): Promise<string[] | null> {
  const verified = runningJobs(state).find(
    ({ id, work, wanted }) => wanted && workName(work) === "verify" && ended.has(id),
  );
  if (!verified || unplannedRisks(state).length === 0) return null;
  return host.commits.changedFiles(state.base.commit, verified.commit);
}

async function endedJobs({ host }: Pass, state: State | null): Promise<Map<string, JobEnd>> {
  const ended = new Map<string, JobEnd>();
  for (const batch of state?.batches ?? []) {
    if (!batch.run) continue;
    for (const job of await host.jobs.finished({ ...batch, jobs: allJobsIn(batch) }, batch.run))
      ended.set(job.id, readResult(job));
  }
  return ended;
}
