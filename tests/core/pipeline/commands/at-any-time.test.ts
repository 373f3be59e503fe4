import { describe, expect, test } from "vitest";
import { COMMANDS } from "../../../../src/core/commands.ts";
import { conversation, GITHUB_HOSTS } from "../../../support/conversation.ts";

describe.for(GITHUB_HOSTS)("%s", (host) => {
  test("a plain pipeline notifies three times, and one stage label shows where it stands", async () => {
    const site = await conversation(host);
    await site.propose();
    expect(site.repo.labels(1)).toEqual(["sdlc", "sdlc:waiting"]);
    const approval = await site.say("/approve");
    expect(site.repo.labels(1)).toEqual(["sdlc", "sdlc:ready"]);
    expect(approval.reactions).toHaveLength(1);
    expect(site.repo.comments(1).filter(({ author }) => author.type === "Bot")).toHaveLength(3);
  });

  test("/status, /help, and a command that does not apply", async () => {
    const site = await conversation(host);
    await site.propose();
    for (const command of ["/status", "/help", "/fix this"]) await site.say(command);
    site.expectComments(
      /Stage: waiting.*reply `\/approve` to the plan/s,
      new RegExp(COMMANDS.map((name) => `/${name}`).join(".*"), "s"),
      /^`\/fix` does not apply now\. Waiting for someone with write access to reply `\/approve` to the plan\.\n\n<!--/,
    );
  });

  test("where there is no pipeline, only a command addressed to the bot is answered", async () => {
    const site = await conversation(host);
    site.maintainer.openIssue({ title: "Unrelated" });
    await site.say("/approve");
    await site.say("/sdlc status", { by: "stranger" });
    site.expectComments();
    await site.say("/sdlc status");
    site.expectComments("There is no pipeline here. Label the issue sdlc");
  });

  test("/pause keeps the running job's work and starts nothing until /resume", async () => {
    const site = await conversation(host);
    await site.propose();
    const held = site.github.actions.hold(({ name }) => name.startsWith("task"));
    await site.say("/approve");
    await site.say("/pause");
    held.release();
    await site.settle();
    expect([site.jobs(), site.state().commits.length]).toEqual([["plan", "task-T1"], 1]);
    await site.say("/resume");
    expect(site.state().hold).toEqual({ kind: "ready" });
  });

  test.for(["/cancel", "removing the label"])("%s cancels running jobs and keeps the branch", async (how) => {
    const site = await conversation(host);
    await site.propose();
    const held = site.github.actions.hold(({ name }) => name.startsWith("review"));
    await site.say("/approve");
    if (how === "/cancel") site.maintainer.comment(1, how);
    else site.maintainer.unlabel(1, "sdlc");
    await site.settle();
    expect(held.jobs.map(({ conclusion }) => conclusion)).toEqual(["cancelled"]);
    expect(site.repo.branches()).toContain(site.state().branch);
    held.release();
    await site.say("/resume");
    expect(site.state()).toMatchObject({ hold: { kind: "ready" }, ledger: { lost: [] } });
  });

  test("/remember and /forget keep the repository's lessons where orders point", async () => {
    const site = await conversation(host);
    await site.propose();
    for (const command of ["/remember Use cents.", "/remember No classes.", "/forget L1", "/forget the cents one"])
      await site.say(command);
    site.expectComments(/by its id.*\n\n- \*\*L2\*\* No classes\. \(maintainer\)\n\n<!--/s);
    const { lessonsRef } = JSON.parse(site.repo.file("orders.json", "refs/sdlc/1") ?? "");
    expect(JSON.parse(site.repo.file("lessons.json", lessonsRef) ?? "").lessons).toMatchObject([
      { text: "No classes." },
    ]);
  });
});
