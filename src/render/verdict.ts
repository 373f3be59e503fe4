import type { Finding } from "../core/findings.ts";
import { type Blocker, type GateResult, passes } from "../core/gate.ts";
import { SEVERITIES } from "../core/jobs/reports.ts";
import type { Round } from "../core/pipeline/state.ts";
import type { SeverityCounts } from "../core/score.ts";
import { type Block, table } from "./markdown.ts";
import { count, line, place } from "./text.ts";

/** Rounded down, so that a score below the threshold never looks equal to it. */
export function figure(value: number): string {
  return (Math.floor(value * 100 + 1e-7) / 100).toFixed(2);
}

export function findingCounts(counts: SeverityCounts): string {
  const parts = SEVERITIES.filter((severity) => counts[severity] > 0).map((level) => `${counts[level]} ${level}`);
  return parts.join(", ") || "no findings";
}

export function blockerText(blocker: Blocker, { threshold }: GateResult): string {
  switch (blocker.kind) {
    case "commands":
      return `${blocker.names.join(", ")} failed`;
    case "checks":
      return `the check of ${blocker.names.map(line).join(", ")} failed`;
    case "misfits":
      return `the integration check found ${count(blocker.count, "fault")}`;
    case "suspicions":
      return `${count(blocker.count, "doubt")} about the tests or sensitive files not accepted by a person`;
    case "requests":
      return `${count(blocker.count, "request")} from maintainers open`;
    case "reviewers":
      return `${count(blocker.count, "reviewer")} did not report`;
    case "score":
      return `score below ${threshold}`;
    case "critical":
      return `${count(blocker.count, "critical finding")} open`;
    case "criteria":
      return `${blocker.names.map(line).join(", ")} not met`;
  }
}

export function gateText(gate: GateResult): string {
  if (!passes(gate)) return gate.blockers.map((blocker) => blockerText(blocker, gate)).join("; ");
  const despite = [
    ...(gate.counts.major > 0 ? [`${count(gate.counts.major, "major finding")} open`] : []),
    ...(gate.hurried ? [count(gate.hurried, "hurried review")] : []),
  ];
  return despite.length > 0 ? `passed, with ${despite.join(" and ")}` : "passed";
}

export function roundsTable(rounds: readonly Round[]): Block {
  const rows = rounds.map((round, index) => [
    `${index + 1}`,
    round.commit.slice(0, 7),
    round.score ? figure(round.score.value) : "not reviewed",
    round.score ? findingCounts(round.counts) : "",
    `${passes(round) ? "✅" : "❌"} ${gateText(round)}`,
  ]);
  return rows.length > 0 && table(["Round", "Commit", "Score", "Findings", "Gate"], rows);
}

export function findingLine({ id, severity, path, line: at, title }: Finding): string {
  return `**${id}** ${severity}${path ? ` ${place({ path, line: at })}` : ""}: ${line(title)}`;
}
