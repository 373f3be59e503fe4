import type { Octokit } from "@octokit/rest";
import type { Thread } from "../control/host.ts";
import { type Repository, refusable, unless } from "./client.ts";
import { findOwnComment } from "./observe.ts";

const REMEDY = "Give the bot write access to issues, and check that the issue is not locked.";

export function githubThread(octokit: Octokit, where: Repository): Thread {
  const marker = (key: string): string => `<!-- sdlc:${key} -->`;

  const post: Thread["post"] = (id, body, { key, mayExist, guard }) =>
    refusable("post a comment", REMEDY, async () => {
      const existing = mayExist ? await findOwnComment(octokit, { ...where, number: Number(id) }, marker(key)) : null;
      if (existing) return existing;
      const comment = { ...where, issue_number: Number(id), body: `${body}\n\n${marker(key)}`, request: { guard } };
      return (await octokit.issues.createComment(comment)).data.id;
    });

  return {
    post,

    async showStatus(id, comment, body, attempt) {
      if (comment === null) return post(id, body, attempt);
      const edit = { ...where, comment_id: comment, body, request: { guard: attempt.guard } };
      const edited = await refusable("edit a comment", REMEDY, () => unless([404], octokit.issues.updateComment(edit)));
      return edited ? comment : post(id, body, attempt);
    },

    async acknowledge(comment) {
      await unless(
        [403, 404],
        octokit.reactions.createForIssueComment({ ...where, comment_id: comment, content: "+1" }),
      );
    },
  };
}
