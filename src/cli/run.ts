import { BadInput } from "../core/bad-input.ts";
import { parseCommand } from "../core/commands.ts";
import type { State } from "../core/pipeline/state.ts";
import { type IssueRecord, LocalIssue } from "../local/issue.ts";
import {
  ask,
  commitOf,
  hasUncommittedChanges,
  type LocalRepository,
  lastId,
  openRepository,
} from "../local/repository.ts";
import { attend } from "./attend.ts";
import { baseReply, namedBase } from "./named-base.ts";
import { openPipeline, prepare, readGivenIssue, requireIssue } from "./open-issue.ts";
import { Screen } from "./screen.ts";

export interface RunFlags {
  repo: string;
  config?: string;
  base?: string;
  yes?: boolean;
  json?: boolean;
}

export async function run(given: string, flags: RunFlags, env: NodeJS.ProcessEnv): Promise<number> {
  const screen = new Screen(env, flags);
  const text = await readGivenIssue(given, flags.repo, env);
  const repository = await openRepository(flags.repo, env);
  const known = LocalIssue.find(repository, text);
  const current = known?.record.base ?? (await currentBase(repository));
  const { config, choices } = await prepare(repository, known, { flag: flags.config, env, screen });
  const base = (await namedBase(repository, { flag: flags.base, config, isNew: !known })) ?? current;
  const limits = JSON.stringify(config.limits);
  const limitsChanged = known !== null && known.record.limits !== limits;
  known?.update({ ...choices, limits, ...(text.file && { file: text.file }) });
  const issue =
    known ??
    LocalIssue.create(repository, { ...text, ...choices, base, limits }, await lastId(repository, config.ref_prefix));

  screen.line(`Pipeline ${issue.id}${known ? ", continued" : ""}: ${text.title}`);
  if (!known && (await hasUncommittedChanges(repository))) {
    screen.line(`It starts from ${base.commit.slice(0, 7)}, without your uncommitted changes.`);
  }
  const pipeline = await openPipeline(repository, issue, config, env);
  const stored = await pipeline.stored();
  const reply = baseReply(stored, flags.base) ?? (worthResuming(stored, limitsChanged) ? "/resume" : undefined);
  return attend(pipeline, { ...flags, screen, reply });
}

export async function reply(id: string, text: string, flags: RunFlags, env: NodeJS.ProcessEnv): Promise<number> {
  const screen = new Screen(env, flags);
  const repository = await openRepository(flags.repo, env);
  const issue = requireIssue(repository, id);
  if (parseCommand(text)?.forAudit && !issue.record.isAudit)
    throw new BadInput("On this machine, an audit is started by `sdlc audit`.");
  const { config, choices } = await prepare(repository, issue, { flag: flags.config, env, screen });
  issue.update(choices);
  const pipeline = await openPipeline(repository, issue, config, env);
  return attend(pipeline, { ...flags, screen, reply: text });
}

/** Running the command again says that a failure's cause may be gone. It does not lift a limit. */
export function worthResuming(state: State | null, limitsChanged: boolean): boolean {
  if (state?.hold?.kind !== "stopped") return false;
  const { cause } = state.hold.stop;
  return (
    ["job", "refused", "crashed"].includes(cause) ||
    (limitsChanged && ["cost", "iterations", "stalled"].includes(cause))
  );
}

export async function currentBase({ git, root }: LocalRepository): Promise<IssueRecord["base"]> {
  const commit = await commitOf(git, "HEAD");
  if (!commit) throw new BadInput(`${root} has no commit yet. Make a first one, which the work can start from.`);
  const ref = await ask(git, ["symbolic-ref", "--quiet", "HEAD"]);
  return { branch: ref?.replace(/^refs\/heads\//, "") ?? null, commit };
}
