import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { z } from "zod";
import { saveCredentials } from "../../src/app/env-file.ts";
import { readAppSettings } from "../../src/app/settings.ts";
import { SealedCookie } from "../../src/dashboard/cookies.ts";
import { startServe } from "../app/serve-process.ts";
import { appPrivateKey } from "../simulator/auth.ts";
import { tempFolder } from "../support/git.ts";
import { onGitHub } from "../support/on-github.ts";
import { eventsOf, onApp, type Site } from "./support.ts";

const visit = (url: string, cookie = "") => fetch(url, { redirect: "manual", headers: { cookie } });
const cookiesOf = ({ headers }: Response) =>
  headers
    .getSetCookie()
    .map((each) => each.split(";")[0])
    .join("; ");

async function signIn({ github }: Site, url: string, login: string, alter = (callback: string) => callback) {
  github.signIn.visitor = login;
  const begun = await visit(`${url}sign-in`);
  const agreed = await visit(begun.headers.get("location") ?? "");
  return cookiesOf(await visit(alter(agreed.headers.get("location") ?? ""), cookiesOf(begun)));
}

test("every route asks who is there, and a sign-in holds on another replica", async () => {
  const site = await onGitHub({ private: true });
  await site.propose();
  const [first, second] = [await onApp(site), await onApp(site)];
  const narrowed = await onApp(site, { SDLC_DASHBOARD_USERS: "Stranger" });
  const [maintainer, stranger] = [await signIn(site, first, "maintainer"), await signIn(site, first, "stranger")];
  const forged = await signIn(site, first, "maintainer", (callback) => callback.replace("state=", "state=x"));

  for (const route of ["events", "transcript", "screenshot"]) {
    const path = `api/${route}?repo=${site.repo.fullName}&id=1&job=plan.1`;
    const status = async (url: string, cookie: string) => (await visit(url + path, cookie)).status;
    expect([await status(first, ""), await status(first, forged)]).toEqual([401, 401]);
    expect([await status(narrowed, stranger), await status(narrowed, maintainer)]).toEqual([404, 403]);
  }
  const session = async (cookie: string) => (await visit(`${second}api/session`, cookie)).json();
  expect(await session(maintainer)).toEqual({ user: "maintainer", repositories: [site.repo.fullName] });
  expect(await session(stranger)).toEqual({ user: "stranger", repositories: [] });
  for (const token of site.github.signIn.issuedTokens) site.github.tokens.revoke(token);
  expect(await session(maintainer)).toMatchObject({ status: 401 });
  expect((await visit(`${site.app?.url}/dashboard/`)).status, "off unless switched on").toBe(404);
});

test("state that the App did not sign is not shown", async () => {
  const site = await onGitHub();
  await site.propose();
  const url = await onApp(site, { SDLC_STATE_SECRET: "another" });
  const cookie = await signIn(site, url, "maintainer");
  for (const query of ["", "&id=1"]) {
    const text = JSON.stringify(await eventsOf(`${url}api/events?repo=${site.repo.fullName}${query}`, { cookie }));
    expect(text).toContain("was not written by this App");
    expect(text).not.toContain("Add a and b");
  }
});

test("a cookie opens only unaltered, in time, and with the same secret", () => {
  const jar = (secret: string) => new SealedCookie("c", z.string(), secret, new URL("https://bot.example.com"));
  const read = (header: string, secret = "s") => jar(secret).read({ headers: { cookie: header } });
  const header = jar("s").set("value", 60);
  expect(header).toMatch(/^__Host-c=[\w-]+; Max-Age=60; Path=\/; HttpOnly; SameSite=Lax; Secure$/);
  expect(read(header)).toBe("value");
  const altered = header.replace(/=(.)/, (_, first) => (first === "A" ? "=B" : "=A"));
  expect([read(header, "other"), read(altered), read(jar("s").set("value", -1))]).toEqual([null, null, null]);
});

test("switched on, the App saves the sign-in's credentials, and names those that it lacks", () => {
  const given = { APP_ID: "1", PRIVATE_KEY: appPrivateKey(), WEBHOOK_SECRET: "w" };
  const file = join(tempFolder(), ".env");
  saveCredentials(file, { ...given, GITHUB_CLIENT_ID: "id", GITHUB_CLIENT_SECRET: "key" }, { SDLC_DASHBOARD: "on" });
  expect(readFileSync(file, "utf8")).toContain("GITHUB_CLIENT_ID=id\nGITHUB_CLIENT_SECRET=key\n");
  expect(() => readAppSettings({ ...given, SDLC_DASHBOARD: "on" })).toThrow(
    /SDLC_PUBLIC_URL .*\nGITHUB_CLIENT_ID .*\nGITHUB_CLIENT_SECRET /,
  );
});

test("switched on, registration gives GitHub the callback", async () => {
  const env = { PORT: "0", GHE_HOST: "127.0.0.1:1", SDLC_DASHBOARD: "on", SDLC_PUBLIC_URL: "https://bot.example.com/" };
  const page = await fetch(await startServe(env, tempFolder()).printed(/open (\S+)\n/));
  expect(await page.text()).toContain('"callback_urls":["https://bot.example.com/dashboard/callback"]');
});
