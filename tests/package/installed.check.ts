import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { ROOT } from "../support/installation.ts";
import { onGitHub } from "../support/on-github.ts";
import { launch, onLaptop } from "../support/on-laptop.ts";
import { SMALL_FILES, SMALL_SETTINGS, smallJob } from "../support/small-job.ts";

// The package as users get it: installed outside the checkout, on the machine's own Node.
// It is installed from `npm pack`, or with SDLC_INSTALL_FROM=git from this repository's last commit.

const PATH = (process.env.PATH ?? "")
  .split(delimiter)
  .filter((folder) => !folder.includes("node_modules"))
  .join(delimiter);
const home = mkdtempSync(join(tmpdir(), "sdlc-package-"));
const bin = join(home, "node_modules/.bin/sdlc");
const sdlc = (cwd: string, ...args: string[]) => launch([bin, ...args], cwd, { PATH, TMPDIR: home }).ended;

beforeAll(() => {
  const inherited = Object.entries(process.env).filter(([name]) => !/^npm_/i.test(name));
  const npm = (cwd: string, ...args: string[]) =>
    execFileSync("npm", args, {
      cwd,
      env: { ...Object.fromEntries(inherited), PATH },
      encoding: "utf8",
      stdio: "pipe",
    });
  const pack = () => join(home, npm(ROOT, "pack", "--silent", "--pack-destination", home).trim());
  writeFileSync(join(home, "package.json"), "{}");
  npm(
    home,
    "install",
    "--prefer-offline",
    "--no-audit",
    process.env.SDLC_INSTALL_FROM === "git" ? `git+file://${ROOT}` : pack(),
  );
  console.log(`Installed for Node ${execFileSync("node", ["--version"], { env: { PATH }, encoding: "utf8" })}`);
}, 480_000);

afterAll(() => rmSync(home, { recursive: true, force: true }));

test("it ships no sources or tests", () => {
  expect(["src", "tests"].filter((folder) => existsSync(join(home, "node_modules/sdlc-bot", folder)))).toEqual([]);
});

test("sdlc demo reaches the gate", async () => {
  expect(await sdlc(home, "demo")).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/a replay.*F1 critical.*The gate passed/s),
  });
});

test("sdlc run works against a loopback model", async () => {
  const { repo, runArguments } = await onLaptop({ files: SMALL_FILES, settings: SMALL_SETTINGS, model: smallJob });
  const { code, json } = await sdlc(repo.dir, ...runArguments, "--yes", "--json");
  expect([code, repo.git("show", `${json().branch}:a.txt`)]).toEqual([0, "a"]);
});

test("what sdlc init writes carries an issue to a ready pull request", async () => {
  const { repo, config } = await onLaptop({ files: SMALL_FILES, settings: SMALL_SETTINGS, model: smallJob });
  repo.commit({ ".github/sdlc.yml": readFileSync(config), ".gitignore": "node_modules/\ndist/\n" });
  expect((await sdlc(repo.dir, "init")).code).toBe(0);
  repo.git("add", "--all");
  const files = Object.fromEntries(
    repo
      .git("ls-files")
      .split("\n")
      .map((path) => [path, readFileSync(join(repo.dir, path))]),
  );
  expect(readdirSync(join(repo.dir, ".github/workflows"))).toEqual(["sdlc-sweep.yml", "sdlc-wake.yml", "sdlc.yml"]);

  const site = await onGitHub({ host: "actions", installation: files });
  await site.build();
  expect(site.repo.pulls).toMatchObject([{ pull: { draft: false } }]);
});
