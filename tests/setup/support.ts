import { readFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { doctor } from "../../src/cli/doctor.ts";
import { init } from "../../src/cli/init.ts";
import { listingsOf } from "../simulator/rest/administration.ts";
import { createRepository, type Files, writeFiles } from "../support/git.ts";
import { startGitHub } from "../support/installation.ts";

export const WORKFLOW = ".github/workflows/sdlc.yml";
export const SETTINGS = ".github/sdlc.yml";
export const RELEASE = "acme/sdlc-bot/action@v1";
export const NODE_PROJECT = { "package.json": '{"scripts":{"test":"node --test"}}' };

/** A user's repository, and the two commands on it. They see no variable of this machine but PATH, and run no code unless told to. */
export function workTree(files: Files = NODE_PROJECT) {
  const repository = createRepository(files);
  const read = (path: string) => readFileSync(join(repository.dir, path), "utf8");
  const write = (changes: Files) => writeFiles(repository.dir, changes);
  const said: string[] = [];
  const command =
    (run: typeof init | typeof doctor) =>
    async (options = {}, env = {}) => {
      const log = vi.spyOn(console, "log").mockImplementation(() => {});
      const error = vi.spyOn(console, "error").mockImplementation((text) => said.push(text));
      try {
        const flags = { repo: repository.dir, json: true, run: false, ...options };
        const code = await run(flags, { PATH: process.env.PATH, ...env });
        const text = log.mock.calls.join("\n");
        return { code, text, ...(flags.json ? JSON.parse(text) : {}) };
      } finally {
        log.mockRestore();
        error.mockRestore();
      }
    };
  return {
    ...repository,
    read,
    write,
    said,
    edit: (path: string, from: string, to: string) => write({ [path]: read(path).replace(from, to) }),
    init: command(init),
    doctor: command(doctor),
  };
}

/** A work tree that is set up, and its repository on the simulator with the workflow pushed and the secret set. */
export async function hosted(initOptions: object = { action: RELEASE }) {
  const github = await startGitHub();
  onTestFinished(() => github.close());
  const tree = workTree();
  await tree.init(initOptions);
  const repo = github.createRepo({ files: NODE_PROJECT, collaborators: { admin: "admin", maintainer: "write" } });
  const admin = repo.as("admin");
  admin.push("main", { [WORKFLOW]: tree.read(WORKFLOW) });
  const listings = listingsOf(repo);
  listings.secrets.push("ANTHROPIC_API_KEY");
  tree.git("remote", "add", "origin", repo.cloneUrl);
  const env = { GITHUB_API_URL: github.apiUrl, GH_TOKEN: admin.token() };
  return { github, repo, admin, listings, tree, env };
}
