import { labelIn } from "../core/audit.ts";
import { BadInput } from "../core/bad-input.ts";
import { LocalIssue } from "../local/issue.ts";
import { lastId, openRepository } from "../local/repository.ts";
import { attend } from "./attend.ts";
import { requireBacklog } from "./github-issue.ts";
import { namedBase } from "./named-base.ts";
import { openPipeline, prepare } from "./open-issue.ts";
import { currentBase, type RunFlags, worthResuming } from "./run.ts";
import { Screen } from "./screen.ts";

/** Goes on with an unfinished audit of the same label, and otherwise starts one. */
export async function audit(flags: RunFlags & { label?: string }, env: NodeJS.ProcessEnv): Promise<number> {
  const screen = new Screen(env, flags);
  const repository = await openRepository(flags.repo, env);
  const label = labelIn(`label:${flags.label ?? ""}`);
  if (flags.label !== undefined && !label) throw new BadInput("--label needs a label's name, such as bug.");
  await requireBacklog(repository, env);
  const title = `Backlog audit${label ? ` of ${label}` : ""}`;
  const last = LocalIssue.all(repository).findLast(({ record }) => record.isAudit && record.title === title) ?? null;
  const { config, choices } = await prepare(repository, last, { flag: flags.config, env, screen });
  const limits = JSON.stringify(config.limits);
  const stored = last && (await (await openPipeline(repository, last, config, env)).stored());
  const known = stored?.audit && stored.hold?.kind !== "audited" && stored.halted !== "cancelled" ? last : null;
  const resumes = known && worthResuming(stored, known.record.limits !== limits);
  known?.update({ ...choices, limits });
  const base =
    (await namedBase(repository, { flag: flags.base, config, isNew: true })) ?? (await currentBase(repository));
  const record = { title, body: "", ...choices, base, limits, isAudit: true };
  const issue = known ?? LocalIssue.create(repository, record, await lastId(repository, config.ref_prefix));

  screen.line(`Pipeline ${issue.id}${known ? ", continued" : ""}: ${title}`);
  const start = `/audit${label ? ` label:${label}` : ""}`;
  const reply = known ? (resumes ? "/resume" : undefined) : start;
  return attend(await openPipeline(repository, issue, config, env), { ...flags, screen, reply });
}
