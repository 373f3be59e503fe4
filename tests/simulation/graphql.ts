import type { Json } from "../simulator/model.ts";
import { issueMutations } from "./issues.ts";
import { repositoryNode } from "./nodes.ts";
import { branchMoved, enqueue, setDraft } from "./pulls.ts";
import { BOT, type Comment, type Pull } from "./records.ts";
import { isGone, write } from "./rest.ts";
import { byId } from "./routes.ts";
import { FieldError, type Operation, select } from "./selection.ts";
import type { Reply, Request, World } from "./world.ts";

const NO_COMMIT = "0".repeat(40);
const DONE = { clientMutationId: null };

/** The test holds these answers to the published schema. */
export function serveGraphql(world: World, request: Request, asOf: number): Reply {
  const { from, body, reader } = request;
  const operation = request.operation as Operation;
  if (reader) world.readings.set(`${from} ${reader}`, Math.min(asOf, world.now));
  const root = operation.isQuery ? { repository: repositoryNode(world, asOf) } : mutations(world, from);
  return { status: 200, body: select(operation, body.variables, root) };
}

function mutations(world: World, from: string): Json {
  const { github } = world;
  const onPull =
    (act: (pull: Pull, input: Json) => unknown) =>
    ({ input }: Json) => {
      const pull = github.pulls.find(({ number }) => `PR_${number}` === (input.pullRequestId ?? input.id));
      const refusal = pull?.state === "OPEN" ? act(pull, input) : "The pull request is closed.";
      return typeof refusal === "string"
        ? new FieldError(refusal, "UNPROCESSABLE")
        : { ...DONE, pullRequest: { state: pull?.state, isDraft: pull?.draft } };
    };
  const onThread = (thread: number, act: () => void) => {
    if (isGone(github, thread)) return new FieldError("Could not resolve to a node.", "NOT_FOUND");
    act();
    return DONE;
  };
  const onComment =
    (act: (comment: Comment, input: Json) => void) =>
    ({ input }: Json) => {
      const comment = byId(github.comments, (input.subjectId ?? input.id).replace("IC_", ""));
      return onThread(comment.thread, () => act(comment, input));
    };
  const unlabel = ({ input }: Json) => {
    const number = Number(input.labelableId.replace("I_", ""));
    return onThread(number, () => {
      for (const id of input.labelIds) github.issue(number).labels.delete(id.replace("LA_", ""));
    });
  };
  const joinQueue = onPull((pull, { expectedHeadOid }) => {
    if (!world.repository.mergeQueue) return "The branch has no merge queue.";
    if (pull.draft || github.conflicts(pull) || expectedHeadOid !== github.headOf(pull))
      return "Pull request is not mergeable.";
    return enqueue(world, pull);
  });
  const leaveQueue = onPull((pull) => {
    if (pull.queued) world.note("taken out of the merge queue");
    pull.queued = undefined;
  });
  return {
    ...issueMutations(world),
    updateRefs: ({ input }: Json) => updateRefs(world, from, input.refUpdates),
    markPullRequestReadyForReview: onPull((pull) => setDraft(world, pull, false)),
    convertPullRequestToDraft: onPull((pull) => setDraft(world, pull, true)),
    enqueuePullRequest: joinQueue,
    enablePullRequestAutoMerge: joinQueue,
    dequeuePullRequest: leaveQueue,
    disablePullRequestAutoMerge: leaveQueue,
    minimizeComment: DONE,
    updatePullRequest: DONE,
    updateIssueComment: onComment((comment, { body }) => write(world, comment, body)),
    addReaction: onComment((comment) => {
      comment.acknowledged = true;
    }),
    removeLabelsFromLabelable: unlabel,
  };
}

function updateRefs(world: World, from: string, updates: { name: string; beforeOid: string; afterOid: string }[]) {
  const { github, options } = world;
  const moved = updates.some(({ name, beforeOid }) => (github.tip(name) ?? NO_COMMIT) !== beforeOid);
  if (moved && options.compareAndSwap !== false) {
    world.note("race lost");
    return new FieldError("Something went wrong while executing your query.");
  }
  const seenAt = world.readings.get(`${from} ${updates[0]?.name.split("/").at(-1)}`);
  for (const { name, afterOid } of updates) {
    if (afterOid === (github.tip(name) ?? NO_COMMIT)) continue;
    if (afterOid === NO_COMMIT) world.note("branch deleted", name);
    github.move(name, { sha: afterOid === NO_COMMIT ? "" : afterOid, at: world.now, by: BOT, seenAt });
    branchMoved(world, name, BOT);
  }
  return DONE;
}
