import { once } from "node:events";
import { basename } from "node:path";
import { systemClock } from "../control/context.ts";
import { BadInput } from "../core/bad-input.ts";
import { GITHUB_POLL_MS, githubSource } from "../dashboard/github-source.ts";
import { localSource } from "../dashboard/local-source.ts";
import { type LoopbackOptions, type RunningDashboard, serveOnLoopback } from "../dashboard/loopback.ts";
import { createClient, saidBy } from "../github/client.ts";
import { openRepository } from "../local/repository.ts";

export interface DashboardFlags {
  repo?: string;
  github?: string;
  port?: string;
}

type Shown = Pick<LoopbackOptions, "name" | "source">;

export async function dashboard(flags: DashboardFlags, env: NodeJS.ProcessEnv): Promise<number> {
  await serveUntilInterrupted(await startDashboard(flags, env));
  return 0;
}

export async function startDashboard(flags: DashboardFlags, env: NodeJS.ProcessEnv): Promise<RunningDashboard> {
  const { repo = ".", github, port = "0" } = flags;
  if (!/^\d+$/.test(port) || Number(port) > 65_535) throw new BadInput("--port must be a number from 0 to 65535.");
  const shown = await (github === undefined ? local(repo, env) : onGitHub(github, env));
  return serveOnLoopback({ ...shown, port: Number(port) });
}

export async function serveUntilInterrupted({ url, stop }: RunningDashboard): Promise<void> {
  const interrupted = Promise.race([once(process, "SIGINT"), once(process, "SIGTERM")]);
  console.log(`The dashboard is at ${url}\nPress Ctrl-C to stop it.`);
  await interrupted;
  stop();
}

async function local(folder: string, env: NodeJS.ProcessEnv): Promise<Shown> {
  const repository = await openRepository(folder, env);
  return { name: basename(repository.root), source: localSource(repository) };
}

async function onGitHub(name: string, env: NodeJS.ProcessEnv): Promise<Shown> {
  const [, owner, repo] = /^([\w-]+)\/([\w.-]+)$/.exec(name) ?? [];
  if (!owner || !repo) throw new BadInput("--github takes a repository as OWNER/REPO.");
  const token = env.GITHUB_TOKEN?.trim() || env.GH_TOKEN?.trim();
  if (!token) throw new BadInput(`There is no token. Try: GH_TOKEN=$(gh auth token) sdlc dashboard --github ${name}`);
  const apiUrl = env.GITHUB_API_URL?.replace(/\/+$/, "") || "https://api.github.com";
  const credentials = { token: async () => token };
  const octokit = createClient({ apiUrl, credentials, writeIntervalMs: 0, clock: systemClock });
  await octokit.repos.get({ owner, repo }).catch((error) => {
    throw new BadInput(`${name} cannot be read (${saidBy(error)}). Check the name, the token and GITHUB_API_URL.`);
  });
  return { name, source: githubSource(octokit, { owner, repo }, { signer: null, pollMs: GITHUB_POLL_MS }) };
}
