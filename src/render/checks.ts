import { standingOf } from "../core/baseline.ts";
import type { Config } from "../core/config/schema.ts";
import { isSound, passes } from "../core/gate.ts";
import type { CheckName } from "../core/pipeline/effects.ts";
import { acceptedKeys, failedCommands } from "../core/pipeline/evidence.ts";
import { INTEGRATION } from "../core/pipeline/stages/route-faults.ts";
import type { Round, State } from "../core/pipeline/state.ts";
import { survivorsOf } from "../core/pipeline/survivors.ts";
import { openRequests } from "../core/pipeline/view.ts";
import { type Annotation, findingAnnotation, NO_FILE, survivorAnnotation } from "./annotations.ts";
import { outputOf } from "./doubts.ts";
import { browserTests, commandOutcome, evidenceTable, noSuiteNotice, screenshotLinks } from "./evidence.ts";
import { waitingFor } from "./hold.ts";
import { blocks, list, onePage, table } from "./markdown.ts";
import { mutantBlocks } from "./mutants.ts";
import { code, count, line, plain, printable, shorten } from "./text.ts";
import { blockerText, figure, findingCounts, findingLine, gateText } from "./verdict.ts";

export interface CheckReport {
  name: string;
  commit: string;
  conclusion: "success" | "failure" | "neutral";
  title: string;
  summary: string;
  annotations: Annotation[];
  /** The commands that its buttons give, on a host that has buttons. */
  buttons: ("fix" | "review")[];
}

type Content = Omit<CheckReport, "name" | "commit" | "buttons">;

const CHANGES_REQUESTED: Content = {
  conclusion: "failure",
  title: "A maintainer asked for changes",
  summary: "The gate is judged again once they have been answered.",
  annotations: [],
};

/** Reports on the latest round. */
export function renderCheck(name: Exclude<CheckName, "proof">, state: State, config: Config): CheckReport {
  const round = state.rounds.at(-1);
  if (!round) throw new Error(`The ${name} check was asked for before any round ended.`);
  const content = {
    verify: () => verifyCheck(round, state),
    review: () => reviewCheck(round, state),
    gate: () =>
      openRequests(state).some(({ status }) => status === "new" || status === "routed")
        ? CHANGES_REQUESTED
        : withNextStep(gateCheck(round, config), state, config),
  }[name]();
  const fixable = state.mode === "build" && name !== "verify" && state.findings.length > 0;
  return {
    ...content,
    buttons: fixable ? ["fix", "review"] : ["review"],
    title: shorten(content.title, 250),
    name: `sdlc / ${name}`,
    commit: round.commit,
  };
}

