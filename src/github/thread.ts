import type { Octokit } from "@octokit/rest";
import type { Thread } from "../control/host.ts";
import { type Repository, refusable, unless } from "./client.ts";
import { findOwnComment, marker } from "./comments.ts";
import { type Memory, newMemory } from "./memory.ts";
import { showProgress } from "./progress.ts";

const REMEDY = "Give the bot write access to issues, and check that the issue is not locked.";

const MINIMIZE = `
  mutation Minimize($id: ID!) { minimizeComment(input: { subjectId: $id, classifier: OUTDATED }) { clientMutationId } }`;

export function githubThread(octokit: Octokit, where: Repository, memory: Memory = newMemory()): Thread {
  const post: Thread["post"] = (id, body, { key, mayExist, guard }) =>
    refusable("post a comment", REMEDY, async () => {
      const existing = mayExist ? await findOwnComment(octokit, { ...where, number: Number(id) }, key) : null;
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

    showProgress: (progress, attempt) => showProgress(octokit, where, memory, progress, attempt),

    fold: (comment) =>
      refusable("fold a comment", REMEDY, async () => {
        const found = await unless([404], octokit.issues.getComment({ ...where, comment_id: comment }));
        if (found) await octokit.graphql(MINIMIZE, { id: found.data.node_id });
      }),

    relabel: (id, { add, remove }, { guard }) =>
      refusable("set the stage label", REMEDY, async () => {
        const issue = { ...where, issue_number: Number(id), request: { guard } };
        if (add) await octokit.issues.addLabels({ ...issue, labels: [add] });
        if (remove) await unless([404], octokit.issues.removeLabel({ ...issue, name: remove }));
      }),

    async acknowledge(comment) {
      await unless(
        [403, 404],
        octokit.reactions.createForIssueComment({ ...where, comment_id: comment, content: "+1" }),
      );
    },
  };
}
