import { BadInput } from "../core/bad-input.ts";
import type { Config } from "../core/config/schema.ts";
import { asksOnlyForApproval } from "../core/pipeline/stages/approval.ts";
import type { State } from "../core/pipeline/state.ts";
import { actionFor } from "../core/pipeline/table.ts";
import { branchHead } from "../core/pipeline/view.ts";
import { issueOf } from "../core/pipeline-id.ts";
import { hintsFor, typed } from "../render/hints.ts";
import { waitingFor } from "../render/hold.ts";
import { outcomeBlocks } from "../render/pull.ts";
import { code } from "../render/text.ts";
import { INTERRUPTED } from "./interruption.ts";
import type { LocalPipeline } from "./local-pipeline.ts";
import { ProgressView } from "./progress.ts";
import { isYes, type Screen } from "./screen.ts";
import { EXIT_CODES, summarise } from "./summary.ts";

export interface Attendance {
  screen: Screen;
  /** Approves the spec and the plan. */
  yes?: boolean | undefined;
  json?: boolean | undefined;
  /** To be said before anything else. */
  reply?: string | undefined;
}

/**
 * Stays with a pipeline until it is ready, stops, or needs something that cannot be asked here. An epic and its phases
 * hand over to one another. Gives the exit code.
 */
export async function attend(first: LocalPipeline, attendance: Attendance): Promise<number> {
  const { screen, json } = attendance;
  const interruption = new AbortController();
  const interrupt = (): void => interruption.abort();
  // Only once, so that a second Ctrl-C ends the command at once.
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(name, interrupt);

  let { state, view } = await stayWith(first, attendance, interruption.signal);
  for (let id = whoseTurn(state); id && !interruption.signal.aborted; id = whoseTurn(state)) {
    const relative = first.relative(id);
    if (!relative)
      throw new BadInput(`Pipeline ${state.id} needs pipeline ${id}, whose folder in the git directory is gone.`);
    if (state.phase && state.hold?.kind === "ready") screen.markdown(outcomeBlocks(state, first.config).join("\n\n"));
    screen.line(`Pipeline ${id}: ${relative.issue.record.title}`);
    ({ state, view } = await stayWith(relative, { ...attendance, reply: undefined }, interruption.signal));
  }

  const { config } = first;
  screen.live([]);
  const summary = summarise(state, config);
  // What it waits for, or why it stopped, has usually just been printed as a comment.
  const repeated = view.hasShownStop ? waitingFor(state, config) : null;
  const outcome =
    summary.status === "waiting" || state.hold?.kind === "audited"
      ? []
      : outcomeBlocks(state, config).filter((block) => block !== repeated);
  if (summary.status === "running") screen.line("Interrupted. The work so far is kept: run the same command to go on.");
  else screen.markdown([...outcome, hint(state, config)].join("\n\n"));
  if (json) console.log(JSON.stringify(summary, null, 2));
  return summary.status === "running" ? INTERRUPTED : EXIT_CODES[summary.status];
}

async function stayWith(
  pipeline: LocalPipeline,
  { screen, yes, reply }: Attendance,
  signal: AbortSignal,
): Promise<{ state: State; view: ProgressView }> {
  const { issue, config } = pipeline;
  const view = new ProgressView(issue, config, screen);
  const hold = reply === undefined ? (await pipeline.stored())?.hold : null;
  if (hold?.kind === "waiting" && hold.shownIn[0]) view.rewindTo(hold.shownIn[0]);
  for (let next = reply ?? null; ; ) {
    if (next !== null) issue.append({ kind: "person", body: next });
    const state = await pipeline.carryOn((current) => view.update(current), signal);
    if (!state && issue.record.phase && !(await pipeline.stored().catch(() => true)))
      throw new BadInput(
        `Pipeline ${issue.id} is a phase whose turn has not come. See \`sdlc status ${issue.record.phase.parent}\`.`,
      );
    if (!state) throw new BadInput(`Pipeline ${issue.id} cannot go on until that is mended.`);
    next = signal.aborted ? null : await nextReply(state, screen, yes);
    if (next === null) return { state, view };
  }
}

/** The phase that an epic waits for, or the epic that a phase has finished for or wants money from. */
function whoseTurn({ hold, epic, phase }: State): string | null {
  // One that wants money gets it only when the phase that holds it has gone on.
  if (hold?.kind === "phases")
    return epic?.phases.find(({ done, grant, report }) => grant && !done && !report?.wantsMoney)?.issue ?? null;
  return phase && (hold?.kind === "ready" || (hold?.kind === "queued" && hold.forEpic)) ? phase.epic : null;
}

async function nextReply(state: State, screen: Screen, yes: boolean | undefined): Promise<string | null> {
  const { hold } = state;
  if (hold?.kind !== "waiting") return null;
  if (yes && asksOnlyForApproval(hold)) return "/approve";
  if (!screen.canAsk) return null;
  if (!actionFor(state, "approve") || hold.subject === "split") {
    const words = await screen.ask("A /command, or nothing to leave it for later: ");
    return words?.startsWith("/") ? words : null;
  }
  if (actionFor(state, "answer")) {
    const words = await screen.ask("Your answer or a /command, or nothing to leave it for later: ");
    return words ? (words.startsWith("/") ? words : `/answer ${words}`) : null;
  }
  const answer = await screen.ask("Approve? [y/N, or a /command] ");
  return isYes(answer) ? "/approve" : answer?.startsWith("/") ? answer : null;
}

function hint(state: State, config: Config): string {
  const [first] = hintsFor(state, config);
  const reply = first && code(`sdlc reply ${issueOf(state.id)} ${first.words ? `"${typed(first)}"` : typed(first)}`);
  if (state.hold?.kind === "waiting") return `Waiting for you: ${reply}`;
  if (state.epic || state.audit) return reply ? `To reply: ${reply}` : "";
  const diff = code(`git diff ${state.base.commit.slice(0, 12)} ${state.branch}`);
  const work = branchHead(state) ? `The work is on ${code(state.branch)}: ${diff}` : "Nothing was committed.";
  return reply ? `${work}\n\nTo reply: ${reply}` : work;
}
