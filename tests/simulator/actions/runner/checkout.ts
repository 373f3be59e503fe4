import { appendFile, mkdir, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { StepContext } from "./step-context.ts";

type GitHubContext = Record<"repository" | "ref" | "sha" | "token" | "server_url", string>;

/** The disk is thrown away after the job, so nothing on it is worth syncing, unpacking or tidying. */
const QUICK = ["core.fsync=none", "fetch.unpackLimit=1", "maintenance.auto=false"].flatMap((pair) => ["-c", pair]);

const quote = (word: string) => `'${word.replaceAll("'", "'\\''")}'`;

/** Stands in for actions/checkout, with a real fetch under the job's token. */
export async function checkout(inputs: Record<string, string>, { contexts, machine, log, exec }: StepContext) {
  const github = contexts.github as GitHubContext;
  const repository = inputs.repository || github.repository;
  const cwd = resolve(machine.workspace, inputs.path ?? "");
  if (!`${cwd}/`.startsWith(`${machine.workspace}/`)) throw new Error(`${cwd} is not under ${machine.workspace}`);

  const credential = Buffer.from(`x-access-token:${inputs.token || github.token}`).toString("base64");
  log.addSecret(credential);
  const header = `AUTHORIZATION: basic ${credential}`;
  // One shell runs them all, because it starts a process far sooner than this one can.
  const commands: string[] = [];
  const git = (...args: string[]) => commands.push(["git", ...QUICK, ...args].map(quote).join(" "));

  // Like the real action, this empties the directory, along with any earlier checkout inside it.
  await rm(cwd, { recursive: true, force: true });
  await mkdir(cwd, { recursive: true });
  git("init", "--quiet", "--template=");
  git("remote", "add", "origin", `${github.server_url}/${repository}`);

  const isOwnCommit = !inputs.ref && repository === github.repository;
  const wanted = isOwnCommit ? github.sha : inputs.ref || "HEAD";
  const depth = Number(inputs["fetch-depth"] || 1);
  const extent = depth > 0 ? ["--no-tags", `--depth=${depth}`] : [];
  const branches = depth > 0 ? [] : ["+refs/heads/*:refs/remotes/origin/*"];
  git("-c", `http.extraheader=${header}`, "fetch", "--quiet", ...extent, "origin", wanted, ...branches);

  const patterns = (inputs["sparse-checkout"] ?? "").split("\n").filter((line) => line.trim());
  const mode = inputs["sparse-checkout-cone-mode"] === "false" ? "--no-cone" : "--cone";
  if (patterns.length > 0) git("sparse-checkout", "set", mode, ...patterns.map((line) => line.trim()));
  const branch = isOwnCommit ? /^refs\/heads\/(.+)/.exec(github.ref)?.[1] : undefined;
  git("checkout", "--quiet", "--force", ...(branch ? ["-B", branch] : ["--detach"]), "FETCH_HEAD");
  await exec("sh", ["-c", commands.join(" && ")], { cwd, env: { GIT_TERMINAL_PROMPT: "0" } });

  if (inputs["persist-credentials"] !== "false") {
    await appendFile(join(cwd, ".git", "config"), `[http "${github.server_url}/"]\n\textraheader = ${header}\n`);
  }
}
