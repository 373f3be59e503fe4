import { execFile } from "node:child_process";
import { promisify } from "node:util";
import type { Git } from "../git/run.ts";
import { INSTEAD_OF_ENTERPRISE_SERVER, runsJobs, WHY_NOT_ENTERPRISE_SERVER } from "../worker/enterprise-server.ts";
import type { Environment } from "../workspace/environment.ts";

/** A sign that the repository is on GitHub Enterprise Server. */
export interface HostingProblem {
  /** Otherwise the host could as well be a mirror of github.com. */
  isCertain: boolean;
  detail: string;
  fix: string;
}

/** Other forges, and names that only the user's SSH settings can resolve. */
export const NOT_GITHUB = /gitlab|bitbucket|codeberg|gitea|(^|\.)(azure\.com|sr\.ht)$|^[^.]*$|^github\.com-/;
/** A tunnel or a proxy, whose name says nothing of what is behind it. */
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;
/** With these, a user or a runner says that a host is a GitHub. */
const NAMING_VARIABLES = ["GITHUB_SERVER_URL", "GITHUB_API_URL", "GH_HOST", "GHE_HOST"];
const SSH_TIMEOUT_MS = 5000;

export function parseRemote(remote: string): URL | null {
  const address = remote.includes("://") ? remote : remote.replace(/^([^/:]+):\/?/, "ssh://$1/");
  return /^(https?|ssh|git):/.test(address) && URL.canParse(address) ? new URL(address) : null;
}

/** GitHub's own word, from its answer about a repository. It holds through any alias or proxy. */
export function hostingByAnswer(webUrl: string, enterpriseVersion: unknown): HostingProblem | null {
  const { hostname } = new URL(webUrl);
  const isServer = enterpriseVersion !== undefined || !(runsJobs(hostname) || LOOPBACK.test(hostname));
  return isServer ? certain(`The repository is on ${hostname}.`) : null;
}

/** What the remotes and the environment suggest, without asking any server. */
export async function hostingByRemotes(git: Git, env: Environment): Promise<HostingProblem | null> {
  const hosts = await remoteHosts(git, env);
  const origin = hosts.flatMap(({ remote, host }) => (remote === "origin" ? host : []));
  if (origin.some(isGitHubsOwn)) return null;
  const visible = origin.filter((host) => !LOOPBACK.test(host));
  for (const name of NAMING_VARIABLES) {
    const named = hostIn(env[name]);
    if (named && visible.includes(named))
      return certain(`The origin remote is on ${named}, which ${name} names as your GitHub.`);
  }
  const suspect = visible.find((host) => !NOT_GITHUB.test(host));
  if (!suspect || hosts.some(({ host }) => isGitHubsOwn(host))) return null;
  return {
    isCertain: false,
    detail: `The origin remote is on ${suspect}, which is not github.com or ghe.com. ${WHY_NOT_ENTERPRISE_SERVER}`,
    fix: `If ${suspect} is a mirror of github.com, all is well. Otherwise: ${INSTEAD_OF_ENTERPRISE_SERVER}`,
  };
}

/** Where to look for the repository: on GitHub itself, if origin is only an alias or a mirror of it. */
export async function originAddress(git: Git, env: Environment): Promise<string | null> {
  const origin = (await remoteHosts(git, env)).filter(({ remote }) => remote === "origin");
  const own = origin.find(({ host }) => isGitHubsOwn(host));
  return own ? `https://${own.host}${own.url.pathname}` : (origin[0]?.url.href ?? null);
}

function certain(evidence: string): HostingProblem {
  return { isCertain: true, detail: `${evidence} ${WHY_NOT_ENTERPRISE_SERVER}`, fix: INSTEAD_OF_ENTERPRISE_SERVER };
}

/** Remotes also use names such as ssh.github.com. */
function isGitHubsOwn(host: string): boolean {
  return runsJobs(host) || host.endsWith(".github.com");
}

function hostIn(value = ""): string | null {
  const address = value.includes("://") ? value : `https://${value}`;
  return URL.canParse(address) ? new URL(address).hostname : null;
}

/** Each remote's hosts for fetching and pushing, both before and after the user's `insteadOf` rewrites. */
async function remoteHosts(git: Git, env: Environment): Promise<{ remote: string; url: URL; host: string }[]> {
  const [rewritten, written] = await Promise.all([
    git.use((client) => client.getRemotes(true)),
    git(["config", "--get-regexp", "^remote\\..*\\.url$"], { alsoSuccess: 1 }),
  ]);
  const addresses = [
    ...rewritten.flatMap(({ name, refs }) => [refs.fetch, refs.push].map((address) => [name, address])),
    ...[...written.toString().matchAll(/^remote\.(\S+)\.url (.*)$/gm)].map((match) => match.slice(1)),
  ];
  const hosts = addresses.map(async ([remote = "", address = ""]) => {
    const url = parseRemote(address);
    if (!url) return [];
    const host = url.protocol === "ssh:" ? await behindAlias(url.hostname, env) : url.hostname;
    return [{ remote, url, host: host.toLowerCase() }];
  });
  return (await Promise.all(hosts)).flat();
}

/** `ssh -G` prints the settings for a name, and connects to nothing. */
async function behindAlias(name: string, env: Environment): Promise<string> {
  const asking = promisify(execFile)("ssh", ["-G", "--", name], { env, timeout: SSH_TIMEOUT_MS });
  const { stdout } = await asking.catch(() => ({ stdout: "" }));
  return /^hostname (\S+)/m.exec(stdout)?.[1] ?? name;
}
