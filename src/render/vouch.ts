import { setupSecretsOf } from "../core/config/sandbox.ts";
import type { Config } from "../core/config/schema.ts";
import { failedSetup } from "../core/pipeline/evidence.ts";
import type { State } from "../core/pipeline/state.ts";
import { commitInQuestion } from "../core/pipeline/vouched.ts";
import { WITHHELD } from "../core/setup-secrets.ts";
import { replyTo } from "./hints.ts";
import { blocks, folded } from "./markdown.ts";
import { code, fenced } from "./text.ts";

const OUTPUT_SHOWN = 2000;

/** Undefined unless the pipeline asks whether a commit's set-up may have the secrets. */
export function vouchComment(state: State, config: Config): string[] | undefined {
  const commit = commitInQuestion(state);
  if (!commit) return undefined;
  const names = setupSecretsOf(config.sandbox).map(code).join(", ");
  const output = failedSetup(state.evidence.verified?.commands ?? [])?.output.replace(WITHHELD, "");
  return blocks(
    `**Set-up fails on this change, and seems to need ${names}.** A change gets no secret until a person has read it.`,
    `Approving runs the set-up of commit ${commit}, on ${code(state.branch)}, with the network and these secrets. ` +
      "Its code could send them anywhere. First read all that the branch changes, above all in manifests, lock files, " +
      "registry settings and the scripts that set-up runs.",
    output && folded("What set-up printed", fenced(output.slice(-OUTPUT_SHOWN))),
    replyTo("suspicions", state, config),
  );
}
