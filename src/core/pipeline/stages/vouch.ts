import { setupSecretsOf } from "../../config/sandbox.ts";
import { acceptedKeys, failedSetup } from "../evidence.ts";
import { act, held, type Step } from "../step.ts";
import { noEvidence, type Turn } from "../turn.ts";
import { currentCommit } from "../view.ts";
import { lacksSecrets, vouchKey } from "../vouched.ts";

/** No agent can mend a set-up that needs its secrets, so a person is asked. The head is then verified once more. */
export function vouchStep({ state, config }: Turn): Step | null {
  const failed = failedSetup(state.evidence.verified?.commands ?? []);
  const isNeeded = setupSecretsOf(config.sandbox).length > 0 && failed && lacksSecrets(state, failed.output);
  const key = vouchKey(currentCommit(state));
  if (!isNeeded || state.returned.includes(key)) return null;
  if (!acceptedKeys(state).includes(key)) {
    return held({ kind: "waiting", subject: "suspicions", accepts: [key], shownIn: [] });
  }
  return act("set-up may have its secrets on the head", () => {
    state.returned.push(key);
    state.evidence = noEvidence();
  });
}