/** Lets the gate be a required check without blocking pull requests that people wrote. */
export function neutralGate(commit: string): CheckReport {
  const summary = "This pull request was not built by sdlc-bot, so the gate does not apply.";
  return {
    name: "sdlc / gate",
    commit,
    conclusion: "neutral",
    title: "Does not apply",
    summary,
    annotations: [],
    buttons: [],
  };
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

function verifyCheck(round: Round, state: State): Content {
  const commands = state.evidence.verified?.commands ?? [];
  // For someone's own change, the proof check has these.
  const { checks = [], mutants } = (state.mode === "build" && state.evidence.verified) || {};
  const survivors = mutants ? survivorsOf(state) : [];
  if (round.score && checks.length === 0 && commands.every(({ name }) => name === "setup")) {
    const summary = "No build, lint, typecheck or test command was found. Name them under `commands` in the settings.";
    return { conclusion: "neutral", title: "Nothing to run", summary, annotations: [] };
  }
  const failed = [
    ...failedCommands(state).map((run) => ({ ...run, label: run.name })),
    ...checks.filter(({ exitCode }) => exitCode !== 0).map((run) => ({ ...run, label: `check of ${run.criterion}` })),
  ];
  const diagnostics = failed.flatMap(({ label, diagnostics }) =>
    diagnostics.map(
      ({ message, ...place }): Annotation => ({
        ...place,
        level: "failure",
        title: label,
        message: printable(message) || label,
      }),
    ),
  );
  // A test that fails in the test command fails in its check too.
  const once = new Map(diagnostics.map((note) => [`${note.path}:${note.line}:${note.message}`, note]));
  // In a round with a review, the review check carries these.
  const misfits = round.score ? [] : state.findings.filter(({ reporters }) => reporters.includes(INTEGRATION));
  const content = blocks(
    commands.length > 0 &&
      table(
        ["Step", "Command", "Result"],
        commands.map((run) => [run.name, code(run.command), commandOutcome(run, state)]),
      ),
    noSuiteNotice(state),
    evidenceTable(round.criteria.filter(({ command }) => command !== null)),
    ...(mutants ? mutantBlocks(mutants, survivors) : []),
    ...failed.map((run) => outputOf(`**${line(run.label)}**`, run)),
  );
  const ran = [...commands.map(({ name }) => name), ...(checks.length > 0 ? [count(checks.length, "check")] : [])];
  const clean = [...commands, ...checks].every(({ exitCode }) => exitCode === 0);
  // What a person let pass is no evidence, and earns no tick.
  const blind = commands.filter(
    (run) => standingOf(run, state.baseline?.commands ?? [], acceptedKeys(state)) === "accepted",
  );
  const skipped = blind.flatMap(({ notRun = [] }) => notRun).map(code);
  const outcome = clean ? `${ran.join(", ")} passed` : "No new failure in the repository's commands";
  const gaps = blocks(
    blind.length > 0
      ? `${blind.map(({ name }) => name).join(", ")} failed, and cannot be compared with the base`
      : outcome,
    skipped.length > 0 && `${skipped.join(", ")} did not run`,
    noSuiteNotice(state) && "no test suite ran",
  );
  const conclusion = blind.length > 0 || noSuiteNotice(state) ? "neutral" : "success";
  const passed = { conclusion, title: gaps.join("; ") } as const;
  return {
    ...(round.score ? passed : { conclusion: "failure", title: gateText(round) }),
    summary: onePage(content, "Run the command for the rest.") || "See the annotations.",
    annotations: [...once.values(), ...misfits.map(findingAnnotation), ...survivors.map(survivorAnnotation)],
  };
}

function reviewCheck(round: Round, state: State): Content {
  const { findings } = state;
  const silence = round.blockers.find(({ kind }) => kind === "reviewers");
  const serious = round.counts.critical + round.counts.major > 0;
  const summary = findings.length > 0 ? list(findings.map(findingLine)) : "No findings were reported.";
  return {
    conclusion: silence || (serious && !isSound(round)) ? "failure" : serious || round.hurried ? "neutral" : "success",
    title: silence
      ? blockerText(silence, round)
      : `${findingCounts(round.counts)}${round.hurried ? ", in a hurried review" : ""}`,
    summary: onePage(blocks(screenshotLinks(state), summary, browserTests(state)), "Every finding is an annotation."),
    annotations: findings.map(findingAnnotation),
  };
}

/** A check is never edited, so it speaks of the moment when its round ended. */
function withNextStep(gate: Content, state: State, config: Config): Content {
  const isRepairing = state.tasks.some(({ repair }) => repair);
  // No tick while the work goes on. Like a tick, this lets a required check pass, should a person merge as it is.
  const isPolishing = gate.conclusion === "success" && state.tasks.some(({ repair }) => repair?.findings.length);
  const next = blocks(
    isRepairing && "What was found goes back to be repaired, and the next commit is judged again.",
    state.hold && waitingFor(state, config),
  );
  return {
    ...gate,
    ...(isPolishing && { conclusion: "neutral", title: `${gate.title}; a repair comes next` }),
    summary:
      next.length > 0 ? `**After this round:** ${shorten(next.join(" "), 1000)}\n\n${gate.summary}` : gate.summary,
  };
}

function gateCheck(round: Round, { gate: { weights } }: Config): Content {
  const { score, counts, criteria } = round;
  const conclusion = passes(round) ? "success" : "failure";
  if (!score) {
    const summary =
      "The repository's commands and the checks must pass before any reviewer is asked. See the verify check.";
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
