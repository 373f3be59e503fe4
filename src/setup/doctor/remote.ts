import type { Octokit } from "@octokit/rest";
import { systemClock } from "../../control/context.ts";
import { BadInput } from "../../core/bad-input.ts";
import { createClient, type Repository, saidBy, statusOf } from "../../github/client.ts";
import type { Environment } from "../../workspace/environment.ts";
import { hostingByAnswer, NOT_GITHUB, parseRemote } from "../hosting.ts";
import { type Check, failed, passed, unchecked } from "./check.ts";

/** The repository on GitHub, with a client that can see it. */
export interface Remote {
  octokit: Octokit;
  where: Repository;
  nodeId: string;
  defaultBranch: string;
}

export interface Address {
  where: Repository;
  apiUrl: string | null;
}

export const HOSTING = "hosting";

const GITHUB_API = "https://api.github.com";
const SLUG = /^([\w.-]+)\/([\w.-]+)$/;

/** `origin` is the remote's URL, and `named` an OWNER/REPO that overrides its path. */
export function addressOf(origin: string | null, named: string | undefined, env: Environment): Address | null {
  if (named !== undefined && !SLUG.test(named)) throw new BadInput(`--github takes OWNER/REPO, not ${named}.`);
  const url = origin ? parseRemote(origin) : null;
  const [, owner, repo] = SLUG.exec(named ?? url?.pathname.replace(/^\/|(\.git)?\/?$/g, "") ?? "") ?? [];
  if (!owner || !repo) return null;
  const apiUrl = env.GITHUB_API_URL?.replace(/\/+$/, "") || (url ? apiUrlOf(url) : GITHUB_API);
  return { where: { owner, repo }, apiUrl };
}

function apiUrlOf({ protocol, hostname, origin }: URL): string | null {
  if (/(^|\.)github\.com$/i.test(hostname)) return GITHUB_API;
  if (hostname.endsWith(".ghe.com")) return `https://api.${hostname}`;
  // A GitHub token must not be sent to these.
  if (NOT_GITHUB.test(hostname)) return null;
  return `${protocol.startsWith("http") ? origin : `https://${hostname}`}/api/v3`;
}

export async function connect(address: Address | null, env: Environment): Promise<{ check: Check; remote?: Remote }> {
  const skip = (why: string, fix: string): { check: Check } => ({
    check: unchecked(
      "repository",
      `${why} Nothing on GitHub was checked: workflow, secrets, PR setting, rulesets.`,
      fix,
    ),
  });
  const token = env.GITHUB_TOKEN?.trim() || env.GH_TOKEN?.trim();
  if (!token) return skip("There is no token.", "GH_TOKEN=$(gh auth token) sdlc doctor");
  if (!/^[\x21-\x7e]+$/.test(token)) {
    return { check: failed("repository", "The token holds a character that no token has.", "Copy it again.") };
  }
  if (!address) return skip("No origin remote names a repository.", "Name it with --github OWNER/REPO.");
  const { where, apiUrl } = address;
  if (!apiUrl) return skip("The origin remote's host does not look like GitHub.", "If it is, set GITHUB_API_URL.");

  // The live probes write too little to need pacing, and their race must not have any.
  const octokit = createClient({
    apiUrl,
    credentials: { token: async () => token },
    writeIntervalMs: 0,
    clock: systemClock,
  });
  const name = `${where.owner}/${where.repo}`;
  try {
    const { data, headers } = await octokit.repos.get({ ...where });
    const problem = hostingByAnswer(data.html_url, headers["x-github-enterprise-version"]);
    if (problem) return { check: failed(HOSTING, problem.detail, problem.fix) };
    const remote = { octokit, where, nodeId: data.node_id, defaultBranch: data.default_branch };
    if (data.archived) return { check: failed("repository", `${name} is archived.`, "Unarchive it in its settings.") };
    return { check: passed("repository", `The token can read ${name}.`), remote };
  } catch (error) {
    const fixes: Record<number, string> = {
      401: "Put a valid token in GITHUB_TOKEN or GH_TOKEN.",
      404: "Use a token that can see it, or name the right repository with --github OWNER/REPO.",
    };
    const fix =
      fixes[statusOf(error) ?? 0] ?? "Check the network, the token's rights and GITHUB_API_URL, then try again.";
    return {
      check: failed("repository", `${name} could not be read (${saidBy(error)}), so nothing in it was checked.`, fix),
    };
  }
}
