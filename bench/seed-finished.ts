import { encodeState, hmacSigner } from "../src/control/state-file.ts";
import { STATE_FILE } from "../src/core/jobs/order.ts";
import { stateSchema } from "../src/core/pipeline/state.ts";
import type { FakeGitHub } from "../tests/simulator/github.ts";
import { writeFiles } from "../tests/simulator/person.ts";
import type { Repository } from "../tests/simulator/repository.ts";
import { openIssue, stateOf } from "./reference.ts";
import { settle } from "./site.ts";

/**
 * Ends one real pipeline by closing its issue, then copies what that left: a closed issue with its labels, and a
 * signed state ref. Needs a running App, and disconnects it.
 */
export async function seedFinished(
  github: FakeGitHub,
  repo: Repository,
  count: number,
  idle: () => Promise<void>,
): Promise<void> {
  const maintainer = repo.as("maintainer");
  const first = openIssue(repo);
  maintainer.label(first, "sdlc");
  await settle(github, idle);
  maintainer.close(first);
  await settle(github, idle);
  const state = stateSchema.parse(stateOf(repo, first));
  if (state.hold?.kind !== "ended") throw new Error("Closing its issue did not end the pipeline.");

  github.webhooks.url = undefined;
  const signer = hmacSigner(github.app.webhookSecret, String(repo.id));
  const author = github.gitIdentity(github.app.bot);
  for (let n = 1; n < count; n++) {
    const number = repo.issues.length + 1;
    repo.issues.push({ ...first, id: github.nextId(), number, comments: [] });
    const tree = writeFiles(repo.git, undefined, { [STATE_FILE]: encodeState({ ...state, id: `${number}` }, signer) });
    repo.git.setRef(`refs/sdlc/${number}`, repo.git.writeCommit({ tree, parents: [], message: "ended", author }));
  }
}
