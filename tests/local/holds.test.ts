import { beforeEach, expect, test } from "vitest";
import { writeFiles } from "../support/git.ts";
import { onLaptop } from "../support/on-laptop.ts";
import { SMALL_FILES, SMALL_SETTINGS, smallJob } from "../support/small-job.ts";
import { needsSandbox } from "../support/system.ts";

beforeEach(needsSandbox);

const small = (model = smallJob, settings = {}) =>
  onLaptop({ files: SMALL_FILES, settings: { ...SMALL_SETTINGS, ...settings }, model });

test("a branch named sdlc costs nothing; a ready pipeline can be cancelled, and started again", async () => {
  const { repo, run, sdlc, model } = await small();
  repo.git("branch", "sdlc");
  expect(await run("--yes")).toMatchObject({ code: 1, stdout: expect.stringMatching(/branch named .?sdlc.? exists/) });
  expect(model.requests).toEqual([]);
  repo.git("branch", "-m", "sdlc", "mine");
  expect((await run("--yes")).code).toBe(0);

  expect(await sdlc("reply", "1", "/cancel")).toMatchObject({ code: 1, stdout: expect.stringContaining("/restart") });
  const again = await sdlc("reply", "1", "/restart", "--yes", "--json");
  expect(again.json()).toMatchObject({ status: "ready", branch: "sdlc/1-add-a-and-b-2", iterations: 1 });
  expect(repo.git("branch", "--list", "sdlc/*").match(/sdlc\/\S+/g)).toHaveLength(2);
});

test("a commit made at the iteration limit is verified, and no developer is paid", async () => {
  const settings = { commands: { test: "grep -q mended a.txt" }, limits: { reviewers: 1, iterations: 1 } };
  const files = { ...SMALL_FILES, "a.txt": "mended once\n" };
  const { repo, run, model } = await onLaptop({ files, settings, model: smallJob });
  expect((await run("--yes", "--json")).json().reason).toContain("iteration limit");
  repo.git("switch", "--quiet", "sdlc/1-add-a-and-b");
  writeFiles(repo.dir, { "a.txt": "mended\n" });
  repo.git("commit", "--quiet", "--all", "--message", "Mend it");
  repo.git("switch", "--quiet", "main");
  const before = model.requests.length;
  expect((await run()).code).toBe(0);
  expect(model.requests.slice(before).map(({ role }) => role)).toEqual(["qa"]);
});

test("a task with nothing to change can be let go, which --yes does not do", async () => {
  const blocked = { tool: "submit", input: { status: "blocked", summary: "It is right as it is." } };
  const { run, sdlc } = await small((request) => (request.role === "developer" ? blocked : smallJob(request)));
  expect((await run("--yes")).code).toBe(3);
  const ended = await sdlc("reply", "1", "/approve！", "--json");
  expect(ended.json()).toMatchObject({
    status: "stopped",
    branch: null,
    reason: expect.stringContaining("No task changed"),
  });
});
