import type { Json } from "../simulator/model.ts";
import { BOT, MAIN } from "./records.ts";
import type { Reply, Request, World } from "./world.ts";

const NO_COMMIT = "0".repeat(40);
const DONE = { clientMutationId: null };

/** Answers by the operation's name. The test holds these answers to the published schema. */
const OPERATIONS: Record<string, (world: World, variables: Json, asOf: number) => Json> = {
  Observe(world, { number, ref, branch, pull }, asOf) {
    const { github } = world;
    const issue = github.issues[number - 1];
    if (!issue) throw new Error(`Control asked for issue ${number}, which never existed.`);
    const head = github.tip(ref, asOf);
    const pulls = github.pulls
      .filter((each) => each.branch === branch && each.at <= asOf)
      .map(({ number, draft: isDraft }) => {
        const url = `http://127.0.0.1/owner/repo/pull/${number}`;
        return { id: `PR_${number}`, number, url, isDraft, state: "OPEN", isCrossRepository: false };
      });
    const labellings = issue.labellings.map(({ id, by }) => ({
      __typename: "LabeledEvent",
      id,
      createdAt: "2026-01-01T00:00:00Z",
      actor: actor(by),
      label: { name: "sdlc" },
    }));
    const repository = {
      defaultBranchRef: { name: "main", target: { __typename: "Commit", oid: github.tip(MAIN) } },
      ref: head && { target: { __typename: "Commit", oid: head } },
      pullRequests: { nodes: pulls },
      ...(pull > 0 && {
        pullRequest: {
          mergeable: "MERGEABLE",
          headRefOid: head ?? NO_COMMIT,
          comments: comments(world, pull, asOf),
          reviews: { nodes: [] },
        },
      }),
      issueOrPullRequest: {
        __typename: "Issue",
        title: "Change",
        body: "Please.",
        issueState: issue.open ? "OPEN" : "CLOSED",
        lastEditedAt: null,
        author: actor(issue.author),
        labels: { nodes: [...issue.labels].map((name) => ({ name })) },
        timelineItems: { nodes: labellings },
        comments: comments(world, number, asOf),
      },
    };
    return { data: { repository } };
  },

  EarlierComments: (world, { number }, asOf) => ({
    data: { repository: { issueOrPullRequest: { __typename: "Issue", comments: comments(world, number, asOf) } } },
  }),

  UpdateRefs(world, { refUpdates }) {
    const { github, options } = world;
    const moved = refUpdates.some(({ name, beforeOid }) => (github.tip(name) ?? NO_COMMIT) !== beforeOid);
    if (moved && options.compareAndSwap !== false) {
      world.note("race lost");
      return { data: { updateRefs: null }, errors: [{ message: "Something went wrong while executing your query." }] };
    }
    for (const { name, afterOid } of refUpdates) {
      if (afterOid === (github.tip(name) ?? NO_COMMIT)) continue;
      github.move(name, afterOid, world.now, BOT);
      const issue = Number(/^refs\/heads\/sdlc\/(\d+)/.exec(name)?.[1]);
      if (github.pullOf(issue)) world.on.event(issue);
    }
    return { data: { updateRefs: DONE } };
  },

  MarkReady: (world, { id }) => ({ data: { markPullRequestReadyForReview: setDraft(world, id, false) } }),
  MarkDraft: (world, { id }) => ({ data: { convertPullRequestToDraft: setDraft(world, id, true) } }),
  Minimize: () => ({ data: { minimizeComment: DONE } }),
};

export function operationOf({ body }: Request): string | undefined {
  return body.query && /\w+(?=\()/.exec(body.query)?.[0];
}

export function serveGraphql(world: World, request: Request, asOf: number): Reply {
  const serve = OPERATIONS[operationOf(request) ?? ""];
  if (!serve) throw new Error(`${operationOf(request)} is not simulated.`);
  return { status: 200, body: serve(world, request.body.variables, asOf) };
}

function actor(login: string) {
  return { __typename: login === BOT ? "Bot" : "User", login };
}

function comments({ github }: World, number: number, asOf: number) {
  const nodes = github.comments
    .filter(({ thread, at }) => thread === number && at <= asOf)
    .map(({ id, by, body }) => ({
      fullDatabaseId: String(id),
      body,
      lastEditedAt: null,
      viewerDidAuthor: by === BOT,
      author: actor(by),
    }));
  return { pageInfo: { hasPreviousPage: false, startCursor: null }, nodes };
}

function setDraft({ github }: World, id: string, draft: boolean) {
  for (const pull of github.pulls) if (`PR_${pull.number}` === id) pull.draft = draft;
  return DONE;
}
