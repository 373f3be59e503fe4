import type { ChangeProof } from "../core/change-proof.ts";
import { type Block, blocks, table, titledList } from "./markdown.ts";
import { mutantBlocks } from "./mutants.ts";
import { suspicionLines } from "./suspicions.ts";
import { code, line } from "./text.ts";

export const PROOF_HEADLINES: Record<ChangeProof["status"], string> = {
  proven: "Proven",
  checked: "Checked, but not proven",
  unmet: "Not proven",
};

/** What the experiments showed about anybody's change, for a terminal and for GitHub. */
export function proofBlocks(proof: ChangeProof): string[] {
  const { check, before, after, mutants, doubts } = proof;
  return blocks(
    proofHeadline(proof),
    check !== null &&
      table(["Check", "Without the change", "With it"], [[code(check), before ?? "not run", after ?? "not run"]]),
    ...mutantBlocks(mutants),
    doubtsList(doubts),
  );
}

export function proofHeadline({ status, reason }: ChangeProof): string {
  return `**${PROOF_HEADLINES[status]}.** ${line(reason)}`;
}

export function doubtsList(doubts: ChangeProof["doubts"]): Block {
  return titledList("Doubts for a person to look at", suspicionLines(doubts));
}
