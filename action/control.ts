import { randomUUID } from "node:crypto";
import { lstat, readFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { type Control, systemClock } from "../src/control/context.ts";
import { drive } from "../src/control/drive.ts";
import { pipelinesToSweep } from "../src/control/sweep.ts";
import { CONFIG_PATH, type ParsedConfig, parseConfig } from "../src/core/config/parse.ts";
import { createClient } from "../src/github/client.ts";
import { githubHost } from "../src/github/host.ts";
import { pipelineOfPull } from "../src/github/resolve.ts";
import { pipelineOfBranch } from "../src/github/wake.ts";
import { ACTION_FOLDER } from "../src/setup/paths.ts";
import { type Invocation, input, requiredInput, runnerVariable } from "./runner.ts";

const eventSchema = z.object({
  repository: z.object({ node_id: z.string() }),
  issue: z.object({ pull_request: z.unknown().optional() }).optional(),
});
const writeIntervalSchema = z.coerce.number().min(0).catch(1000);

/** Control without a server: one reconcile of one pipeline, or of every one that may have missed an event. */
export async function control(invocation: Invocation, log: (line: string) => void): Promise<void> {
  const { env } = invocation;
  const [owner = "", repo = ""] = runnerVariable(env, "GITHUB_REPOSITORY").split("/");
  const token = requiredInput(env, "token");
  const octokit = createClient({
    apiUrl: runnerVariable(env, "GITHUB_API_URL"),
    credentials: { token: async () => token },
    writeIntervalMs: writeIntervalSchema.parse(env.SDLC_WRITE_INTERVAL_MS || undefined),
    clock: systemClock,
  });
  const event = eventSchema.safeParse(JSON.parse(await readFile(runnerVariable(env, "GITHUB_EVENT_PATH"), "utf8")));
  const nodeId = event.data?.repository.node_id ?? (await octokit.repos.get({ owner, repo })).data.node_id;
  const github = githubHost(octokit, { owner, repo, nodeId, isApp: false });
  const atHand = await checkedOutSettings(invocation);
  const host = atHand ? { ...github, settings: async () => atHand } : github;
  const due: { id: string; listed: boolean }[] = [];
  const context: Control = {
    wake: (id) => due.push({ id, listed: true }),
    host,
    clock: systemClock,
    writer: randomUUID(),
    signer: null,
    log: (pipeline, message) => log(`Pipeline ${pipeline}: ${message}`),
  };

  const asked = input(env, "pipeline");
  const one =
    asked && event.data?.issue?.pull_request ? await pipelineOfPull(octokit, { owner, repo }, context, asked) : asked;
  due.push(
    ...(one ? [{ id: idOf(one), listed: false }] : await pipelinesToSweep(context, (await host.settings()).config)),
  );
  const failed: string[] = [];
  // One pipeline's trouble must not keep the sweep from the others.
  for (const { id, listed } of due)
    await drive({ ...context, listed }, id).catch((error) => failed.push(`Pipeline ${id}: ${error}`));
  if (failed.length > 0) throw new Error(`${failed.join("\n")}\nThe next sweep tries again.`);
}

/**
 * The copied action runs from a checkout of the default branch, so the settings beside it deserve as much trust as
 * its own code, and cost no request. Null when GitHub must be asked.
 */
async function checkedOutSettings({ env: { GITHUB_WORKSPACE }, actionDir }: Invocation): Promise<ParsedConfig | null> {
  if (!GITHUB_WORKSPACE || actionDir !== join(GITHUB_WORKSPACE, ACTION_FOLDER)) return null;
  const path = join(GITHUB_WORKSPACE, CONFIG_PATH);
  // A link could lead out of the repository.
  if (!(await lstat(path).catch(() => null))?.isFile()) return null;
  const settings = parseConfig(await readFile(path));
  return settings.unfollowed ? null : settings;
}

function idOf(asked: string): string {
  const id = /^\d+$/.test(asked) ? asked : pipelineOfBranch(asked);
  if (!id) throw new Error(`The "pipeline" input must be an issue number or an sdlc/ branch, not ${asked}.`);
  return id;
}
