import { messageOf } from "../core/error-message.ts";
import type { Effect, Outcome } from "../core/pipeline/effects.ts";
import type { State } from "../core/pipeline/state.ts";
import { renderCheck } from "../render/checks.ts";
import { OUR_FAULT } from "../render/hold.ts";
import { renderMessage, requestReply } from "../render/messages.ts";
import { pullBody, pullTitle } from "../render/pull.ts";
import { statusComment } from "../render/status.ts";
import { type Pass, stateRef } from "./context.ts";
import { type Attempt, Refusal } from "./host.ts";
import { changeLessons } from "./lessons.ts";

const DONE: Outcome = { kind: "done" };

export async function perform(pass: Pass, state: State, effect: Effect, attempt: Attempt): Promise<Outcome> {
  const { host, id, config } = pass;
  switch (effect.kind) {
    case "dispatch": {
      const batch = state.batches.find((candidate) => candidate.id === effect.batch);
      if (!batch) return DONE;
      const where = { pipeline: id, stateRef: stateRef(config, id), branch: state.defaultBranch, config };
      return { kind: "dispatched", run: await host.jobs.dispatch(batch, where, attempt) };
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
      await host.thread.relabel(id, effect);
      return DONE;
    case "lesson":
      await changeLessons(pass, effect, attempt);
      return DONE;
    case "merge":
      return merge(pass, state, effect, attempt);
    case "call_off_merge":
      if (state.pull) await host.pulls.callOffMerge(state.pull);
      return DONE;
    case "check":
      // A later command in the same turn may have taken the verdict back.
      if (state.rounds.length === 0) return DONE;
      await host.pulls.publishCheck(
        worded(() => renderCheck(effect.name, state, config)),
        attempt,
      );
      return DONE;
    case "pull": {
      const content = {
        branch: state.branch,
        base: state.base.branch,
        title: pullTitle(state),
        body: worded(() => pullBody(state, config)),
        draft: state.hold?.kind !== "ready",
      };
      return host.pulls.sync(state.pull, content, attempt);
    }
    case "status": {
      const body = worded(() => statusComment(state, config));
      return { kind: "posted", comments: [await host.thread.showStatus(id, state.statusComment, body, attempt)] };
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

/** A merge that has waited, or been tried before, is not sent: a halt or a red check may have come since. */
async function merge(
  { host, clock }: Pass,
  { pull }: State,
  effect: Extract<Effect, { kind: "merge" }>,
  attempt: Attempt,
): Promise<Outcome> {
  const guard = (): void => {
    if (attempt.mayExist || clock.now() > effect.until) throw new Lapsed();
    attempt.guard();
  };
  try {
    return pull ? await host.pulls.merge(pull, effect, guard) : DONE;
  } catch (error) {
    if (error instanceof Lapsed) return { kind: "not_merged" };
    throw error;
  }
}
