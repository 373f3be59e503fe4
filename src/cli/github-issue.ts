import type { Octokit } from "@octokit/rest";
import { systemClock } from "../control/context.ts";
import { type Issues, Refusal } from "../control/host.ts";
import type { Sources } from "../control/sources.ts";
import { BadInput } from "../core/bad-input.ts";
import { issueAt } from "../core/references.ts";
import { webAddress } from "../git/address.ts";
import { createClient, saidBy, statusOf, unless } from "../github/client.ts";
import { githubIssues } from "../github/issues.ts";
import { githubSources } from "../github/sources.ts";
import type { IssueText } from "../local/issue-file.ts";
import { ask, type LocalRepository } from "../local/repository.ts";
import { printable } from "../render/text.ts";

// Issues on GitHub, for a pipeline on this machine. Nothing is written there.

const AN_ADDRESS = "https://github.com/OWNER/REPO/issues/12";

export async function readGitHubIssue(
  given: string,
  repository: LocalRepository,
  env: NodeJS.ProcessEnv,
): Promise<IssueText & { address: string }> {
  const origin = await originOf(repository);
  const number = /^#?(\d+)$/.exec(given)?.[1];
  if (number && !origin) {
    throw new BadInput(
      `There is no file ${given}, and no origin remote to have that issue. Give its address, as in ${AN_ADDRESS}.`,
    );
  }
  const address = number ? `${origin}/issues/${number}` : given;
  const topic = await sourcesAt(address, origin, env)
    .issue("")
    .catch((error: unknown) => {
      const fix = statusOf(error) === 401 ? "Put a valid token in GH_TOKEN." : "Check the network and GITHUB_API_URL.";
      throw new BadInput(printable(`${address} could not be read (${saidBy(error)}). ${fix}`));
    });
  if (!topic?.url) {
    throw new BadInput(
      printable(`${address} was not found. Check the number, and that the token may read its issues.`),
    );
  }
  if (topic.kind !== "issue") {
    throw new BadInput(
      `${topic.url} is a pull request. Give an issue, or check its branch out and run \`sdlc prove\`.`,
    );
  }
  // An origin's host may be an SSH alias, but an address says where the issue is.
  if (!number && issueAt(topic.url)?.host !== issueAt(address)?.host) {
    throw new BadInput(printable(`${address} is not on the GitHub that GITHUB_API_URL names. Change or unset that.`));
  }
  return { title: topic.title, body: topic.description.text, address: topic.url };
}

/** Null when GitHub cannot be asked, as without a token. The pipeline then goes on with what it has. */
export async function sourcesFor(
  address: string,
  repository: LocalRepository,
  env: NodeJS.ProcessEnv,
): Promise<Sources | null> {
  try {
    const sources = sourcesAt(address, await originOf(repository), env);
    const orNull = (): null => null;
    return {
      ...sources,
      issue: (id) => sources.issue(id).catch(orNull),
      numbered: (number) => sources.numbered(number).catch(orNull),
    };
  } catch (error) {
    if (error instanceof BadInput) return null;
    throw error;
  }
}

/** Throws unless the origin's issues can be asked for. */
export async function requireBacklog(repository: LocalRepository, env: NodeJS.ProcessEnv): Promise<Issues> {
  const origin = await originOf(repository);
  const link = issueAt(`${origin}/issues/1`);
  if (!link) throw new BadInput("An audit reads the open issues of the origin remote. Add one that is on GitHub.");
  const [owner = "", repo = ""] = link.repository.split("/");
  return githubIssues(clientFor(link.host, origin, env, "audit"), { owner, repo });
}

/** With no address, since the commit that is audited may not have been pushed. */
export async function readBacklog(
  label: string | null,
  repository: LocalRepository,
  env: NodeJS.ProcessEnv,
): ReturnType<Issues["backlog"]> {
  try {
    return { ...(await (await requireBacklog(repository, env)).backlog(label)), url: null };
  } catch (error) {
    const fix = "Check the origin remote, the network, and that the token in GH_TOKEN may read its issues.";
    throw new Refusal(printable(`The open issues could not be read (${saidBy(error)}). ${fix}`));
  }
}

async function originOf({ git }: LocalRepository): Promise<string | null> {
  const remote = await ask(git, ["config", "--get", "remote.origin.url"]);
  return (remote && webAddress(remote)?.replace(/\.git$/, "")) ?? null;
}

function sourcesAt(address: string, origin: string | null, env: NodeJS.ProcessEnv): Sources {
  const link = issueAt(address);
  if (!link) throw new BadInput(printable(`${address} is not an issue's address. One looks like ${AN_ADDRESS}.`));
  const octokit = clientFor(link.host, origin, env, `run ${address}`);
  const [owner = "", repo = ""] = link.repository.split("/");
  const sources = githubSources(octokit, { owner, repo });
  return {
    ...sources,
    issue: () => sources.numbered(link.number),
    // GitHub tells only those who can write themselves.
    canWrite: (username) =>
      unless([404], octokit.repos.getCollaboratorPermissionLevel({ owner, repo, username })).then(
        (found) => found?.data.permission === "admin" || found?.data.permission === "write",
        () => null,
      ),
  };
}

function clientFor(host: string, origin: string | null, env: NodeJS.ProcessEnv, command: string): Octokit {
  const apiUrl = env.GITHUB_API_URL?.replace(/\/+$/, "") || apiOf(host, origin);
  if (!apiUrl) {
    const fix = "If it is your GitHub, set GITHUB_API_URL. Otherwise save the issue as a file, and run that.";
    throw new BadInput(printable(`${host} is not github.com, so it is not sent your token. ${fix}`));
  }
  const token = env.GITHUB_TOKEN?.trim() || env.GH_TOKEN?.trim();
  if (!token || !/^[\x21-\x7e]+$/.test(token)) {
    throw new BadInput(printable(`Reading an issue needs a token. Try: GH_TOKEN=$(gh auth token) sdlc ${command}`));
  }
  const credentials = { token: async () => token };
  return createClient({ apiUrl, credentials, writeIntervalMs: 0, clock: systemClock });
}

/** An address may be pasted from anywhere, so it alone never decides where the token goes. */
function apiOf(host: string, origin: string | null): string | null {
  if (/^(ssh\.)?github\.com$/.test(host)) return "https://api.github.com";
  return host.endsWith(".ghe.com") && origin && new URL(origin).host === host ? `https://api.${host}` : null;
}
