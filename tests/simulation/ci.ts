import { BOT, type Build, type Pull } from "./records.ts";
import { MINUTE, SECOND } from "./scheduler.ts";
import type { World } from "./world.ts";

// The repository's own CI: a workflow that reports a check run, and a service outside that reports a commit status.

export function startCi(world: World, pull: Pull, by: string, kinds = world.repository.ci): void {
  const { github, repository } = world;
  const commit = github.headOf(pull) ?? "";
  const held = /skip-checks: ?true/.test(github.commits.get(commit)?.message ?? "");
  for (const kind of kinds.filter((each) => repository.ci.includes(each))) {
    // What GITHUB_TOKEN does starts no workflow. An outside service hears of every push.
    if (kind === "check" && (held || (by === BOT && !repository.isApp))) continue;
    const at = world.now + world.between(SECOND, 10 * SECOND);
    const build: Build = { id: github.nextId(), at, by, issue: pull.issue, commit, kind };
    github.builds.push(build);
    if (kind === "check" && pull.draft && repository.ciSkipsDrafts) {
      world.note("CI skips a draft");
      build.end = { at, conclusion: "skipped" };
    } else if (!world.strikes("CI hangs")) runBuild(world, build);
  }
}

export function runBuild(world: World, build: Build): void {
  world.after(world.between(15 * SECOND, 3 * MINUTE), () => {
    if (build.end) return;
    build.end = { at: world.now, conclusion: world.strikes("CI fails") ? "failure" : "success" };
    world.note(`${build.kind} ${build.end.conclusion}`, `on ${build.commit.slice(0, 7)}`);
    world.on.event(build.issue);
  });
}

/** Someone presses "Re-run". False if there is nothing to run again. */
export function rerun(world: World, pull: Pull, by: string, which: (build: Build) => boolean): boolean {
  const { github } = world;
  const builds = github.buildsOf(github.headOf(pull)).filter(which);
  for (const { issue, commit, kind } of builds) {
    const build = { id: github.nextId(), at: world.now, by, issue, commit, kind };
    github.builds.push(build);
    world.note("CI is run again");
    runBuild(world, build);
  }
  return builds.length > 0;
}

export function isRed({ end }: Build): boolean {
  return end?.conclusion === "failure";
}
