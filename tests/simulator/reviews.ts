import { HttpError, validationFailed } from "./errors.ts";
import type { Caller, Json, Pull, Repo, Review, ReviewComment } from "./model.ts";
import { issuePath, nodeId } from "./payloads.ts";
import type { World } from "./world.ts";

export interface NewReview {
  state: Review["state"];
  body?: string;
  comments?: { path: string; line: number; body: string }[];
}

type NewComment = Pick<ReviewComment, "path" | "originalLine" | "commit" | "body" | "replyTo">;

/** What one caller does to a pull request's reviews. */
export class Reviewer {
  private readonly world: World;
  private readonly repo: Repo;
  private readonly caller: Caller;

  constructor(world: World, repo: Repo, caller: Caller) {
    this.world = world;
    this.repo = repo;
    this.caller = caller;
  }

  review(pull: Pull, { state, body = "", comments = [] }: NewReview): Review {
    if (state !== "COMMENTED" && pull.author === this.caller.user) {
      throw new HttpError(422, "Can not approve or request changes on your own pull request");
    }
    const commit = pull.pull.headSha;
    const placed = comments.map(({ line, ...comment }) => ({ ...comment, originalLine: line, commit }));
    return this.submit(pull, { state, body }, placed);
  }

  /** Every reply comes in a review of its own, and belongs to the first comment of its thread. */
  reply(pull: Pull, to: ReviewComment, body: string): ReviewComment {
    const { path, originalLine, commit } = to;
    const reply = { path, originalLine, commit, body, replyTo: to.replyTo ?? to.id };
    return this.submit(pull, { state: "COMMENTED", body: "" }, [reply]).comments[0] as ReviewComment;
  }

  edit(pull: Pull, target: Review | ReviewComment, body: string): void {
    const changes = { body: { from: target.body } };
    Object.assign(target, { body, lastEditedAt: this.world.timestamp() });
    this.announce(pull, target, { action: "edited", changes });
  }

  private submit(pull: Pull, verdict: Pick<Review, "state" | "body">, comments: NewComment[]): Review {
    if (comments.some(({ body }) => !body.trim())) {
      throw validationFailed("PullRequestReviewComment", "body cannot be blank", "body");
    }
    const { world } = this;
    const made = { author: this.caller.user, createdAt: world.timestamp() };
    const id = world.nextId();
    const numbered = comments.map((comment) => ({ ...comment, ...made, id: world.nextId(), reviewId: id }));
    const review = { ...verdict, ...made, id, commit: pull.pull.headSha, comments: numbered };
    pull.pull.reviews.push(review);
    pull.updatedAt = made.createdAt;
    this.announce(pull, review, { action: "submitted" });
    for (const comment of numbered) this.announce(pull, comment, { action: "created" });
    return review;
  }

  private announce(pull: Pull, target: Review | ReviewComment, fields: Json): void {
    const { world, repo, caller } = this;
    const common = { ...fields, pull_request: world.payloads.pull(repo, pull) };
    if ("state" in target) {
      world.emit("pull_request_review", repo, caller, { ...common, review: describeReview(world, target) });
    } else {
      const comment = describeReviewComment(world, repo, pull, target);
      world.emit("pull_request_review_comment", repo, caller, { ...common, comment });
    }
  }
}

/** Oldest first. */
export function reviewCommentsOf({ pull }: Pull): ReviewComment[] {
  return pull.reviews.flatMap(({ comments }) => comments);
}

/** Where the comment's line is at the head. Undefined once a commit has changed it, which makes the comment outdated. */
export function currentLine({ git }: Repo, { pull }: Pull, comment: ReviewComment): number | undefined {
  const { path, commit, originalLine } = comment;
  const [before, after] = [commit, pull.headSha].map((revision) => git.object(`${revision}:${path}`)?.sha);
  if (before === after) return originalLine;
  if (!before || !after) return undefined;
  let shift = 0;
  const hunks = git.run(["diff", "-U0", before, after]).matchAll(/^@@ -(\d+)(?:,(\d+))? \+\d+(?:,(\d+))? @@/gm);
  for (const [, start, removed = "1", added = "1"] of hunks) {
    const [first, count] = [Number(start), Number(removed)];
    if (originalLine >= first && originalLine < first + count) return undefined;
    if (originalLine > first) shift += Number(added) - count;
  }
  return originalLine + shift;
}

export function describeReviewComment(world: World, repo: Repo, pull: Pull, comment: ReviewComment): Json {
  return {
    id: comment.id,
    node_id: nodeId("PRRC", comment.id),
    html_url: `${world.url}/${issuePath(repo, pull)}#discussion_r${comment.id}`,
    pull_request_review_id: comment.reviewId,
    in_reply_to_id: comment.replyTo,
    path: comment.path,
    line: currentLine(repo, pull, comment),
    original_line: comment.originalLine,
    commit_id: comment.commit,
    original_commit_id: comment.commit,
    body: comment.body,
    user: world.payloads.user(comment.author),
    created_at: comment.createdAt,
    updated_at: comment.lastEditedAt ?? comment.createdAt,
  };
}

function describeReview(world: World, review: Review): Json {
  return {
    id: review.id,
    node_id: nodeId("PRR", review.id),
    // Only webhooks spell it in lower case.
    state: review.state.toLowerCase(),
    body: review.body || null,
    commit_id: review.commit,
    user: world.payloads.user(review.author),
    submitted_at: review.createdAt,
  };
}
