import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Git, GitError } from "./run.ts";

export interface Remote {
  /** An http(s) URL, or the path of a local repository. */
  remote: string;
  token?: string | undefined;
}

export const RETRY_DELAYS_MS = [500, 2000];

export function isOverHttp(remote: string): boolean {
  return /^https?:\/\//.test(remote);
}

export function basicCredentials(token: string): string {
  return Buffer.from(`x-access-token:${token}`).toString("base64");
}

/** The token, if `address` has the scheme, host and port of the remote that it is for. */
export function tokenFor(address: string, { remote, token }: Remote): string | undefined {
  return isOverHttp(remote) && new URL(address).origin === new URL(remote).origin ? token : undefined;
}

/** Makes an empty repository to fetch into, with no hooks or other files from a template. */
export async function initRepository(git: Git, format: "sha1" | "sha256" = "sha1"): Promise<void> {
  const flags = ["--initial-branch=main", `--object-format=${format}`];
  await git.use((client) => client.init(flags), { variables: { GIT_TEMPLATE_DIR: "" } });
}

/** Fetches one commit per refspec. The token reaches git through its environment alone. */
export async function fetchShallow(
  git: Git,
  { remote, token }: Remote,
  refspecs: readonly string[],
  signal?: AbortSignal,
): Promise<void> {
  const overHttp = isOverHttp(remote);
  const config: Record<string, string> = {
    // Only version 2 lets a client ask for a commit that no ref points at.
    "protocol.version": "2",
    "fetch.unpackLimit": "1",
    "core.fsync": "none",
    "credential.helper": "",
    "http.lowSpeedLimit": "1",
    "http.lowSpeedTime": "60",
  };
  if (overHttp && token) {
    const host = `http.${new URL(remote).origin}/`;
    config[`${host}.extraHeader`] = `Authorization: Basic ${basicCredentials(token)}`;
    // Git would send the header on to wherever it was redirected.
    config[`${host}.followRedirects`] = "false";
  }
  // The user's settings may distrust what others serve, but this is their own repository.
  if (!overHttp) Object.assign(config, { "protocol.file.allow": "always", "fetch.fsckObjects": "false" });
  const flags = ["--quiet", "--depth=1", "--no-tags", "--no-recurse-submodules", "--no-write-fetch-head"];
  const args = [...flags, "--", overHttp ? remote : resolve(remote), ...refspecs];
  for (let attempt = 0; ; attempt++) {
    try {
      await git.use((client) => client.fetch(args), { config, signal });
      return;
    } catch (error) {
      const delay = RETRY_DELAYS_MS[attempt];
      if (!overHttp || delay === undefined || !(error instanceof GitError)) throw error;
      await sleep(delay, undefined, { signal });
    }
  }
}
