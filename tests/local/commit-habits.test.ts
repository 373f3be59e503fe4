import { expect, test } from "vitest";
import { onLaptop } from "../support/on-laptop.ts";
import { SMALL_FILES, SMALL_SETTINGS, smallJob } from "../support/small-job.ts";
import { needsSandbox } from "../support/system.ts";

test("a local commit has the history's style, and git's user signs it off as its author", async (context) => {
  await needsSandbox(context);
  const settings = { ...SMALL_SETTINGS, sign_off: true };
  const { repo, run, state } = await onLaptop({ files: SMALL_FILES, model: smallJob, settings });
  for (const subject of ["[core] Add carts", "[cli] Print totals"]) repo.git("commit", "--allow-empty", "-m", subject);
  repo.git("config", "user.name", "Release Team");
  repo.git("config", "user.email", "release@example.com");
  expect((await run("--yes")).code).toBe(0);
  const shown = repo.git(
    "log",
    "-1",
    "--format=%s%n%an <%ae>%n%(trailers:key=Signed-off-by,valueonly)",
    state().branch,
  );
  expect(shown.split("\n")).toEqual(["[a] Write a.txt", ...Array(2).fill("Release Team <release@example.com>")]);
});
