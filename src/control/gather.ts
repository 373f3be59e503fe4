import { parseCommand } from "../core/commands.ts";
import type { Facts, GivenCommand, JobEnd } from "../core/pipeline/facts.ts";
import type { State } from "../core/pipeline/state.ts";
import { branchHead } from "../core/pipeline/view.ts";
import type { Pass } from "./context.ts";
import { readResult } from "./read-result.ts";

/** Reads what is true now, asking for no more than `state` makes relevant. Null when there is no such issue. */
export async function gather(pass: Pass, state: State | null): Promise<Facts | null> {
  const { host, id, config } = pass;
  const shown = state?.hold?.kind === "waiting" ? state.hold.shownIn : [];
  const [seen, ended] = await Promise.all([
    host.observe({
      id,
      label: config.label,
      branch: state?.branch ?? null,
      commentsFrom: state ? Math.min(state.readUpTo + 1, ...shown) : Number.MAX_SAFE_INTEGER,
    }),
    endedJobs(pass, state),
  ]);
  if (!seen) return null;

  const asked = new Map<string, boolean>();
  const canWrite = async (login: string | null): Promise<boolean> => {
    if (login === null) return false;
    if (!asked.has(login)) asked.set(login, await host.canWrite(login));
    return asked.get(login) === true;
  };
  const { labelling } = seen;
  const newlyLabelled = labelling && labelling.id !== state?.labelEvent && (await canWrite(labelling.by));
  if (newlyLabelled && !state) await canWrite(seen.issue.author);

  const commands: GivenCommand[] = [];
  for (const comment of seen.comments) {
    if (!state || comment.id <= state.readUpTo || comment.author === null) continue;
    const command = parseCommand(comment.body);
    if (command && (await canWrite(comment.author))) commands.push({ comment, by: comment.author, command });
  }

  const known = state && branchHead(state);
  return {
    ...seen,
    writers: [...asked].filter(([, writes]) => writes).map(([login]) => login),
    commands,
    ended,
    pushedFiles: known && seen.head && seen.head !== known ? await host.commits.changedFiles(known, seen.head) : [],
    startsCi: host.startsCi,
    commits: new Map(),
    branchRefusal: null,
  };
}

async function endedJobs({ host }: Pass, state: State | null): Promise<Map<string, JobEnd>> {
  const ended = new Map<string, JobEnd>();
  for (const batch of state?.batches ?? []) {
    if (!batch.run) continue;
    for (const job of await host.jobs.finished(batch, batch.run)) ended.set(job.id, readResult(job));
  }
  return ended;
}
