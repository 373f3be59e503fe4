import type { Config } from "../core/config/schema.ts";
import { changeProofOf } from "../core/pipeline/proof.ts";
import type { State } from "../core/pipeline/state.ts";
import type { CommitRequest } from "../core/pipeline/turn.ts";
import { countedRounds, currentRound } from "../core/pipeline/view.ts";
import { costSection } from "./cost.ts";
import { caveats, evidenceTable } from "./evidence.ts";
import { aboutCi, waitingFor } from "./hold.ts";
import { laterTests } from "./later-tests.ts";
import { type Block, blocks, onePage, titledList } from "./markdown.ts";
import { taskName } from "./plan.ts";
import { proofBlocks } from "./proof.ts";
import { commandsToKeep } from "./proposed-commands.ts";
import { whatIsLeft } from "./status.ts";
import { code, inert, line, plain, shorten } from "./text.ts";
import { figure, findingLine, gateText, roundsTable } from "./verdict.ts";

export function pullTitle(state: State): string {
  return shorten(inert(state.issue.title).replace(/\s+/g, " ").trim() || `Change for issue ${state.id}`, 240);
}

export function pullBody(state: State, config: Config): string {
  const content = blocks(
    state.agreed && plain(state.agreed.spec.summary),
    state.issueIs !== "gone" && `Closes #${state.id}`,
    ...outcomeBlocks(state, config),
  );
  return onePage(content, "Every finding is an annotation of the review check.");
}

/** What was built and what shows that it works. */
export function outcomeBlocks(state: State, config: Config): string[] {
  const { tasks } = state;
  const round = currentRound(state);
  const verdict = round?.score ? round : null;
  const extraFiles = tasks.flatMap((task) => task.extraFiles);
  return blocks(
    verdict && evidenceTable(verdict.criteria),
    standing(state, config),
    ...(verdict ? [...caveats(state), ...laterTests(state)] : []),
    titledList(
      "Changed beyond the approved plan",
      extraFiles.map(({ path, reason }) => `${code(path)}: ${line(reason)}`),
    ),
    ...commandsToKeep(state, config),
    verdict && whatIsLeft(state),
    titledList(
      "Tasks",
      tasks.map((task) => {
        return `${taskName(task)}${task.summary ? `: ${line(shorten(task.summary, 600))}` : ""}`;
      }),
    ),
    roundsTable(countedRounds(state)),
    costSection(state, config),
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

export function commitMessage({ title, body, holdCi }: CommitRequest): string {
  // Words in brackets and trailers are commands to GitHub, and only we may give those.
  const safe = (text: string): string =>
    inert(text).replace(/\[(?=(skip|no|ci|actions)\b)|^[\w-]+-(by|checks)(?=:)/gim, "$&\u200b");
  const message = `${shorten(safe(title).replace(/\s+/g, " "), 100)}\n\n${safe(body).trim()}`;
  return holdCi ? `${message}\n\n\nskip-checks: true` : message;
}
