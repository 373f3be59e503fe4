import { z } from "zod";
import { CONFIG_PATH } from "../core/config/parse.ts";
import { COMMENTS_FRAGMENT, commentsSchema, nodes, person } from "./comments.ts";
import { RECENT_COMMITS, recentCommitsSchema } from "./conventions.ts";

/** One request for everything, because GITHUB_TOKEN gets 1,000 an hour. */
export const OBSERVE = `
  query Observe(
    $owner: String!, $repo: String!, $number: Int!,
    $started: Boolean!, $branch: String!, $ref: String!, $below: String!, $hasPull: Boolean!, $pull: Int!,
    $hasBase: Boolean!, $base: String!
  ) {
    repository(owner: $owner, name: $repo) {
      settings: object(expression: "HEAD:${CONFIG_PATH}") { ... on Blob { text isTruncated } }
      defaultBranchRef { name target { ...Tip } }
      wanted: ref(qualifiedName: $base) @include(if: $hasBase) { target { ...Tip } }
      ref(qualifiedName: $ref) @include(if: $started) { target { ...Tip } }
      ${RECENT_COMMITS}
      above: ref(qualifiedName: "refs/heads/sdlc") { name }
      below: refs(refPrefix: $below, first: 1) @include(if: $started) { nodes { name } }
      pullRequests(headRefName: $branch, last: 20) @include(if: $started) {
        nodes { id number url state closedAt isDraft isCrossRepository baseRef { name target { ...Tip } } }
      }
      pullRequest(number: $pull) @include(if: $hasPull) {
        mergeable headRefOid
        comments(last: 30) { ...Comments }
        reviews(last: 50) {
          nodes {
            fullDatabaseId state body author { __typename login }
            comments(first: 100) { nodes { fullDatabaseId body path line originalLine replyTo { fullDatabaseId } } }
          }
        }
      }
      issueOrPullRequest(number: $number) {
        __typename
        ... on Issue {
          id title body issueState: state lastEditedAt author { __typename login } editor { __typename login }
          labels(first: 100) { nodes { name } }
          repository { nameWithOwner }
          parent { ...Relative }
          subIssues(first: 100) { nodes { ...Relative id title blockedBy(first: 50) { nodes { ...Relative } } } }
          timelineItems(last: 100, itemTypes: [LABELED_EVENT, UNLABELED_EVENT, RENAMED_TITLE_EVENT]) {
            nodes {
              __typename
              ... on LabeledEvent { id createdAt actor { __typename login } label { name } }
              ... on UnlabeledEvent { id createdAt actor { __typename login } label { name } }
              ... on RenamedTitleEvent { id createdAt actor { __typename login } }
            }
          }
          comments(last: 50) { ...Comments }
        }
        ... on PullRequest {
          title body state author { __typename login }
          isCrossRepository headRefName headRefOid baseRefName baseRefOid
          comments(last: 50) { ...Comments }
        }
      }
    }
  }
  fragment Relative on Issue { number issueState: state repository { nameWithOwner } }
  fragment Tip on Commit { oid tree { oid } } ${COMMENTS_FRAGMENT}`;

const target = z.object({ oid: z.string(), tree: z.object({ oid: z.string() }) });
const named = z.object({ name: z.string() });
const numbered = z.object({ fullDatabaseId: z.coerce.number() });
const written = numbered.extend({ body: z.string() });
const pullState = z.enum(["OPEN", "CLOSED", "MERGED"]);
const topic = z.object({ title: z.string(), body: z.string(), author: person, comments: commentsSchema });

const repository = z.object({ nameWithOwner: z.string() });
const relativeSchema = z.object({ number: z.int(), issueState: z.string(), repository });
export type Relative = z.infer<typeof relativeSchema>;

const issueSchema = topic.extend({
  __typename: z.literal("Issue"),
  id: z.string(),
  issueState: z.string(),
  lastEditedAt: z.string().nullable(),
  editor: person,
  labels: nodes(named),
  repository,
  parent: relativeSchema.nullable(),
  /** One that the token may not read is null. */
  subIssues: nodes(
    relativeSchema
      .extend({ id: z.string(), title: z.string(), blockedBy: nodes(relativeSchema.nullable()) })
      .nullable(),
  ),
  /** One with no label is a change of title. */
  timelineItems: nodes(
    z.object({ __typename: z.string(), id: z.string(), createdAt: z.string(), actor: person, label: named.optional() }),
  ),
});
export type IssueNode = z.infer<typeof issueSchema>;

const theirPullSchema = topic.extend({
  __typename: z.literal("PullRequest"),
  state: pullState,
  isCrossRepository: z.boolean(),
  headRefName: z.string(),
  headRefOid: z.string(),
  baseRefName: z.string(),
  baseRefOid: z.string(),
});

const reviewSchema = written.extend({
  state: z.string(),
  author: person,
  comments: nodes(
    written.extend({
      path: z.string(),
      line: z.int().nullable(),
      originalLine: z.int().nullable(),
      replyTo: numbered.nullable(),
    }),
  ),
});
export type ReviewNode = z.infer<typeof reviewSchema>;

export const observedSchema = z.object({
  repository: z.object({
    settings: z.object({ text: z.string().nullish(), isTruncated: z.boolean().optional() }).nullable(),
    defaultBranchRef: named.extend({ target }).nullable(),
    wanted: z.object({ target }).nullish(),
    ref: z.object({ target }).nullish(),
    recent: recentCommitsSchema,
    above: named.nullable(),
    below: nodes(named).nullish(),
    pullRequests: nodes(
      z.object({
        id: z.string(),
        number: z.int(),
        url: z.string(),
        state: pullState,
        closedAt: z.string().nullable(),
        isDraft: z.boolean(),
        isCrossRepository: z.boolean(),
        baseRef: named.extend({ target }).nullable(),
      }),
    ).optional(),
    pullRequest: z
      .object({ mergeable: z.string(), headRefOid: z.string(), comments: commentsSchema, reviews: nodes(reviewSchema) })
      .nullish(),
    issueOrPullRequest: z.discriminatedUnion("__typename", [issueSchema, theirPullSchema]).nullable(),
  }),
});
export type Observed = z.infer<typeof observedSchema>["repository"];
