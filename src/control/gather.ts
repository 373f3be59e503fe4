import { parseCommand } from "../core/commands.ts";
import type { Ci, Facts, GivenCommand, JobEnd, Observation, PullReview } from "../core/pipeline/facts.ts";
import { wouldFixCi } from "../core/pipeline/stages/finish.ts";
import type { State } from "../core/pipeline/state.ts";
import { branchHead } from "../core/pipeline/view.ts";
import type { Pass } from "./context.ts";
import { maskFacts } from "./mask.ts";
import { readResult } from "./read-result.ts";

type CanWrite = (login: string | null) => Promise<boolean>;

/** Reads what is true now, asking for no more than `state` makes relevant. Null when there is no such issue. */
export async function gather(pass: Pass, state: State | null): Promise<Facts | null> {
  const { host, id, config } = pass;
  const shown = state?.hold?.kind === "waiting" ? state.hold.shownIn : [];
  const commentsFrom = (thread: string): number =>
    state ? Math.min((state.readUpTo[thread] ?? 0) + 1, ...(thread === id ? shown : [])) : Number.MAX_SAFE_INTEGER;
  const [seen, ended] = await Promise.all([
    host.observe({
      id,
      label: config.label,
      branch: state?.branch ?? null,
      pull: state?.pull?.number ?? null,
      commentsFrom,
    }),
    endedJobs(pass, state),
  ]);
  if (!seen) return null;

  const asked = new Map<string, boolean>();
  const canWrite: CanWrite = async (login) => {
    if (login === null) return false;
    if (!asked.has(login)) asked.set(login, await host.canWrite(login));
    return asked.get(login) === true;
  };
  const { labelling } = seen;
  const newlyLabelled = labelling && labelling.id !== state?.labelEvent && (await canWrite(labelling.by));
  if (newlyLabelled && !state) await canWrite(seen.issue.author);
  const commands = newlyLabelled && !state ? [] : await unreadCommands(pass, state, seen, canWrite);
  const reviews: PullReview[] = [];
  for (const review of seen.reviews) {
    if (state && !state.readReviews.includes(review.id) && (await canWrite(review.author))) reviews.push(review);
  }

  const facts: Facts = {
    ...seen,
    writers: [...asked].filter(([, writes]) => writes).map(([login]) => login),
    commands,
    reviews,
    ended,
    pushed: state || commands.length > 0 ? await pushOf(pass, state, seen) : null,
    ci: state && (await ciOf(pass, state, seen)),
    startsCi: host.startsCi,
    roster: host.sharesLimits ? undefined : null,
    commits: new Map(),
    branchRefusal: null,
  };
  await maskFacts(facts, { starting: !state && facts.writers.length > 0 });
  return facts;
}

async function unreadCommands(
  pass: Pass,
  state: State | null,
  seen: Observation,
  canWrite: CanWrite,
): Promise<GivenCommand[]> {
  const written = seen.comments.flatMap((comment): GivenCommand[] => {
    const unread = comment.id > (state?.readUpTo[comment.thread] ?? 0);
    const command = unread && comment.author !== null ? parseCommand(comment.body) : null;
    return command && comment.author ? [{ comment, by: comment.author, command }] : [];
  });
  const pressed = (state ? (pass.presses ?? []) : []).filter(({ press }) => !state?.presses.includes(press ?? ""));
  const commands: GivenCommand[] = [];
  // With no pipeline there is no record of what has been read, so only the newest can be the one that woke us.
  for (const given of [...(state ? written : written.slice(-1)), ...pressed]) {
    if (await canWrite(given.by)) commands.push(given);
  }
  return commands;
}

async function pushOf(
  { host: { commits } }: Pass,
  state: State | null,
  { head, base, subject }: Observation,
): Promise<Facts["pushed"]> {
  const known = state && branchHead(state);
  if (!head || head === known || (!known && (!subject || subject.fork))) return null;
  return {
    files: known ? await commits.changedFiles(known, head) : null,
    base: base && (await commits.mergeBase(base.commit, head)),
  };
}

async function ciOf({ host, config }: Pass, state: State, { head, pull }: Observation): Promise<Ci | null> {
  const nearTheGate = state.mode === "build" && state.evidence.verified && state.tasks.every((task) => task.done);
  if (!nearTheGate || pull?.state !== "open" || !head || head !== branchHead(state)) return null;
  return host.pulls.ci(head, { workflow: config.workflow, withLogs: wouldFixCi(state) });
}

async function endedJobs({ host }: Pass, state: State | null): Promise<Map<string, JobEnd>> {
  const ended = new Map<string, JobEnd>();
  for (const batch of state?.batches ?? []) {
    if (!batch.run) continue;
    for (const job of await host.jobs.finished(batch, batch.run)) ended.set(job.id, readResult(job));
  }
  return ended;
}
