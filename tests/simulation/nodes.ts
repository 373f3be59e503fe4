import type { Json } from "../simulator/model.ts";
import { backlogAt } from "./issues.ts";
import { mergeability } from "./pulls.ts";
import { type Act, BOT, heads, type Issue, MAIN, type Pull, type Review, wasOpen } from "./records.ts";
import { iso, link } from "./routes.ts";
import { FieldError } from "./selection.ts";
import type { World } from "./world.ts";

// The repository as GraphQL shows it at one moment.

const EVENTS: Partial<Record<Act["what"], [type: string, itemType: string]>> = {
  labelled: ["LabeledEvent", "LABELED_EVENT"],
  unlabelled: ["UnlabeledEvent", "UNLABELED_EVENT"],
  renamed: ["RenamedTitleEvent", "RENAMED_TITLE_EVENT"],
  closed: ["ClosedEvent", "CLOSED_EVENT"],
  reopened: ["ReopenedEvent", "REOPENED_EVENT"],
};

/** GitHub's times are whole seconds. */
const time = (at: number): string => iso(at).replace(/\.\d+/, "");
const actor = (login: string) => ({ __typename: login === BOT ? "Bot" : "User", login });

export function repositoryNode(world: World, asOf: number): Json {
  const { github } = world;

  function ref(name: string) {
    const oid = github.tip(name, asOf);
    return (
      oid && {
        name: name.replace("refs/heads/", ""),
        target: { __typename: "Commit", oid, tree: { oid: github.commits.get(oid)?.tree }, history: { nodes: [] } },
      }
    );
  }

  function comments(number: number) {
    const nodes = github.comments
      .filter(({ thread, at }) => thread === number && at <= asOf)
      .map(({ id, at, by, body }) => ({
        id: `IC_${id}`,
        fullDatabaseId: String(id),
        body,
        bodyHTML: "",
        editor: null,
        isMinimized: false,
        createdAt: () => time(at),
        lastEditedAt: null,
        viewerDidAuthor: by === BOT,
        author: actor(by),
      }));
    const pageInfo = { hasPreviousPage: false, startCursor: null };
    return { __typename: "IssueCommentConnection", pageInfo, totalCount: nodes.length, nodes };
  }

  const isListed = ({ at, gone }: Issue): boolean => at <= asOf && !gone;

  /** As its parent, its sub-issues and those that it blocks show it. */
  function relativeNode(issue: Issue): Json {
    const blockers = () => issue.blockedBy.flatMap((link) => (link.at <= asOf ? github.issue(link.issue) : []));
    return {
      ...issueNode(issue),
      state: wasOpen(issue, asOf) ? "OPEN" : "CLOSED",
      blockedBy: () => ({ nodes: blockers().filter(isListed).map(relativeNode) }),
    };
  }

  function backlog({ labels }: Json) {
    const nodes = backlogAt(world, labels?.[0], asOf).map((number) => ({
      ...{ number, title: "Change", body: "Please." },
      comments: () => comments(number),
    }));
    return { totalCount: nodes.length, pageInfo: { hasNextPage: false, endCursor: null }, nodes };
  }

  function issueNode({ number, title, body, author, parent, open, finishedAt, labels, timeline }: Issue): Json {
    const timelineItems = ({ itemTypes, last }: Json) => ({
      nodes: timeline
        .filter(({ what }) => itemTypes.includes(EVENTS[what]?.[1]))
        .slice(-last)
        .map(({ id, at, by, what }) => ({
          __typename: EVENTS[what]?.[0],
          id: `E_${id}`,
          createdAt: time(at),
          actor: actor(by),
          label: { name: "sdlc" },
        })),
    });
    return {
      __typename: "Issue",
      id: `I_${number}`,
      number,
      title,
      url: link(`issues/${number}`),
      body,
      viewerDidAuthor: author === BOT,
      bodyHTML: "",
      createdAt: time(0),
      state: open || finishedAt.some((at) => at > asOf) ? "OPEN" : "CLOSED",
      lastEditedAt: null,
      editor: null,
      author: actor(author),
      labels: { nodes: [...labels].map((name) => ({ name })) },
      repository: { nameWithOwner: "acme/shop" },
      parent: () => (parent && isListed(github.issue(parent)) ? relativeNode(github.issue(parent)) : null),
      subIssues: () => ({ nodes: github.subIssuesOf(number).filter(isListed).map(relativeNode) }),
      timelineItems,
      comments: () => comments(number),
    };
  }

  function pullNode(pull: Pull) {
    const { number, state, draft, branch } = pull;
    const base = github.baseOf(pull);
    const closing = github.issue(pull.issue).timeline.findLast((act) => act.pull === number);

    return {
      __typename: "PullRequest",
      id: `PR_${number}`,
      number,
      url: link(`pull/${number}`),
      state,
      closedAt: closing && state !== "OPEN" ? time(closing.at) : null,
      isDraft: draft,
      isCrossRepository: false,
      headRefName: branch,
      headRefOid: github.headOf(pull, asOf) ?? github.headOf(pull),
      baseRefName: base,
      baseRef: () => ref(heads(base)),
      mergeable: () => mergeability(world, pull),
      mergeStateStatus: () => mergeState(world, pull),
      isMergeQueueEnabled: world.repository.mergeQueue,
      isInMergeQueue: pull.queued !== undefined,
      autoMergeRequest: null,
      ...{ title: "", body: "", bodyHTML: "", createdAt: time(pull.at), lastEditedAt: null },
      ...{ author: actor(BOT), editor: null, timelineItems: { nodes: [] } },
      comments: () => comments(number),
      reviews: () => ({
        nodes: github.reviews.filter((each) => each.pull === number && each.at <= asOf).map(reviewNode),
      }),
    };
  }

  function numbered({ number }: Json) {
    const pull = github.pulls.find((each) => each.number === number);
    if (pull) return pullNode(pull);
    const issue = github.issue(number);
    const message = `Could not resolve to an issue or pull request with the number of ${number}.`;
    return isListed(issue) ? issueNode(issue) : new FieldError(message, "NOT_FOUND");
  }

  return {
    id: "R_1",
    url: link("").slice(0, -1),
    issue: numbered,
    issues: backlog,
    object: ({ expression }: Json) => {
      const text = github.files(github.tip(heads(MAIN), asOf))[expression.replace("HEAD:", "")];
      return text === undefined ? null : { __typename: "Blob", text, isTruncated: false };
    },
    defaultBranchRef: () => ref(heads(MAIN)),
    ref: ({ qualifiedName }: Json) => ref(qualifiedName),
    pullRequests: ({ headRefName }: Json) => ({
      nodes: github.pulls.filter(({ branch, at }) => branch === headRefName && at <= asOf).map(pullNode),
    }),
    refs: { nodes: [] },
    pullRequestTemplates: [],
    pullRequest: numbered,
    issueOrPullRequest: numbered,
  };
}

/** No check is required, so GitHub itself would merge over any of them. */
function mergeState(world: World, pull: Pull): string {
  const { github } = world;
  const mergeable = mergeability(world, pull);
  if (mergeable !== "MERGEABLE") return mergeable === "UNKNOWN" ? "UNKNOWN" : "DIRTY";
  const green = github.buildsOf(github.headOf(pull), world.now).every(({ end }) => end && end.conclusion !== "failure");
  return pull.draft ? "DRAFT" : green ? "CLEAN" : "UNSTABLE";
}

function reviewNode({ id, at, by, state, body, remark }: Review) {
  const place = { path: "a.js", line: 1, originalLine: 1, replyTo: null };
  const nodes = remark ? [{ fullDatabaseId: String(remark.id), body: remark.body, ...place }] : [];
  return { fullDatabaseId: String(id), submittedAt: time(at), state, body, author: actor(by), comments: { nodes } };
}
