// What workers and control both know of `sandbox.setup_secrets`.

import { MIN_SECRET_LENGTH } from "./masking.ts";

/** Many registries deny that a private package exists. */
const REFUSED_LOGIN =
  /(?<!\d)40[134](?!\d)|ENEEDAUTH|unauthori[sz]ed|forbidden|authenticat|credentials|terminal prompts disabled|No matching distribution/i;

/** Ends the output of a set-up that may have failed for want of them. Control takes it only as a reason to ask a person. */
export const WITHHELD =
  "[Set-up ran without its secrets (sandbox.setup_secrets). It gets them only on the base, or on a commit of the bot's " +
  "that a maintainer has approved. Private packages that were installed can still be used. If a task needs another one, " +
  "name it in the manifest, finish the work, and report what could not be run: a maintainer is then asked.]";

export function showsRefusedLogin(output: string, names: readonly string[]): boolean {
  return REFUSED_LOGIN.test(output) || names.some((name) => output.includes(name));
}

/** Why set-up cannot be given this value, with the fix; null when it can. */
export function setupSecretProblem(name: string, given: string | undefined): { detail: string; fix: string } | null {
  const value = given?.trim() ?? "";
  const problem = (what: string, fix: string) => ({ detail: `${name}, of sandbox.setup_secrets, ${what}.`, fix });
  if (!value)
    return problem("is not set here", `Export it. For GitHub, run \`gh secret set ${name}\` and \`sdlc init\`.`);
  if (/[\r\n]/.test(value))
    return problem("has several lines", "Store it as one line of base64, and decode it in set-up.");
  return value.length < MIN_SECRET_LENGTH
    ? problem(
        `has fewer than ${MIN_SECRET_LENGTH} characters`,
        "Use a token. What is no secret belongs in sandbox.env.",
      )
    : null;
}
