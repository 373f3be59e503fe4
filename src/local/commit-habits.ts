import type { NewCommit } from "../control/host.ts";
import type { Identity } from "../core/config/commits.ts";
import type { Git } from "../git/run.ts";
import { BOT } from "../git/write.ts";
import { signedOff } from "../render/commit-message.ts";
import { ask } from "./repository.ts";

const EXAMPLES = 30;

export async function recentSubjects(git: Git, commit: string): Promise<string[]> {
  const log = await git(["rev-list", `--max-count=${EXAMPLES}`, "--format=%an%x00%s", commit]);
  const entries = log
    .toString()
    .split("\n")
    .map((line) => line.split("\0"));
  return entries.flatMap(([author, subject]) => (subject && !author?.endsWith("[bot]") ? subject : []));
}

/** As with `git commit --signoff`, whoever runs the command is the author and signs, unless the settings name someone. */
export async function authorship(
  git: Git,
  { message, signOff }: NewCommit,
): Promise<{ message: string; author?: Identity }> {
  if (!signOff) return { message };
  const author = signOff === true ? await gitUser(git) : signOff;
  return { message: signedOff(message, author), author };
}

async function gitUser(git: Git): Promise<Identity> {
  const read = async (key: string): Promise<string | undefined> =>
    (await ask(git, ["config", "--get", key]))?.replace(/[<>\n]/g, "");
  const [name, email] = [await read("user.name"), await read("user.email")];
  return name && email ? { name, email } : BOT;
}
