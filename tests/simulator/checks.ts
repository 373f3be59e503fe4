import { found } from "./errors.ts";
import type { Caller, CheckRun, Json, Repo } from "./model.ts";
import type { World } from "./world.ts";

export interface ThirdPartyCheck extends Pick<CheckRun, "name" | "title" | "summary" | "text" | "detailsUrl"> {
  /** The App's slug. Defaults to "other-ci". */
  app?: string;
  /** Without one the check is still in progress. */
  conclusion?: string;
}

export function announceCheck(
  world: World,
  repo: Repo,
  by: Pick<Caller, "kind" | "user">,
  run: CheckRun,
  fields: Json & { action: string },
): void {
  const described = world.payloads.checkRun(repo, run);
  const tip = [...repo.git.refs()].find(([ref, sha]) => ref.startsWith("refs/heads/") && sha === run.headSha);
  const check_suite = {
    id: run.suiteId,
    head_sha: run.headSha,
    head_branch: tip?.[0].slice("refs/heads/".length) ?? null,
    pull_requests: described.pull_requests,
  };
  world.emit("check_run", repo, by, { ...fields, check_run: { ...described, check_suite } });
}

export function addThirdPartyCheck(world: World, repo: Repo, revision: string, check: ThirdPartyCheck): CheckRun {
  const { app: slug = "other-ci", ...fields } = check;
  const bot = world.user(`${slug}[bot]`);
  const now = world.timestamp();
  const run: CheckRun = {
    ...fields,
    id: world.nextId(),
    suiteId: bot.id,
    headSha: found(repo.git.commitOf(revision), `No commit ${revision}`),
    app: { id: bot.id, slug, bot },
    status: check.conclusion ? "completed" : "in_progress",
    startedAt: now,
    completedAt: check.conclusion && now,
    annotations: [],
    actions: [],
  };
  repo.thirdPartyChecks.push(run);
  const by = { kind: "installation", user: bot } as const;
  announceCheck(world, repo, by, run, { action: "created" });
  if (run.conclusion) announceCheck(world, repo, by, run, { action: "completed" });
  return run;
}
