import { randomUUID } from "node:crypto";
import { readFile } from "node:fs/promises";
import { z } from "zod";
import { type Control, systemClock } from "../src/control/context.ts";
import { drive } from "../src/control/drive.ts";
import { pipelinesToSweep } from "../src/control/sweep.ts";
import { createClient } from "../src/github/client.ts";
import { githubHost } from "../src/github/host.ts";
import { pipelineOfPull } from "../src/github/resolve.ts";
import { pipelineOfBranch } from "../src/github/wake.ts";
import { type Invocation, input, requiredInput, runnerVariable } from "./runner.ts";

const eventSchema = z.object({
  repository: z.object({ node_id: z.string() }),
  issue: z.object({ pull_request: z.unknown().optional() }).optional(),
});
const writeIntervalSchema = z.coerce.number().min(0).catch(1000);

/** Control without a server: one reconcile of one pipeline, or of every one that may have missed an event. */
export async function control({ env }: Invocation, log: (line: string) => void): Promise<void> {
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
  const host = githubHost(octokit, { owner, repo, nodeId, isApp: false });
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

function idOf(asked: string): string {
  const id = /^\d+$/.test(asked) ? asked : pipelineOfBranch(asked);
  if (!id) throw new Error(`The "pipeline" input must be an issue number or an sdlc/ branch, not ${asked}.`);
  return id;
}
