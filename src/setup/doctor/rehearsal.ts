import type { ChangeProof } from "../../core/change-proof.ts";
import type { Git } from "../../git/run.ts";
import { count, shorten } from "../../render/text.ts";
import { type Check, failed, passed, unchecked } from "./check.ts";
import { SEARCH, type SuitableCommit, suitableCommits } from "./suitable-commits.ts";

export const REHEARSAL = "rehearsal";

const MAX_TRIES = 3;

export interface Rehearsal {
  check: Check;
  /** The last commit that was tried, if any. */
  tried?: SuitableCommit & { proof: ChangeProof };
}

interface Stage {
  git: Git;
  head: string;
  prove(commit: string): Promise<ChangeProof>;
  say(line: string): void;
}

/** Proves the latest suitable commit. One whose tests pass without it, such as a refactoring, turns out not to be one. */
export async function rehearse({ git, head, prove, say }: Stage): Promise<Rehearsal> {
  const { found, searched } = await suitableCommits(git, head);
  const passedOver: string[] = [];
  for (const candidate of found.slice(0, MAX_TRIES)) {
    const which = `${candidate.commit.slice(0, 7)} "${shorten(candidate.subject, 80)}"`;
    const size = `${count(candidate.files, "file")}, ${count(candidate.lines, "line")}`;
    const why = `the ${passedOver.length > 0 ? "next" : "latest"} small commit that changes source and tests (${size})`;
    say(`Rehearsing ${which}, ${why}.`);
    const proof = await prove(candidate.commit);
    if (proof.status !== "checked" || proof.before !== "passes") {
      return { check: verdict(`${which}, ${why},`, candidate, proof, passedOver), tried: { ...candidate, proof } };
    }
    say("  Its tests pass without it, so there is nothing to prove.");
    passedOver.push(candidate.commit.slice(0, 7));
  }
  const rule = `changes source and adds to the tests, within ${SEARCH.files} files and ${SEARCH.lines} lines`;
  const reason =
    passedOver.length > 0
      ? `The tests of ${passedOver.join(", ")} pass without the change.`
      : `Of the last ${count(searched, "commit")}, none has a parent here and ${rule}.`;
  const next =
    "Name a fix that came with a test: `sdlc prove COMMIT`. In a shallow clone, run `git fetch --unshallow`.";
  return { check: unchecked(REHEARSAL, `No suitable commit was found, so nothing was proven. ${reason}`, next) };
}

function verdict(which: string, { commit }: SuitableCommit, proof: ChangeProof, passedOver: string[]): Check {
  const { status, reason, check, mutants } = proof;
  const detail = [
    `${which} is ${status === "proven" ? "" : "not "}proven. ${reason}`,
    check !== null && `The check was \`${check}\`.`,
    mutants.tried > 0 && `The tests notice ${mutants.noticed} of ${count(mutants.tried, "mutant")}.`,
    passedOver.length > 0 && `Passed over, as their tests pass without the change: ${passedOver.join(", ")}.`,
  ]
    .filter(Boolean)
    .join("\n");
  if (status === "proven") return passed(REHEARSAL, detail);
  const fix = `Mend any command that fails. If the check is the wrong one, try \`sdlc prove ${commit.slice(0, 7)} --check COMMAND\`.`;
  return failed(REHEARSAL, detail, fix);
}
