import { join } from "node:path";
import { expect, test } from "vitest";
import { decodeState } from "../../src/control/state-file.ts";
import { conversation } from "../support/conversation.ts";

// The fixture holds the refs of a pipeline that the first release stopped at its iteration limit.
// Never make it again: add another beside it.
const FIXTURE = join(import.meta.dirname, "../fixtures/state-v1.bundle");

async function restored() {
  const site = await conversation("actions");
  const { git } = site.repo;
  git.run(["fetch", "--quiet", FIXTURE, "+refs/*:refs/*"]);
  // Comments written from now on must be newer than those that the stored pipeline has read.
  while (site.github.nextId() < 10_000);
  site.maintainer.openIssue({ title: "Add a and b" });
  return site;
}

test("every revision of a version 1 state opens whole", async () => {
  const { repo } = await restored();
  const texts = repo.log("refs/sdlc/1").map(({ sha }) => repo.file("state.json", sha) ?? "");
  expect(texts.length).toBeGreaterThan(10);
  for (const text of texts) expect(decodeState(text, "refs/sdlc/1", null)).toMatchObject(JSON.parse(text));
});

test("a version 1 pipeline resumes where it stopped", async () => {
  const site = await restored();
  site.maintainer.openPull({ head: site.state().branch, title: "Add a and b", draft: true });
  await site.say("/resume iterations=3");
  expect(site.orders[0]).toMatchObject({
    job: "task-D.2",
    repair: { findings: [{ id: "F1", title: "Negative totals" }] },
  });
  expect(site.state().rounds.at(-1)).toMatchObject({
    blockers: [],
    criteria: [{ status: "proven" }, { status: "judged" }],
  });
  expect(site.repo.pulls[0]?.pull.draft).toBe(false);
});

test("a newer version is refused by name", () => {
  expect(() => decodeState('{"version": 2}', "refs/sdlc/1", null)).toThrow(
    "has format version 2, and this sdlc-bot reads up to version 1",
  );
});
