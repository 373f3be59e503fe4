import type { ChangeProof } from "../core/change-proof.ts";
import { undecidedSuspicions } from "../core/pipeline/evidence.ts";
import { changeProofOf, statusOfCriteria } from "../core/pipeline/proof.ts";
import type { State } from "../core/pipeline/state.ts";
import { survivorsOf } from "../core/pipeline/survivors.ts";
import { currentCommit, currentRound } from "../core/pipeline/view.ts";
import { doubtAnnotation, survivorAnnotation } from "./annotations.ts";
import type { CheckReport } from "./checks.ts";
import { evidenceTable } from "./evidence.ts";
import { laterTests } from "./later-tests.ts";
import { blocks, onePage } from "./markdown.ts";
import { doubtsList, PROOF_HEADLINES, proofBlocks } from "./proof.ts";
import { count } from "./text.ts";
import { gateText } from "./verdict.ts";

// The answer to `/prove`.

interface Shown extends Pick<ChangeProof, "status" | "doubts"> {
  content: string[];
}

/** Null until there is a proof of the head. */
export function proofCheck(state: State): CheckReport | null {
  const shown = proofOfHead(state);
  if (!shown) return null;
  const { status, doubts, content } = shown;
  const mutants = state.evidence.verified?.mutants;
  const title = blocks(
    PROOF_HEADLINES[status],
    Boolean(mutants?.tried) && `the tests noticed ${mutants?.noticed} of ${count(mutants?.tried ?? 0, "mutant")}`,
    doubts.length > 0 && count(new Set(doubts.map(({ message }) => message)).size, "doubt"),
  );
  const passes = status === "proven" && doubts.length === 0;
  return {
    name: "sdlc / proof",
    commit: currentCommit(state),
    conclusion: status === "unmet" && !ranOnOlderAction(state) ? "failure" : passes ? "success" : "neutral",
    title: title.join("; "),
    summary: onePage(content, "See the annotations."),
    annotations: [...survivorsOf(state).map(survivorAnnotation), ...doubts.map(doubtAnnotation)],
    buttons: [],
  };
}

export function proofComment(state: State): string[] {
  const shown = proofOfHead(state);
  return shown ? [`### Proof of ${currentCommit(state).slice(0, 7)}`, ...shown.content] : [];
}

function proofOfHead(state: State): Shown | null {
  const proof = changeProofOf(state);
  if (proof) return { ...proof, content: proofBlocks(proof) };
  const round = state.mode === "build" && currentRound(state);
  if (!round) return null;
  const status = statusOfCriteria(state, round);
  const doubts = undecidedSuspicions(state);
  const lead = round.score
    ? "This is the evidence for each criterion of the spec."
    : `Before review, ${gateText(round)}.`;
  const content = blocks(
    `**${PROOF_HEADLINES[status]}.** ${lead}`,
    evidenceTable(round.criteria),
    ...laterTests(state),
    doubtsList(doubts),
  );
  return { status, doubts, content };
}

/** That is no fault of the change's. */
function ranOnOlderAction({ mode, evidence: { verified } }: State): boolean {
  const setupFailed = verified?.commands.some(({ name, exitCode }) => name === "setup" && exitCode !== 0);
  return mode === "review" && !verified?.proof && !setupFailed;
}
