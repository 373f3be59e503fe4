import { Octokit } from "@octokit/rest";
import { expect, onTestFinished } from "vitest";
import { FakeGitHub } from "./github.ts";
import type { RepoEvent } from "./model.ts";
import type { RepoOptions } from "./repository.ts";

const quiet = { debug() {}, info() {}, warn() {}, error() {} };
export const CI = ".github/workflows/ci.yml";
export const workflow = (name: string, on: unknown, run = "true") =>
  JSON.stringify({ name, on, jobs: { test: { "runs-on": "ubuntu-24.04", steps: [{ run }] } } });
export const refused = (request: Promise<unknown>, status: number) => expect(request).rejects.toMatchObject({ status });

/** Pull request 2, which closes issue 1, as the App or a job opened it. */
export async function opened(options: RepoOptions = {}, opener: "app" | "job" = "app") {
  const all = {
    actions: "write",
    checks: "write",
    contents: "write",
    issues: "write",
    pull_requests: "write",
    statuses: "write",
    merge_queues: "read",
  } as const;
  const app = {
    default_permissions: all,
    default_events: ["pull_request_review", "check_run", "status", "merge_group"],
  };
  const github = await FakeGitHub.start({ app });
  onTestFinished(() => github.close());
  const repo = github.createRepo({ ...options, files: { "a.txt": "one\n", ...options.files } });
  const auth = opener === "app" ? repo.installationToken() : github.tokens.forJob(repo, all);
  const bot = new Octokit({ auth, baseUrl: github.apiUrl, log: quiet });
  const maintainer = repo.as("maintainer");
  maintainer.openIssue({ title: "Count" });
  const sha = maintainer.push("topic", { "a.txt": "one\ntwo\nthree\n" });
  const { data } = await bot.pulls.create({
    ...repo.params,
    head: "topic",
    base: "main",
    title: "Count",
    body: "Closes #1",
  });
  const read = async (fields: string, number = 2) => {
    const query = `{ repository(owner: "acme", name: "widgets") {
      issueOrPullRequest(number: ${number}) { ... on PullRequest { ${fields} } } } }`;
    return (await bot.graphql<{ repository: { issueOrPullRequest: object } }>(query)).repository.issueOrPullRequest;
  };
  const mutate = (name: string, input: object) => {
    const type = `${name[0]?.toUpperCase()}${name.slice(1)}Input`;
    return bot.graphql(`mutation($input: ${type}!) { ${name}(input: $input) { clientMutationId } }`, { input });
  };
  const events: RepoEvent[] = [];
  github.subscribe((event) => events.push(event));
  return {
    github,
    repo,
    events,
    bot,
    maintainer,
    sha,
    id: data.node_id,
    at: { ...repo.params, pull_number: 2 },
    read,
    mutate,
  };
}
