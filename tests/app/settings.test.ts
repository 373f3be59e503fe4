import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startApp } from "../../src/app/server.ts";
import { needsRegistration, readAppSettings } from "../../src/app/settings.ts";
import { appPrivateKey } from "../simulator/auth.ts";
import { tempFolder, writeFiles } from "../support/git.ts";
import { appEnvironment, startGitHub } from "../support/installation.ts";

const KEY = appPrivateKey();
const read = (changes) => readAppSettings({ APP_ID: "1", PRIVATE_KEY: KEY, WEBHOOK_SECRET: "s", ...changes });

test.for([
  ["base64", Buffer.from(KEY).toString("base64")],
  ["escaped line ends and quotes", JSON.stringify(KEY)],
  ["spaces", KEY.replaceAll("\n", " ")],
  ["CRLF", KEY.replaceAll("\n", "\r\n")],
])("a key is read with %s", ([, PRIVATE_KEY]) => {
  expect(read({ PRIVATE_KEY }).privateKey).toBe(KEY);
});

test("a key is read from a file", () => {
  const folder = tempFolder();
  writeFiles(folder, { "app.pem": KEY });
  expect(read({ PRIVATE_KEY: "", PRIVATE_KEY_PATH: join(folder, "app.pem") }).privateKey).toBe(KEY);
});

test.for([
  ["half a key", { PRIVATE_KEY: KEY.slice(0, 800) }, /^PRIVATE_KEY is not an RSA private key/],
  ["no key", { PRIVATE_KEY: "" }, /^PRIVATE_KEY is not set/],
  ["a key in place of its path", { PRIVATE_KEY: "", PRIVATE_KEY_PATH: KEY }, /^The file at \w+ cannot be read[^-]+$/],
  ["a port that is no number", { PORT: "http" }, /^PORT must be a whole number/],
  ["a URL in place of a host", { GHE_HOST: "https://git.example.com" }, /^GHE_HOST must be a host name/],
  ["a list of no owners", { SDLC_ALLOWED_OWNERS: " , " }, /^SDLC_ALLOWED_OWNERS must be account names/],
  ["a repository in place of an owner", { SDLC_ALLOWED_OWNERS: "acme/widgets" }, /^SDLC_ALLOWED_OWNERS/],
])("%s is refused", ([, changes, message]) => {
  expect(() => read(changes)).toThrow(message);
});

test("only a lack of all credentials starts a registration", () => {
  expect([{}, { APP_ID: "" }, { APP_ID: "1" }].map(needsRegistration)).toEqual([true, true, false]);
});

test("an owner who is not allowed costs no request, by webhook or by sweep", async () => {
  const github = await startGitHub();
  const app = await startApp(appEnvironment(github, { SDLC_ALLOWED_OWNERS: "labs, ACME" }));
  onTestFinished(async () => {
    await app.stop();
    await github.close();
  });
  github.webhooks.url = `${app.url}/api/github/webhooks`;
  const [ours, theirs] = ["Acme", "acme-other"].map((owner) =>
    github.createRepo({ owner, files: { ".github/sdlc.yml": "" } }),
  );
  async function use(repo) {
    const maintainer = repo.as("maintainer");
    maintainer.comment(maintainer.openIssue({ title: "Add a", labels: ["sdlc"] }), "/approve");
    maintainer.push("main", { ".github/sdlc.yml": "lable: x" });
    maintainer.push("topic", { "a.js": "a" });
    maintainer.openPull({ title: "Add a", head: "topic" });
    await github.settled();
    await app.bot.idle();
  }

  await use(theirs);
  expect(new Set(github.webhooks.deliveries.flatMap(({ statuses }) => statuses))).toEqual(new Set([200]));
  expect(github.traffic.log).toEqual([]);

  await app.bot.sweep();
  const paths = github.traffic.log.map(({ path }) => path).join("\n");
  expect(paths).toContain("/repos/Acme/");
  expect(paths).not.toMatch(new RegExp(`acme-other|/installations/${theirs.installation.id}/`));

  await use(ours);
  expect([ours.comments(1).length > 1, theirs.comments(1).length]).toEqual([true, 1]);
});
