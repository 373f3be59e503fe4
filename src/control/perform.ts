import { messageOf } from "../core/error-message.ts";
import type { Effect, Outcome } from "../core/pipeline/effects.ts";
import type { State } from "../core/pipeline/state.ts";
import { issueOf } from "../core/pipeline-id.ts";
import { renderCheck } from "../render/checks.ts";
import { phaseIssue } from "../render/epic.ts";
import { OUR_FAULT } from "../render/hold.ts";
import { renderMessage, requestReply } from "../render/messages.ts";
import { proofCheck } from "../render/proof-check.ts";
import { pullSection } from "../render/pull.ts";
import { statusComment } from "../render/status.ts";
import { type Pass, stateRef } from "./context.ts";
import { type Attempt, Refusal } from "./host.ts";
import { changeLessons } from "./lessons.ts";
import { pullContent } from "./pull-content.ts";

const DONE: Outcome = { kind: "done" };
/** Long enough for a few tries. After that, the batch is decided afresh. */
const DISPATCH_LASTS_MS = 60_000;

export async function perform(pass: Pass, state: State, effect: Effect, attempt: Attempt): Promise<Outcome> {
  const { host, id, config, clock } = pass;
  switch (effect.kind) {
    case "dispatch": {
      const batch = state.batches.find((candidate) => candidate.id === effect.batch);
      if (!batch) return DONE;
      const where = { pipeline: id, stateRef: stateRef(config, id), branch: state.defaultBranch, config };
      const isStale = (): boolean => attempt.mayExist && clock.now() > batch.at + DISPATCH_LASTS_MS;
      return unlessStale(isStale, attempt, async (guard) => ({
        kind: "dispatched",
        run: await host.jobs.dispatch(batch, where, { ...attempt, guard }),
      }));
    }
    case "cancel":
      await host.jobs.cancel(effect.run);
      return DONE;
    case "comment": {
      const comments: number[] = [];
      for (const [page, body] of worded(() => renderMessage(effect.message, state, config)).entries()) {
        comments.push(await host.thread.post(effect.on, body, { ...attempt, key: `${attempt.key}-${page}` }));
      }
      return { kind: "posted", comments };
    }
    case "react":
      await host.thread.acknowledge(effect.comment);
      return DONE;
    case "reply": {
      const request = state.requests.find((candidate) => candidate.id === effect.request);
      if (request?.reviewComment)
        await host.pulls.replyToReview(Number(request.thread), request.reviewComment, requestReply(request), attempt);
      else if (request) await host.thread.post(request.thread, requestReply(request), attempt);
      return DONE;
    }
    case "fold":
      for (const comment of effect.comments) await host.thread.fold(comment);
      return DONE;
    case "label":
      await host.thread.relabel(id, effect, attempt);
      return DONE;
    case "open_phase": {
      const { phases = [], at } = state.epic ?? {};
      const phase = phases[effect.phase];
      if (!phase) return DONE;
      const after = phases.flatMap(({ nodeId }, index) => (phase.brief?.after.includes(index + 1) ? nodeId : []));
      // Its own key, since a phase that was refused half-way is opened by a new effect.
      const key = `${at}-${id}-phase-${effect.phase + 1}`;
      return {
        kind: "opened",
        ...(await host.issues.openPhase(id, { ...phaseIssue(phase), after }, { ...attempt, key })),
      };
    }
    case "close":
      await host.issues.close(id, attempt);
      // No event follows what GITHUB_TOKEN does.
      pass.wake?.(id);
      return DONE;
    case "delete_branch":
      await host.store.deleteBranch(effect.branch, effect.commit);
      return DONE;
    case "lesson":
      await changeLessons(pass, effect, attempt);
      return DONE;
    case "merge": {
      const { pull } = state;
      const isStale = (): boolean => attempt.mayExist || clock.now() > effect.until;
      return pull ? unlessStale(isStale, attempt, (guard) => host.pulls.merge(pull, effect, guard)) : DONE;
    }
    case "call_off_merge":
      if (state.pull) await host.pulls.callOffMerge(state.pull);
      return DONE;
    case "check": {
      const { name } = effect;
      // A later command in the same turn may have taken the verdict back.
      const report = worded(() =>
        name === "proof" ? proofCheck(state) : state.rounds.length > 0 && renderCheck(name, state, config),
      );
      if (report) await host.pulls.publishCheck(report, attempt);
      return DONE;
    }
    case "pull": {
      const section = worded(() => pullSection(state, config));
      return host.pulls.sync(state.pull, pullContent(pass, state, section), attempt);
    }
    case "status": {
      const body = worded(() => statusComment(state, config));
      return {
        kind: "posted",
        comments: [await host.thread.showStatus(issueOf(id), state.statusComment, body, attempt)],
      };
    }
  }
}

/** Putting the same state into words would throw again, and every later effect would wait behind it. */
function worded<T>(render: () => T): T {
  try {
    return render();
  } catch (error) {
    throw new Refusal(`It could not be put into words, through ${OUR_FAULT}: ${messageOf(error)}`);
  }
}

class Lapsed extends Error {}

/** What spends money or cannot be undone is not sent on an old decision: a halt or a red check may have come since. */
async function unlessStale(
  isStale: () => boolean,
  attempt: Attempt,
  send: (guard: () => void) => Promise<Outcome>,
): Promise<Outcome> {
  const guard = (): void => {
    if (isStale()) throw new Lapsed();
    attempt.guard();
  };
  try {
    return await send(guard);
  } catch (error) {
    if (error instanceof Lapsed) return { kind: "lapsed" };
    throw error;
  }
}
