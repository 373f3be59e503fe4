import type { Config } from "../core/config/schema.ts";
import type { Finding } from "../core/findings.ts";
import { passes } from "../core/gate.ts";
import type { CommandRun, Severity } from "../core/jobs/reports.ts";
import type { CheckName } from "../core/pipeline/effects.ts";
import type { Round, State } from "../core/pipeline/state.ts";
import { blocks, list, onePage, table } from "./markdown.ts";
import { code, fenced, line, plain, printable, shorten } from "./text.ts";
import { blockerText, evidenceTable, figure, findingCounts, findingLine, gateText } from "./verdict.ts";

export interface Annotation {
  path: string;
  line: number;
  level: "failure" | "warning" | "notice";
  title: string;
  message: string;
}

export interface CheckReport {
  name: string;
  commit: string;
  conclusion: "success" | "failure" | "neutral";
  title: string;
  summary: string;
  annotations: Annotation[];
}

type Content = Omit<CheckReport, "name" | "commit">;

const LEVELS: Record<Severity, Annotation["level"]> = { critical: "failure", major: "warning", minor: "notice" };
/** Where GitHub itself files annotations that belong to no file. */
const NO_FILE = ".github";

/** Reports on the latest round. */
export function renderCheck(name: CheckName, state: State, config: Config): CheckReport {
  const round = state.rounds.at(-1);
  if (!round) throw new Error(`The ${name} check was asked for before any round ended.`);
  const content = {
    verify: () => verifyCheck(state.evidence.commands ?? []),
    review: () => reviewCheck(round, state.findings),
    gate: () => gateCheck(round, config),
  }[name]();
  return { ...content, title: shorten(content.title, 250), name: `sdlc / ${name}`, commit: round.commit };
}

/** Lets the gate be a required check without blocking pull requests that people wrote. */
export function neutralGate(commit: string): CheckReport {
  const summary = "This pull request was not built by sdlc-bot, so the gate does not apply.";
  return { name: "sdlc / gate", commit, conclusion: "neutral", title: "Does not apply", summary, annotations: [] };
}

/** For a host that has no checks tab. A summary is shown only where annotations do not tell the story. */
export function checkAsMarkdown({ name, conclusion, title, summary, annotations }: CheckReport): string {
  const mark = { success: "✓", failure: "✗", neutral: "–" }[conclusion];
  const notes = annotations.map((note) => {
    const place = note.path === NO_FILE ? "" : `${code(`${note.path}:${note.line}`)} `;
    return `${place}**${line(note.title)}**\n${plain(note.message).replace(/\n+/g, "\n")}`;
  });
  const explain = conclusion === "failure" && name.endsWith("verify");
  return blocks(`**${mark} ${name}**: ${title}`, explain && summary, ...notes).join("\n\n");
}

function verifyCheck(commands: readonly CommandRun[]): Content {
  if (commands.every(({ name, exitCode }) => name === "setup" && exitCode === 0)) {
    const summary = "No build, lint, typecheck or test command was found. Name them under `commands` in the settings.";
    return { conclusion: "neutral", title: "Nothing to run", summary, annotations: [] };
  }
  const failed = commands.filter(({ exitCode }) => exitCode !== 0);
  const outcome = ({ exitCode }: CommandRun): string =>
    exitCode === 0 ? "✅ passed" : `❌ ${exitCode === null ? "killed" : `exit code ${exitCode}`}`;
  const content = [
    table(
      ["Step", "Command", "Result"],
      commands.map((run) => [run.name, code(run.command), outcome(run)]),
    ),
    ...failed.map((run) => `**${run.name}**\n\n${fenced(run.output)}`),
  ];
  const names = (failed.length > 0 ? failed : commands).map(({ name }) => name).join(", ");
  return {
    conclusion: failed.length > 0 ? "failure" : "success",
    title: `${names} ${failed.length > 0 ? "failed" : "passed"}`,
    summary: onePage(content, "Run the command for the rest."),
    annotations: [],
  };
}

function reviewCheck(round: Round, findings: readonly Finding[]): Content {
  const silence = round.blockers.find(({ kind }) => kind === "reviewers");
  const serious = round.counts.critical + round.counts.major > 0;
  const summary = findings.length > 0 ? list(findings.map(findingLine)) : "No findings were reported.";
  return {
    conclusion: silence || (serious && !passes(round)) ? "failure" : serious ? "neutral" : "success",
    title: silence ? blockerText(silence, round) : findingCounts(round.counts),
    summary: onePage([summary], "Every finding is an annotation."),
    annotations: findings.map(({ id, severity, path, line, title, detail, reporters }) => ({
      path: path || NO_FILE,
      line: line || 1,
      level: LEVELS[severity],
      title: shorten(printable(`${id} ${severity}: ${title}`), 255),
      message: printable(`${detail || title}\n\nReported by: ${reporters.join(", ")}`),
    })),
  };
}

function gateCheck(round: Round, { gate: { weights } }: Config): Content {
  const { score, counts, criteria } = round;
  const conclusion = passes(round) ? "success" : "failure";
  if (!score) {
    const summary = "The repository's commands must pass before any reviewer is asked. See the verify check.";
    return { conclusion, title: gateText(round), summary, annotations: [] };
  }
  const met = criteria.filter(({ status }) => status !== "unmet").length;
  const parts = [
    ["Critical findings", counts.critical, score.parts.critical, weights.critical],
    ["Major findings", counts.major, score.parts.major, weights.major],
    ["Minor findings", counts.minor, score.parts.minor, weights.minor],
    ["Criteria met", `${met} of ${criteria.length}`, score.parts.criteria, weights.criteria],
  ] as const;
  const content = blocks(
    table(
      ["Part", "Count", "Value", "Weight"],
      parts.flatMap(([part, found, value, weight]) =>
        value === null ? [] : [[part, `${found}`, figure(value), `${weight}`]],
      ),
    ),
    score.cap < 1 && `These findings cap the score at ${figure(score.cap)}.`,
    `Score **${figure(score.value)}**, threshold ${round.threshold}.`,
    evidenceTable(criteria),
  );
  const title = `Score ${figure(score.value)}: ${gateText(round)}`;
  return { conclusion, title, summary: onePage(content, "The state ref holds the rest."), annotations: [] };
}
