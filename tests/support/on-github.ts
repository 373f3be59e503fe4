import { expect, onTestFinished } from "vitest";
import { startApp } from "../../src/app/server.ts";
import type { Order } from "../../src/core/jobs/order.ts";
import type { State } from "../../src/core/pipeline/state.ts";
import type { Files } from "../simulator/person.ts";
import type { RepoOptions } from "../simulator/repository.ts";
import { appEnvironment, installedFiles, simulatedClock, startGitHub } from "./installation.ts";
import { scriptJobs } from "./scripted-jobs.ts";
import { type Answer, scriptedSettings, startScriptedModel } from "./scripted-model.ts";
import type { Script } from "./scripted-worker.ts";

export interface Setting extends RepoOptions {
  /** With `actions`, no App is installed and control is a job of the workflow. */
  host?: "app" | "actions";
  settings?: object;
  /** With a model, jobs run the built action. Without one, `script` supplies their results. */
  model?: Answer;
  script?: Script;
  ciWorkflows?: string[];
  /** Files to use in place of the usual workflow, action and settings. Every job then really runs. */
  installation?: Files;
}

/** The App against the simulator, with one repository. Any comment of the bot's that the test does not expect fails it. */
export async function onGitHub({
  host = "app",
  settings,
  model: answer,
  script,
  files,
  installation,
  ciWorkflows,
  ...options
}: Setting = {}) {
  const github = await startGitHub();
  const app = host === "app" ? await startApp(appEnvironment(github), simulatedClock(github)) : null;
  if (app) github.webhooks.url = `${app.url}/api/github/webhooks`;
  const model = answer && (await startScriptedModel(answer));
  const scripted = model && scriptedSettings(model);
  // A released action spares each job two checkouts of the copy. The demo and the package's tests run the copy.
  const form = { released: Boolean(model), withAction: false, app: Boolean(app), ciWorkflows };
  const installed = installation ?? installedFiles({ ...scripted, ...settings }, form);
  const all = Object.entries({ ...installed, ...files }).filter(([, content]) => content !== null);
  const repo = github.createRepo({ ...options, installed: Boolean(app), files: Object.fromEntries(all) });
  const maintainer = repo.as("maintainer");
  const orders: Order[] = [];
  const read = new Set<number>();

  if (!model && !installation) scriptJobs(github, { script, onOrder: (order) => orders.push(order) });

  async function settle() {
    for (let requests = -1; requests !== github.traffic.log.length; ) {
      requests = github.traffic.log.length;
      await github.settled();
      await app?.bot.idle();
    }
  }

  const botComments = () =>
    repo.issues
      .flatMap(({ number, comments, pull }) => [...comments, ...(pull ? repo.threads(number).flat() : [])])
      .filter(({ author }) => author.type === "Bot");
  const isStatus = ({ body }: { body: string }) => body.startsWith("## Status");
  function unread() {
    const comments = botComments().filter((comment) => !read.has(comment.id) && !isStatus(comment));
    for (const { id } of comments) read.add(id);
    return comments.sort((a, b) => a.id - b.id).map(({ body }) => body);
  }

  onTestFinished(async ({ task }) => {
    const failed = task.result?.state === "fail";
    if (failed)
      console.log(
        github.actions.describe().slice(-4000),
        botComments()
          .map(({ body }) => body)
          .join("\n"),
      );
    await app?.stop();
    await model?.close();
    await github.close();
    if (failed) return;
    expect(model?.errors ?? []).toEqual([]);
    expect(unread(), "comments that the test did not expect").toEqual([]);
  });

  const site = {
    github,
    app,
    repo,
    model,
    maintainer,
    orders,
    /** The names of the jobs that ran, in order, apart from the baseline and without their numbers. */
    jobs: () => orders.map(({ job }) => job.replace(/\.\d+$/, "")).filter((name) => name !== "baseline"),
    settle,
    unread,
    state: (id = 1): State => JSON.parse(repo.file("state.json", `refs/sdlc/${id}`) ?? "null"),
    status: () => botComments().findLast(isStatus)?.body ?? "",
    /** Asserts the bot's new comments, in order. */
    expectComments(...patterns: (RegExp | string)[]) {
      expect(unread()).toEqual(
        patterns.map((p) => (typeof p === "string" ? expect.stringContaining(p) : expect.stringMatching(p))),
      );
    },
    async label(issue = { title: "Add a and b", body: "Please." }) {
      const opened = maintainer.openIssue(issue);
      maintainer.label(opened, "sdlc");
      await settle();
      return opened;
    },
    async say(body: string, { by = "maintainer", on = 1 } = {}) {
      const comment = repo.as(by).comment(on, body);
      await settle();
      return comment;
    },
    /** Up to the plan that waits for approval. */
    async propose() {
      await site.label();
      site.expectComments("## Spec", "## Plan");
    },
    /** From the label as far as one approval takes it. */
    async build() {
      await site.propose();
      await site.say("/approve");
    },
    async sweep() {
      if (app) await app.bot.sweep();
      else github.actions.fireSchedule(repo, 0);
      await settle();
    },
  };
  return site;
}
