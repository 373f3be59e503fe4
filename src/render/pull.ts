import type { Config } from "../core/config/schema.ts";
import { changeProofOf } from "../core/pipeline/proof.ts";
import type { Round, State } from "../core/pipeline/state.ts";
import { actionFor } from "../core/pipeline/table.ts";
import { countedRounds, currentRound } from "../core/pipeline/view.ts";
import { closesLine } from "./base.ts";
import { costSection } from "./cost.ts";
import type { Section } from "./description.ts";
import { briefEvidence, caveats, evidenceTable } from "./evidence.ts";
import { aboutCi, waitingFor } from "./hold.ts";
import { mutantsNoticed, testingGaps, testsAfterTheCode } from "./later-tests.ts";
import { type Block, blocks, foldedBlocks, leadOf, list, titledList } from "./markdown.ts";
import { proofBlocks } from "./proof.ts";
import { commandsToKeep } from "./proposed-commands.ts";
import { workflowsToPlace } from "./proposed-workflows.ts";
import { leftOpen } from "./status.ts";
import { type Style, styled, TYPES } from "./subject.ts";
import { taskNotes, whatChanged } from "./tasks.ts";
import { code, line, plain } from "./text.ts";
import { figure, findingLine, gateText, roundsTable } from "./verdict.ts";

const MAX_TITLE = 240;

export function pullTitle({ id, issue, agreed, tasks }: State, style: Style): string {
  const paths = tasks.flatMap(({ role, files }) => (role === "developer" ? files : []));
  const text = issue.title.trim() || `Change for issue ${id}`;
  return styled({ text, type: TYPES[agreed?.spec.kind ?? "feature"], paths }, style, MAX_TITLE);
}

export function pullSection(state: State, config: Config): Section {
  const summary = plain(state.agreed?.spec.summary ?? "");
  const [lead, rest] = leadOf(state.agreed?.spec.summary ?? "");
  const verdict = scoredRound(state);
  const content = blocks(
    plain(lead),
    state.issueIs !== "gone" && closesLine(state),
    whatChanged(state),
    standing(state, config),
    verdict && briefEvidence(verdict.criteria),
    verdict && mutantsNoticed(state),
    ...toLookAt(state),
    ...workflowsToPlace(state),
    actionFor(state, "fix") &&
      "**To ask for a change,** reply `/fix …` with what you want, or request changes in a review.",
    verdict && foldedBlocks("Checks and tests in full", evidenceTable(verdict.criteria), ...testsAfterTheCode(state)),
    foldedBlocks("Commands to keep in the settings", ...commandsToKeep(state, config)),
    foldedBlocks("Assumptions, tasks and rounds", plain(rest), ...background(state)),
    costSection(state, config),
  );
  return { blocks: content, openings: blocks(summary, plain(lead), `Closes #${state.id}`) };
}

/** The same for a terminal, which can fold nothing and is read from the end. */
export function outcomeBlocks(state: State, config: Config): string[] {
  const verdict = scoredRound(state);
  return blocks(
    verdict && evidenceTable(verdict.criteria),
    standing(state, config),
    verdict && mutantsNoticed(state),
    ...toLookAt(state),
    ...workflowsToPlace(state),
    ...(verdict ? testsAfterTheCode(state) : []),
    ...commandsToKeep(state, config),
    ...background(state),
    costSection(state, config),
  );
}

function scoredRound(state: State): Round | null {
  const round = currentRound(state);
  return round?.score ? round : null;
}

/** Never folded. Until the head has been reviewed, what earlier rounds found is not known to be true of it. */
function toLookAt(state: State): string[] {
  const isJudged = scoredRound(state) !== null;
  const risks = (state.agreed?.plan.risks ?? []).map((risk) => `A risk that the plan names: ${line(risk)}`);
  const points = [...(isJudged ? leftOpen(state) : []), ...risks];
  const more = blocks(
    ...(isJudged ? [...caveats(state), ...testingGaps(state)] : []),
    titledList(
      "Changed beyond the approved plan",
      state.tasks.flatMap((task) => task.extraFiles).map(({ path, reason }) => `${code(path)}: ${line(reason)}`),
    ),
  );
  if (points.length + more.length === 0)
    return blocks(isJudged && "**What to look at:** the reviewers left nothing open.");
  return blocks("#### What to look at", list(points), ...more);
}

function background(state: State): string[] {
  return blocks(
    titledList("Assumptions", (state.agreed?.spec.assumptions ?? []).map(line)),
    titledList("Tasks", taskNotes(state)),
    roundsTable(countedRounds(state)),
  );
}

/** The answer to `/review`. */
export function reviewSummary(state: State, config: Config): string[] {
  const round = currentRound(state);
  if (!round) return [];
  const score = round.score ? `, score ${figure(round.score.value)}` : "";
  const proof = changeProofOf(state);
  return blocks(
    `**Review of ${round.commit.slice(0, 7)}:** ${gateText(round)}${score}.`,
    titledList("Findings", state.findings.map(findingLine)),
    // Its doubts are among the caveats.
    ...(proof ? proofBlocks({ ...proof, doubts: [] }) : []),
    ...caveats(state),
    costSection(state, config),
  );
}

function standing(state: State, config: Config): Block {
  const last = state.rounds.at(-1);
  if (state.hold?.kind === "ready" && last?.score) {
    const score = `score ${figure(last.score.value)}, threshold ${last.threshold}`;
    return `**The gate passed** on ${last.commit.slice(0, 7)}: ${score}. ${aboutCi(state, config)}`.trim();
  }
  return state.hold ? waitingFor(state, config) : `This is a draft until the gate passes. Follow it on #${state.id}.`;
}
