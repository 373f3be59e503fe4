import { createHash } from "node:crypto";
import { startsOnPull } from "../core/commands.ts";
import type { ConfigProblem, ParsedConfig } from "../core/config/parse.ts";
import { refusalOf } from "../core/pipeline/authority.ts";
import { decide } from "../core/pipeline/decide.ts";
import type { Facts } from "../core/pipeline/facts.ts";
import { authorisedLabeller, startPipeline } from "../core/pipeline/new-pipeline.ts";
import type { State } from "../core/pipeline/state.ts";
import { isAudit, issueOf } from "../core/pipeline-id.ts";
import { sameJson } from "../core/revision.ts";
import { helpComment, noPipelineNotice } from "../render/help.ts";
import { plainAnswer, settingsNotice, troubleNotice } from "../render/messages.ts";
import { checkCommits, refuseMerge, supplyCommit } from "./commit.ts";
import type { Control, Pass } from "./context.ts";
import { wakeFamily } from "./family.ts";
import { gather } from "./gather.ts";
import { Refusal } from "./host.ts";
import { readLanding } from "./landing.ts";
import type { MadeCommit } from "./listed-changes.ts";
import { drainOutbox, leased, resumeOutbox } from "./outbox.ts";
import { readBacklog } from "./read-backlog.ts";
import { keepImages } from "./read-images.ts";
import { loadRoster, type StoredRoster, unlist } from "./roster.ts";
import { load, type Stored, save } from "./storage.ts";

/**
 * Brings one pipeline in line with the facts, once. Safe to call at any time, from any number of writers.
 * Resolves to null when there is no pipeline that can run. Throws on a passing fault; see `drive`.
 */
export async function reconcile(control: Control, id: string): Promise<State | null> {
  const seen = await lookWithObservedSettings(control, id);
  const { config, problems } = seen?.settings ?? (await control.host.settings());
  const pass: Pass = { ...control, id, config };
  try {
    let stored = seen ? seen.stored : await load(pass);
    if (problems.length > 0) return await reportSettings(pass, stored, problems);
    if (stored?.state.outbox.length) stored = await resumeOutbox(pass, stored);
    const facts = seen?.facts ?? (await gather(pass, stored?.state ?? null));
    // The state ref has been deleted, and must not keep a place.
    if (pass.listed && !stored && !(await load(pass))) await unlist(pass);
    if (!stored && !facts.base && authorisedLabeller(facts)) {
      throw new Refusal("The repository has no commit yet. Push a first one, and the pipeline starts by itself.");
    }
    const state = stored?.state ?? startPipeline(id, facts, config, control.clock.now());
    if (!state) return await answerWithoutPipeline(pass, facts);
    const after = await step(pass, stored, state, facts);
    await wakeFamily(pass, stored?.state ?? null, after);
    return after;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    control.log(id, error.message);
    return notify(pass, troubleNotice(error.message));
  }
}

/**
 * Settings seldom change, and the facts come with the current ones. So a turn first reads by those that it saw last,
 * and writes nothing until they are confirmed. Null when it must start again with fresh ones.
 */
async function lookWithObservedSettings(
  control: Control,
  id: string,
): Promise<{ settings: ParsedConfig; stored: Stored | null; facts: Facts } | null> {
  const settings = control.host.observedSettings?.();
  if (!settings) return null;
  const pass: Pass = { ...control, id, config: settings.config };
  try {
    const stored = await load(pass);
    if (stored?.state.outbox.length) return null;
    const facts = await gather(pass, stored?.state ?? null);
    return sameJson(control.host.observedSettings?.(), settings) ? { settings, stored, facts } : null;
  } catch (error) {
    if (error instanceof Refusal) return null;
    throw error;
  }
}

/** Supplies whatever `decide` asks for until it has decided, then stores the result and carries it out. */
async function step(pass: Pass, from: Stored | null, state: State, facts: Facts): Promise<State> {
  let roster: StoredRoster | undefined;
  const unchecked: MadeCommit[] = [];
  for (;;) {
    const decision = decide(state, facts, pass.config, pass.clock.now());
    if (decision.kind === "rest") return state;
    let stored: Stored | undefined;
    try {
      if (decision.kind === "roster") {
        roster = await loadRoster(pass);
        facts.roster = roster.roster;
      } else if (decision.kind === "ci") await readLanding(pass, facts, decision.withLogs);
      else if (decision.kind === "tip")
        facts.tips = new Map(facts.tips).set(decision.branch, await pass.host.commits.tip(decision.branch));
      else if (decision.kind === "backlog") facts.backlog = await readBacklog(pass, decision.label);
      else if (decision.kind === "commit")
        unchecked.push(...(await supplyCommit(pass, state, facts, decision.request)));
      else if (unchecked.length > 0) await checkCommits(pass, facts, unchecked.splice(0));
      else {
        await keepImages(pass, facts.fresh, decision.state);
        stored = await save(pass, { ...decision, from, roster, state: leased(pass, decision.state) });
      }
    } catch (error) {
      const aboutBranch = decision.kind === "commit" || (decision.kind === "change" && decision.moves.length > 0);
      if (!(error instanceof Refusal) || !aboutBranch) throw error;
      if (!refuseMerge(state, facts, error.message)) facts.branchRefusal = error.message;
    }
    if (stored && decision.kind === "change") {
      pass.log(pass.id, decision.reasons.join("; "));
      const { state: after } = await drainOutbox(pass, stored);
      // Whether a commit of this very turn conflicts with the base could not be read yet, and no event would say.
      if (decision.moves.length > 0 && after.hold?.kind === "ready") pass.wake?.(pass.id);
      return after;
    }
  }
}

/** A bare command may be another bot's, so it gets an answer only where it would have been taken up. */
async function answerWithoutPipeline(pass: Pass, { commands: [given], subject }: Facts): Promise<null> {
  if (!given || !(given.command.addressed || (subject && startsOnPull(given.command)))) return null;
  const { config } = pass;
  const wouldStart = startsOnPull(given.command) && subject && !subject.fork;
  const refusal = wouldStart ? refusalOf(given, config) : null;
  const where = isAudit(pass.id) ? "audit" : subject ? (subject.fork ? "fork" : "pull") : "issue";
  const notice = refusal ? plainAnswer(refusal, config) : noPipelineNotice(where, config.label);
  const help = given.command.name === "help" ? helpComment(null) : [];
  return notify(pass, [notice, ...help].join("\n\n"), `answer-${given.comment?.id}`);
}

/** Says so only where someone is waiting for the bot. */
async function reportSettings(pass: Pass, stored: Stored | null, problems: ConfigProblem[]): Promise<null> {
  const facts = await gather(pass, stored?.state ?? null);
  const awaited = stored
    ? !stored.state.hold || facts.commands.length > 0
    : startPipeline(pass.id, facts, pass.config, 0);
  if (!awaited) return null;
  // Without an App, only a sweep notices that they have been corrected.
  if (!stored) await pass.host.frequentSweeps?.turn(true);
  return notify(pass, settingsNotice(problems));
}

/** Says something with no state to record that in. Unless it has a key, the text is its own, so it is said once. */
async function notify(
  { host, id }: Pass,
  body: string,
  key = `notice-${createHash("sha256").update(body).digest("hex").slice(0, 16)}`,
): Promise<null> {
  await host.thread.post(issueOf(id), body, { key, mayExist: true, guard: () => {} });
  return null;
}
