import { execFile } from "node:child_process";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { promisify } from "node:util";
import { Octokit } from "@octokit/rest";
import { ProbotOctokit } from "probot";
import { afterEach, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { GIT_ENV, ZERO_OID } from "./git.ts";
import { FakeGitHub, type GitHubOptions } from "./github.ts";
import type { Permissions } from "./model.ts";
import type { Repository } from "./repository.ts";

const app: GitHubOptions["app"] = {
  default_permissions: { contents: "write", issues: "write", pull_requests: "write", checks: "write" },
  default_events: ["issues", "issue_comment", "pull_request", "push"],
};
const quiet = { debug() {}, info() {}, warn() {}, error() {} };

let github: FakeGitHub;
let repo: Repository;
let bot: Octokit;
let at: { owner: string; repo: string };

beforeEach(async () => {
  github = await FakeGitHub.start({ app });
  const collaborators = { maintainer: "maintain", triager: "triage" } as const;
  repo = github.createRepo({ files: { "README.md": "hello\n", "old.txt": "old\n" }, collaborators });
  bot = client(repo.installationToken());
  at = repo.params;
});
afterEach(() => github.close());

const client = (auth: string) => new Octokit({ auth, baseUrl: github.apiUrl, log: quiet });
const job = (permissions: Permissions) => client(github.tokens.forJob(repo, permissions));
const tip = (ref = "main") => repo.git.commitOf(ref) ?? ZERO_OID;
const openIssue = () => repo.as("stranger").openIssue({ title: "Carts", body: "Total them" });
const refused = (request: Promise<unknown>, status: number, message = "") =>
  expect(request).rejects.toMatchObject({ status, message: expect.stringContaining(message) });

async function commit(path: string, content: string, parent = tip()): Promise<string> {
  const tree = await bot.git.createTree({ ...at, base_tree: parent, tree: [{ path, content, mode: "100644" }] });
  return (await bot.git.createCommit({ ...at, message: path, tree: tree.data.sha, parents: [parent] })).data.sha;
}

async function updateRefs(...refUpdates: { name: string; beforeOid: string; afterOid: string }[]) {
  const input = { repositoryId: (await bot.repos.get(at)).data.node_id, refUpdates };
  return bot.graphql("mutation($input: UpdateRefsInput!) { updateRefs(input: $input) { clientMutationId } }", {
    input,
  });
}

describe("authentication", () => {
  test("an App signs in with its key, and its installation token expires", async () => {
    const auth = { appId: github.app.id, privateKey: github.app.privateKey };
    const asApp = new ProbotOctokit({ auth, baseUrl: github.apiUrl, throttle: { enabled: false } });
    expect((await asApp.rest.apps.getAuthenticated()).data?.slug).toBe("sdlc-bot");
    const installation_id = (await asApp.rest.apps.listInstallations()).data[0]?.id ?? 0;
    const permissions = { issues: "read" } as const;
    const { data } = await asApp.rest.apps.createInstallationAccessToken({ installation_id, permissions });
    const narrowed = client(data.token);

    expect((await narrowed.apps.listReposAccessibleToInstallation()).data.repositories[0]?.name).toBe("widgets");
    await refused(narrowed.git.createBlob({ ...at, content: "" }), 403, "Resource not accessible by integration");
    github.advanceClock(3_600_001);
    await refused(narrowed.repos.get(at), 401);
  });

  test("a job token reaches only its own repository and permissions, until it is revoked", async () => {
    const comment = { ...at, issue_number: openIssue().number, body: "hi" };
    const token = github.tokens.forJob(repo, { issues: "write" });
    expect((await client(token).issues.createComment(comment)).data.user?.login).toBe("github-actions[bot]");
    await refused(job({ "pull-requests": "write" }).issues.createComment(comment), 403);
    await refused(client(token).repos.get(github.createRepo({ name: "secret", private: true }).params), 404);
    github.tokens.revoke(token);
    await refused(client(token).repos.get(at), 401);
  });

  test("roles map to permissions, and a stranger can read", async () => {
    const level = async (username: string) =>
      (await bot.repos.getCollaboratorPermissionLevel({ ...at, username })).data;
    openIssue();
    expect(await level("maintainer")).toMatchObject({ permission: "write", role_name: "maintain" });
    expect(await level("triager")).toMatchObject({ permission: "read", role_name: "triage" });
    expect(await level("stranger")).toMatchObject({ permission: "read" });
    await refused(level("nobody"), 404);
    expect(() => repo.as("stranger").label(1, "sdlc")).toThrow("not accessible");
  });
});

describe("git", () => {
  const git = async (...args: string[]) => {
    const env = { ...GIT_ENV, GIT_TERMINAL_PROMPT: "0" };
    const identity = ["-c", "user.name=maintainer", "-c", "user.email=maintainer@example.invalid"];
    return (await promisify(execFile)("git", [...identity, ...args], { cwd: github.directory, env })).stdout.trim();
  };
  const remote = (token: string, of = repo) => of.cloneUrl.replace("//", `//x-access-token:${token}@`);

  test("a private repository is fetched shallowly by commit or custom ref, with contents access only", async () => {
    repo = github.createRepo({ name: "secret", private: true });
    const pinned = repo.as("maintainer").push("work", { a: "1" });
    repo.git.run(["update-ref", "refs/sdlc/1", repo.as("maintainer").push("work", { a: "2" })]);
    const url = remote(github.tokens.forJob(repo, { contents: "read" })).replace(/\.git$/, "");
    await git("init", ".");

    await git("fetch", "--depth=1", url, pinned);
    expect(await git("rev-list", "FETCH_HEAD")).toBe(pinned);
    await git("fetch", url, "refs/sdlc/1");
    expect(await git("show", "FETCH_HEAD:a")).toBe("2");
    await expect(git("push", url, "FETCH_HEAD:refs/heads/x")).rejects.toThrow("403");
    await expect(git("fetch", remote(github.tokens.forJob(repo, {})))).rejects.toThrow("403");
    await expect(git("fetch", repo.cloneUrl)).rejects.toThrow("could not read Username");
  });

  test("a push makes an event, and only a person's may change a workflow", async () => {
    const events: string[] = [];
    github.subscribe(({ name, actor, via, payload }) => events.push(`${name} ${payload.ref} ${actor.login} ${via}`));
    await git("clone", repo.cloneUrl, "clone");
    mkdirSync(join(github.directory, "clone/.github/workflows"), { recursive: true });
    writeFileSync(join(github.directory, "clone/.github/workflows/notes.txt"), "x");
    await git("-C", "clone", "add", ".");
    await git("-C", "clone", "commit", "-m", "Add notes");
    const push = (token: string) => git("-C", "clone", "push", remote(token), "HEAD:refs/heads/ci");

    await expect(push(repo.installationToken())).rejects.toThrow("refusing to allow a GitHub App");
    const sha = await commit(".github/workflows/notes.txt", "x");
    await refused(bot.git.createRef({ ...at, ref: "refs/heads/ci", sha }), 403, "refusing to allow a GitHub App");
    await push(repo.as("maintainer").token());
    await bot.git.createRef({ ...at, ref: "refs/heads/same-content", sha });
    expect(events).toEqual([
      "push refs/heads/ci maintainer user",
      "push refs/heads/same-content sdlc-bot[bot] installation",
    ]);
  });

  test("modes, binary files and deletions survive Git Data, and a bot's commit is signed", async () => {
    const blob = await bot.git.createBlob({ ...at, content: "AP8=", encoding: "base64" });
    const deletion = (path: string) => ({ path, mode: "100644", sha: null }) as const;
    const { data: tree } = await bot.git.createTree({
      ...at,
      base_tree: tip(),
      tree: [
        { path: "bin/run", mode: "100755", sha: blob.data.sha },
        { path: "link", mode: "120000", content: "README.md" },
        deletion("old.txt"),
      ],
    });
    const { sha } = (await bot.git.createCommit({ ...at, message: "Work", tree: tree.sha, parents: [tip()] })).data;

    const listing = (await bot.git.getTree({ ...at, tree_sha: sha, recursive: "1" })).data.tree;
    expect(listing.map(({ mode, path }) => `${mode} ${path}`).join()).toBe(
      "100644 README.md,040000 bin,100755 bin/run,120000 link",
    );
    expect((await bot.git.getBlob({ ...at, file_sha: blob.data.sha })).data.content).toBe("AP8=\n");
    expect((await bot.git.getCommit({ ...at, commit_sha: sha })).data.verification.verified).toBe(true);
    const content = async (path: string, format = "json") =>
      (await bot.repos.getContent({ ...at, path, ref: sha, mediaType: { format } })).data;
    expect(await content("bin/run")).toMatchObject({ type: "file", content: "AP8=\n" });
    expect(await content("bin")).toMatchObject([{ path: "bin/run" }]);
    expect(await content("README.md", "raw")).toBe("hello\n");
    await refused(content("old.txt"), 404);
    await refused(bot.git.createTree({ ...at, base_tree: tip(), tree: [deletion("absent")] }), 422);
  });

  test("REST protects a branch from a stale write, but not a custom ref", async () => {
    const [first, sibling] = [await commit("a", "1"), await commit("a", "2")];
    for (const ref of ["refs/heads/work", "refs/sdlc/1"]) await bot.git.createRef({ ...at, ref, sha: first });

    await refused(bot.git.createRef({ ...at, ref: "refs/sdlc/1", sha: first }), 422, "already exists");
    await refused(bot.git.updateRef({ ...at, ref: "heads/work", sha: sibling }), 422, "not a fast forward");
    await bot.git.updateRef({ ...at, ref: "sdlc/1", sha: sibling });
    expect((await bot.git.listMatchingRefs({ ...at, ref: "sdlc/" })).data).toMatchObject([
      { object: { sha: sibling } },
    ]);
    await bot.git.deleteRef({ ...at, ref: "sdlc/1" });
    await refused(bot.git.getRef({ ...at, ref: "sdlc/1" }), 404);
  });

  test("updateRefs has one winner, and the loser moves nothing and gets an untyped error", async () => {
    const shas = [await commit("a", "1"), await commit("a", "2")];
    const results = await Promise.allSettled(
      shas.map((afterOid) =>
        updateRefs(
          { name: `refs/heads/work-${afterOid}`, beforeOid: ZERO_OID, afterOid },
          { name: "refs/sdlc/1", beforeOid: ZERO_OID, afterOid },
        ),
      ),
    );
    const losers = results.filter((result) => result.status === "rejected");
    expect(losers).toHaveLength(1);
    expect(losers[0]?.reason.errors[0]).not.toHaveProperty("type");
    expect(repo.branches()).toEqual(["main", `work-${tip("refs/sdlc/1")}`]);
  });

  test("a comparison counts lines, sees renames and stops at 300 files", async () => {
    const compare = async () => (await bot.repos.compareCommitsWithBasehead({ ...at, basehead: "main...a/b" })).data;
    repo.as("maintainer").push("a/b", { "README.md": "one\ntwo\n", "old.txt": null, "new.txt": "old\n" });
    expect(await compare()).toMatchObject({
      status: "ahead",
      files: [
        { filename: "README.md", status: "modified", additions: 2, deletions: 1 },
        { filename: "new.txt", status: "renamed", previous_filename: "old.txt" },
      ],
    });
    const many = join(github.directory, "many");
    mkdirSync(many);
    for (let index = 0; index < 301; index++) writeFileSync(join(many, `${index}.txt`), `${index}`);
    const { data } = await bot.git.createCommit({
      ...at,
      message: "Many",
      tree: repo.git.importDirectory(many),
      parents: [tip()],
    });
    await bot.git.updateRef({ ...at, ref: "heads/a/b", sha: data.sha, force: true });
    expect((await compare()).files).toHaveLength(300);
  });
});

describe("conversation", () => {
  test("comments are paged, edited, reacted to and limited in size", async () => {
    const issue = { ...at, issue_number: openIssue().number };
    for (const body of ["a", "b"]) repo.as("maintainer").comment(1, body);
    const comment_id = (await bot.issues.createComment({ ...issue, body: "c" })).data.id;
    await bot.issues.updateComment({ ...at, comment_id, body: "d" });
    const react = async () =>
      (await bot.reactions.createForIssueComment({ ...at, comment_id, content: "eyes" })).status;

    const comments = await bot.paginate(bot.issues.listComments, { ...issue, per_page: 2 });
    expect(comments.map(({ body }) => body)).toEqual(["a", "b", "d"]);
    expect((await bot.issues.getComment({ ...at, comment_id })).data.performed_via_github_app?.slug).toBe("sdlc-bot");
    expect([await react(), await react()]).toEqual([201, 200]);
    await refused(bot.issues.createComment({ ...issue, body: "x".repeat(65_537) }), 422, "too long");
    await bot.issues.addLabels({ ...issue, labels: ["x", "y"] });
    await bot.issues.removeLabel({ ...issue, name: "x" });
    await bot.issues.update({ ...issue, state: "closed" });
    expect((await bot.issues.get(issue)).data).toMatchObject({ state: "closed", labels: [{ name: "y" }] });
    expect((await bot.issues.listForRepo({ ...at, state: "closed", labels: "y" })).data).toHaveLength(1);
  });

  test("GraphQL shows editors, bare bot logins and null for the deleted, and hides custom refs", async () => {
    openIssue();
    repo.as("triager").label(1, "sdlc");
    repo
      .as("maintainer")
      .editComment((await bot.issues.createComment({ ...at, issue_number: 1, body: "a" })).data, "b");
    repo.as("stranger").deleteAccount();
    await bot.git.createRef({ ...at, ref: "refs/sdlc/1", sha: tip() });
    const query = `query($number: Int!) { repository(owner: "acme", name: "widgets") {
      ref(qualifiedName: "refs/sdlc/1") { target { oid } }
      defaultBranchRef { target { oid } }
      object(expression: "HEAD:README.md") { ... on Blob { text isBinary } }
      issue(number: $number) {
        author { login }
        timelineItems(last: 5, itemTypes: [LABELED_EVENT]) { nodes { ... on LabeledEvent { actor { login } } } }
        comments(last: 100) { nodes { body viewerDidAuthor author { __typename login } editor { login } } }
      } } }`;

    const author = { __typename: "Bot", login: "sdlc-bot" };
    expect(await bot.graphql(query, { number: 1 })).toEqual({
      repository: {
        ref: null,
        defaultBranchRef: { target: { oid: tip() } },
        object: { text: "hello\n", isBinary: false },
        issue: {
          author: null,
          timelineItems: { nodes: [{ actor: { login: "triager" } }] },
          comments: { nodes: [{ body: "b", viewerDidAuthor: true, author, editor: { login: "maintainer" } }] },
        },
      },
    });
    await expect(bot.graphql(query, { number: 9 })).rejects.toMatchObject({ errors: [{ type: "NOT_FOUND" }] });
    const blind = job({ contents: "read" }).graphql(query, { number: 1 });
    await expect(blind).rejects.toMatchObject({ errors: [{ type: "FORBIDDEN" }] });
  });

  test("a pull request needs commits, exists once, follows its branch and turns ready through GraphQL", async () => {
    const seen: string[] = [];
    github.watch((happening) => happening.kind === "pull" && seen.push(happening.action));
    const request = {
      ...at,
      title: "Work",
      body: `Closes #${openIssue().number}`,
      head: "work",
      base: "main",
      draft: true,
    };
    await bot.git.createRef({ ...at, ref: "refs/heads/work", sha: tip() });
    await refused(bot.pulls.create(request), 422, "No commits between");
    repo.as("maintainer").push("work", { a: "1" });
    repo.actionsCanCreatePulls = false;
    await refused(job({ "pull-requests": "write" }).pulls.create(request), 403, "GitHub Actions is not permitted");
    const { node_id: id, number: pull_number } = (await bot.pulls.create(request)).data;
    await refused(bot.pulls.create(request), 422, "already exists");

    const sha = repo.as("maintainer").push("work", { a: "2" });
    await bot.pulls.update({ ...at, pull_number, title: "Done" });
    const mutation = (name: string) =>
      `mutation($id: ID!) { ${name}(input: { pullRequestId: $id }) { pullRequest { isDraft } } }`;
    const [ready, draft] = [mutation("markPullRequestReadyForReview"), mutation("convertPullRequestToDraft")];
    await expect(job({ "pull-requests": "write" }).graphql(ready, { id })).rejects.toThrow("not accessible");
    for (const query of [ready, draft, ready]) await bot.graphql(query, { id });
    expect((await bot.pulls.list({ ...at, head: "acme:work" })).data).toMatchObject([{ draft: false, head: { sha } }]);

    repo.as("maintainer").merge(pull_number);
    expect((await bot.pulls.get({ ...at, pull_number })).data.merged).toBe(true);
    expect([repo.file("a"), repo.issue(1).state]).toEqual(["2", "closed"]);
    expect(seen.join()).toBe("opened,synchronize,edited,ready_for_review,converted_to_draft,ready_for_review,closed");
  });

  test("check annotations append, and a summary's limit is in bytes", async () => {
    const annotation = { path: "a", start_line: 1, end_line: 1, annotation_level: "warning", message: "m" } as const;
    const output = { title: "t", summary: "s", annotations: Array(50).fill(annotation) };
    const check = { ...at, name: "gate", head_sha: tip(), conclusion: "failure", output } as const;
    await bot.checks.create(check);
    const check_run_id = (await bot.checks.create(check)).data.id;
    await bot.checks.update({ ...at, check_run_id, output });

    expect(await bot.paginate(bot.checks.listAnnotations, { ...at, check_run_id })).toHaveLength(100);
    const list = async (filter?: "all") =>
      (await bot.checks.listForRef({ ...at, ref: "main", filter })).data.check_runs;
    expect(await list()).toMatchObject([{ id: check_run_id, status: "completed" }]);
    expect(await list("all")).toHaveLength(2);
    await refused(
      bot.checks.create({ ...check, output: { title: "t", summary: "é".repeat(40_000) } }),
      422,
      "bytesize",
    );
    await refused(job({ checks: "write" }).checks.update({ ...at, check_run_id, output }), 403);
  });
});

describe("unreliability", () => {
  test("webhooks are signed, and can be dropped or doubled", async () => {
    const received: string[] = [];
    const server = createServer(async (request, response) => {
      const body = await text(request);
      const signature = `sha256=${createHmac("sha256", github.app.webhookSecret).update(body).digest("hex")}`;
      const { action, installation } = JSON.parse(body);
      const genuine = request.headers["x-hub-signature-256"] === signature && installation.id === repo.installation?.id;
      if (genuine) received.push(`${request.headers["x-github-event"]}.${action}`);
      response.end();
    }).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    github.webhooks.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

    const maintainer = repo.as("maintainer");
    const issue = maintainer.openIssue({ title: "Carts" });
    github.webhooks.intercept(({ action }, send) => action === "labeled" && send().then(send));
    maintainer.label(issue, "sdlc");
    maintainer.editIssue(issue, { body: "More" });
    maintainer.deleteComment(maintainer.comment(issue, "/approve"));
    maintainer.close(issue);
    maintainer.reopen(issue);
    await github.settled();
    expect(received.sort()).toEqual(["issues.labeled", "issues.labeled", "issues.opened"]);
    expect(github.webhooks.deliveries).toHaveLength(7);
  });

  test("a fault strikes before or after the write", async () => {
    const comment = (body: string) => bot.issues.createComment({ ...at, issue_number: 1, body });
    openIssue();
    github.traffic.fail("issues/create-comment", { when: "before", status: 503 });
    github.traffic.fail("issues/create-comment", { when: "after", status: 0 });
    await refused(comment("refused"), 503);
    await expect(comment("answer lost")).rejects.toThrow();
    await comment("fine");

    expect(repo.comments(1).map(({ body }) => body)).toEqual(["answer lost", "fine"]);
    expect(github.traffic.log.map(({ status, wrote }) => `${status} ${wrote}`)).toEqual([
      "503 false",
      "0 true",
      "201 true",
    ]);
  });
});

describe("the referee", () => {
  const inRepo = (fields: string) => bot.graphql(`{ repository(owner: "acme", name: "widgets") { ${fields} } }`);

  test.each<[string, () => Promise<unknown>, string]>([
    ["a wrong type", () => bot.request("POST /repos/acme/widgets/git/blobs", { content: 1 }), "must be string"],
    ["an unknown field", () => bot.git.createBlob({ ...at, content: "", encodng: "base64" }), "unknown field encodng"],
    ["a bad query value", () => bot.request("GET /repos/acme/widgets/pulls?state=merged"), "state must be equal"],
    ["an unknown route", () => bot.request("GET /repos/acme/widgets/nonsense"), "no such route"],
    ["a route that is not simulated", () => bot.repos.listTags(at), "repos/list-tags is not simulated"],
    ["an invalid document", () => inRepo("nonsense"), 'Cannot query field "nonsense"'],
    ["a field with no resolver", () => inRepo("description"), "Repository.description is not simulated"],
    ["an oversized page", () => inRepo("pullRequests(first: 101) { totalCount }"), "limit of 100"],
  ])("refuses and records %s", async (_, request, violation) => {
    await expect(request()).rejects.toThrow();
    expect(github.violations.splice(0)).toEqual([expect.stringContaining(violation)]);
  });

  test("catches the simulator's own bad response and webhook, and fails the close", async () => {
    github.router.rest("repos/get", "metadata:read", () => ({ body: { id: "one" } }));
    await bot.repos.get(at);
    github.emit("issues", repo, { kind: "user", user: repo.owner }, { action: "opened", issue: { number: "one" } });

    await expect(github.close()).rejects.toThrow(/body\/id must be integer\n.*issue\/number must be integer/);
    github.violations.length = 0;
  });
});
